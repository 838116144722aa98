import type { Clock } from "../../base/clock.ts";
import { show, showCall } from "../../base/words.ts";
import { BUS_REVISION } from "../../line/bus/bus.ts";
import { INSTRUMENT } from "../../bench/device.ts";
import { Drivers, type Job, type Outcome, taskOf } from "../../bench/drivers/drivers.ts";
import { benchNamesOf, type Header } from "../../records/recording/header.ts";
import type { EventOf, RunEvent } from "../../verdict/events.ts";
import { sameJson } from "./comparison.ts";
import { type Difference, RecordedTransport, type Traffic } from "./recorded_transport.ts";

/** Every wait is over at once. */
const impatientClock: Clock = {
  now: () => 0,
  at(_time, fn) {
    queueMicrotask(fn);
    return () => {};
  },
  exactlyAt: (time, fn) => impatientClock.at(time, fn),
  hold: () => () => {},
};

/** A driver that hung in the recorded run hangs here too, and no time-out ends a replay. */
const PATIENCE = { idle: 1000, uses: 200_000 };

/** Errors that came from the host's circumstances, and not from any byte. */
const CIRCUMSTANTIAL = ["aborted", "storage", "internal"];

function describeOutcome({ value, error }: Outcome): string {
  return error
    ? `${error.kind}: ${error.message.split("\n")[0]}`
    : JSON.stringify(value) ?? "nothing";
}

/** Runs the drivers again over a recording's bytes, and holds their results to the recorded ones. */
export class DriverCheck {
  /** What the user should know of devices whose drivers have changed since. */
  readonly notes: string[] = [];
  #transport = new RecordedTransport();
  #drivers: Drivers;
  #jobs = new Map<number, { job: Job; traffic: Traffic[] }>();
  #stopped = false;
  #unfollowed = new Set<string>();
  #interrupted = new Set<string>();

  constructor(header: Header) {
    const unchanged = Object.entries(benchNamesOf(header)).filter(([alias, name]) => {
      const { model, revision, isService } = header.bench.devices[name][INSTRUMENT];
      // It has no bytes: its recorded results are all that it said.
      if (isService) return false;
      const then = `${header.devices[alias].revision}.${header.busRevision}`;
      const now = `${revision}.${BUS_REVISION}`;
      if (then === now) return true;
      this.notes.push(
        `${alias} (${model}) was recorded with driver revision ${then}, and this is ${now}: ` +
          "its calls are answered from the recorded results, not from the bytes",
      );
    });
    const hooks = { clock: impatientClock, transport: () => this.#transport, patience: PATIENCE };
    this.#drivers = new Drivers(header.bench, Object.fromEntries(unchanged), hooks);
  }

  /** Takes every event but a `return`. */
  note(event: RunEvent): void {
    switch (event.type) {
      case "unwind":
        this.#stopped = true;
        return;
      case "call":
      case "duty":
        if (!this.#drivers.has(event.device)) return;
        return void this.#jobs.set(event.id, {
          job: event.type === "call"
            ? { ...event, readOnly: this.#stopped }
            : { id: event.id, device: event.device, ...taskOf(event) },
          traffic: [],
        });
      case "stray":
      case "unasked":
      case "listen":
      case "sent":
      case "received":
      case "silence":
      case "broken":
        this.#jobs.get(event.id)?.traffic.push(event);
    }
  }

  /** Whether a pattern takes too long depends on the computer, and not on the bytes. */
  #unfollow(device: string): undefined {
    this.#unfollowed.add(device);
    this.notes.push(
      `a pattern for ${device} takes too long to match: from there on, its calls are answered ` +
        "from the recorded results, not from the bytes",
    );
  }

  /** Whether a device's calls are still being checked against its bytes. */
  follows(device: string): boolean {
    return this.#drivers.has(device) && !this.#unfollowed.has(device);
  }

  /** Does the job that this event ends. A difference has an `outcome` if only the value differs. */
  async check(event: EventOf<"return">): Promise<Difference & { outcome?: Outcome } | undefined> {
    const { job, traffic } = this.#jobs.get(event.id) ?? {};
    this.#jobs.delete(event.id);
    if (!job || !traffic || event.unsent || this.#unfollowed.has(job.device)) return undefined;
    if (event.error?.kind === "timeout") return this.#unfollow(job.device);
    // A port error that no try met: another run was using the device.
    const inUse = event.error?.kind === "port" && !traffic.some(({ type }) => type === "broken");
    const interruption = event.error && (inUse || CIRCUMSTANTIAL.includes(event.error.kind))
      ? event.error
      : undefined;
    this.#transport.cue(traffic, interruption);
    // The run may have stopped before a request was numbered, where the replay stops after.
    const sent = traffic.find((one) => one.type === "sent");
    const firstNumber = sent && this.#interrupted.delete(job.device)
      ? parseInt(sent.bytes.slice(0, 5).replace(" ", ""), 16)
      : undefined;
    if (interruption) this.#interrupted.add(job.device);
    const afresh = event.afresh ?? false;
    const outcome = await this.#drivers.perform({ ...job, afresh, firstNumber });
    if (outcome.error?.kind === "timeout") return this.#unfollow(job.device);
    // Recordings from before 1.2.0 do not keep the identity that a first read gave.
    if ("task" in job && event.value === undefined) delete outcome.value;
    const same = outcome.error?.kind === event.error?.kind &&
      outcome.error?.fails === event.error?.fails && sameJson(outcome.value, event.value);
    // A stop can fall in a pause after the last byte, where the replay has none.
    const difference = this.#transport.difference ?? (same || interruption ? undefined : {
      what: "the result differs",
      recorded: describeOutcome(event),
      replayed: describeOutcome(outcome),
    });
    if (!difference) return undefined;
    const name = "method" in job ? `.${showCall(job.method, job.args)}` : ` ${show(job.task)}`;
    return {
      ...difference,
      what: `${job.device}${name}: ${difference.what}`,
      event: difference.event ?? event,
      outcome: this.#transport.difference || outcome.error || event.error ? undefined : outcome,
    };
  }
}
