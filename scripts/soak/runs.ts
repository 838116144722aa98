// Short runs on one device, each with a fresh driver, and every claim held against the twin.
import { sleep } from "../../lib/base/clock.ts";
import { type Random, seededRandom } from "../../lib/base/random.ts";
import { showCall } from "../../lib/base/words.ts";
import type { LineHealth } from "../../lib/line/bus/bus.ts";
import type { LineEvent } from "../../lib/line/bus/transport.ts";
import type { BenchLines } from "../../lib/bench/drivers/lines.ts";
import {
  type Call,
  Drivers,
  type HostTask,
  type Outcome,
} from "../../lib/bench/drivers/drivers.ts";
import { makeSafe } from "../../lib/safety/safe_state.ts";
import { type Fault, parseFault } from "../../lib/bench/sim/faults.ts";
import type { Simulator } from "../../lib/bench/sim/simulator.ts";
import { TIMEOUT } from "./bench.ts";
import { type Subject, SUBJECTS, type Values } from "./subjects.ts";
import { Witness } from "./witness.ts";

const MOST_ROUNDS = 8;
/** In this share of runs the device queues, and takes up to this many time-outs over a request. */
const QUEUEING = 0.15;
const SLOWEST = 3;
/** A device whose first read fails in this many runs on end has been lost for good. */
const MOST_FAILED_STARTS = 30;
/** A false claim is shown with this many of its device's last events on the line. */
const EVENTS_SHOWN = 24;
const NAMED_ERRORS = ["no-reply", "bad-reply", "exception", "port"];

export const CLAIMS = ["read", "write", "verify", "safe state", "comes back"] as const;

/** Hears whether a claim was true, and can ask for it in words. */
export type Judge = (claim: typeof CLAIMS[number], right: boolean, words: () => string) => void;

export class Runs {
  readonly health: LineHealth & { errors: number } = {
    transactions: 0,
    retries: 0,
    timeouts: 0,
    badChecksums: 0,
    strayBytes: 0,
    errors: 0,
  };
  #device: string;
  #simulator: Simulator;
  #benchLines: BenchLines;
  #faults: Fault[];
  #judge: Judge;
  #subject: Subject;
  #witness: Witness;
  #random: Random;
  #queue: Fault[] = [];
  #events: [at: number, event: LineEvent][] = [];
  #rounds = 0;
  #failedStarts = 0;

  /** `faults` is the list that the simulator reads. */
  constructor(
    device: string,
    simulator: Simulator,
    faults: Fault[],
    benchLines: BenchLines,
    judge: Judge,
  ) {
    const { model, address } = simulator.bench.devices[device];
    this.#device = device;
    this.#simulator = simulator;
    this.#benchLines = benchLines;
    this.#faults = faults;
    this.#judge = judge;
    this.#subject = SUBJECTS[model];
    this.#witness = new Witness(simulator.twins.get(device)!, address, this.#subject);
    this.#random = seededRandom(`${simulator.seed}/soak ${device}`);
  }

  /** Gives the EX24 the types of its channels, which it keeps. */
  async prepare(): Promise<void> {
    if (this.#subject !== SUBJECTS.ex24) return;
    const call = { method: "setTypes", args: [{ 9: "K", 10: "K" }] };
    while ((await this.#perform(this.#drivers(), call)).error);
  }

  async run(): Promise<void> {
    const drivers = this.#drivers();
    if (await this.#start(drivers)) {
      this.#queueSometimes();
      await this.#drive(drivers);
      await this.#secure(drivers);
      for (const fault of this.#queue.splice(0)) {
        this.#faults.splice(this.#faults.indexOf(fault), 1);
      }
    }
    for (const [key, count] of Object.entries(drivers.health()[this.#device])) {
      this.health[key as keyof LineHealth] += count;
    }
  }

  #drivers(): Drivers {
    const { clock, line } = this.#benchLines;
    return new Drivers(this.#simulator.bench, { [this.#device]: this.#device }, {
      clock,
      transport: line,
      observe: (_, event) => {
        if (this.#events.push([clock.now(), event]) > EVENTS_SHOWN) this.#events.shift();
      },
    });
  }

  #queueSometimes(): void {
    if (this.#random() >= QUEUEING) return;
    const takes = Math.ceil(this.#random() * SLOWEST * TIMEOUT);
    // Owed replies are counted, and a second copy of one would pass for the next.
    this.#queue = [`queue=${takes}`, "duplicate=0"]
      .map((spec) => parseFault(`${this.#device}:${spec}`, this.#simulator.bench));
    this.#faults.push(...this.#queue);
  }

  async #start(drivers: Drivers): Promise<boolean> {
    const { error } = await this.#perform(drivers, { task: "probe", priority: "normal" });
    this.#failedStarts = error ? this.#failedStarts + 1 : 0;
    if (!error || this.#failedStarts === MOST_FAILED_STARTS) {
      this.#claim("comes back", !error, () => `${MOST_FAILED_STARTS} runs could not start`);
    }
    if (error) await sleep(this.#benchLines.clock, 10 * TIMEOUT);
    return !error;
  }

  /** Goes on after an error, as a sequence with retries would, and ends with the look before a pass. */
  async #drive(drivers: Drivers): Promise<void> {
    const witness = this.#witness;
    const set: Values = {};
    /** Whether a restart has undone something, and no call has failed since. */
    let undone = false;
    for (let left = this.#random() * MOST_ROUNDS; left > 0; left--) {
      for (const { method, args, sets, claims } of this.#subject.round(this.#rounds++)) {
        const driven = Object.keys(set).length > 0;
        const { value, error } = await this.#perform(drivers, { method, args });
        undone = !error && (undone || (driven && witness.restarted));
        // A write that failed may have happened, or not.
        if (error) { for (const name in sets) delete set[name]; }
        else if (sets) {
          Object.assign(set, sets);
          this.#claim("write", witness.holds(sets), () => `${showCall(method, args)} was done`);
        } else if (claims) {
          const read = claims(value);
          this.#claim("read", witness.held(read), () => `read ${JSON.stringify(read)}`);
        }
      }
    }
    if (Object.keys(set).length === 0) return;
    if ((await this.#perform(drivers, { task: "verify", priority: "normal" })).error) return;
    const missed = undone && this.#subject.showsRestarts;
    this.#claim(
      "verify",
      witness.held(set) && !missed,
      () => `verified ${JSON.stringify(set)}${undone ? " after a restart" : ""}`,
    );
  }

  async #secure(drivers: Drivers): Promise<void> {
    this.#witness.begin();
    const { outputs } = await makeSafe(drivers, this.#benchLines.clock);
    // Whatever the device still has in its queue must not undo it.
    if (this.#queue[0]) await sleep(this.#benchLines.clock, 20 * this.#queue[0].value);
    for (const { output } of outputs.filter(({ confirmed }) => confirmed)) {
      const right = this.#witness.holds(this.#subject.safe[output]);
      this.#claim("safe state", right, () => `confirmed ${output} safe`);
    }
  }

  async #perform(drivers: Drivers, job: Call | HostTask): Promise<Outcome> {
    this.#witness.begin();
    const outcome = await drivers.perform({ id: 0, device: this.#device, ...job });
    const { error } = outcome;
    if (error && !NAMED_ERRORS.includes(error.kind)) throw new Error(error.message);
    if (error) this.health.errors++;
    return outcome;
  }

  #claim(claim: typeof CLAIMS[number], right: boolean, words: () => string): void {
    this.#judge(claim, right, () => {
      const states = new Set(this.#witness.states.map((state) => JSON.stringify(state)));
      const queue = this.#queue[0] ? ` with queue=${this.#queue[0].value}` : "";
      return [
        `${this.#device}${queue}: ${words()}; the twin held ${[...states].join(", ")}`,
        ...this.#events.map(([at, event]) =>
          `  ${at.toFixed(1)} ms ${event.type} ${"bytes" in event ? event.bytes : ""}`
        ),
      ].join("\n");
    });
  }
}
