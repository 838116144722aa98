// One scenario on one kind of port: its runs, and what each of them got wrong.
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { sleep } from "../../lib/base/clock.ts";
import { VirtualClock } from "../../lib/base/virtual_clock.ts";
import { type BenchFile, readBench } from "../../lib/bench/bench_file.ts";
import { Lines } from "../../lib/bench/drivers/lines.ts";
import type { Scenario } from "../../lib/bench/instruments/scenario.ts";
import { isService } from "../../lib/bench/services/service.ts";
import { parseFault } from "../../lib/bench/sim/faults.ts";
import { simulatedPort } from "../../lib/bench/sim/simulated_port.ts";
import { Simulator } from "../../lib/bench/sim/simulator.ts";
import { answering } from "../../lib/host/answers.ts";
import type { SandboxPool } from "../../lib/host/launch/pool.ts";
import { readSequenceFile, type SequenceFile } from "../../lib/host/launch/project.ts";
import { replayFile } from "../../lib/host/replay/replay.ts";
import { headerAt, headerOf } from "../../lib/host/run_header.ts";
import { Runner } from "../../lib/host/runner.ts";
import { Session } from "../../lib/host/session.ts";
import { isUnsafe } from "../../lib/verdict/verdict.ts";
import type { Result } from "../../lib/verdict/result.ts";
import type { Fault, Message, Strike } from "./faults.ts";
import { faultyService } from "./faulty_service.ts";
import { Injector, type Target } from "./injector.ts";

/** No port here is ever opened. */
export const PORTS = {
  "serial": "sweep",
  "tcp": "tcp://127.0.0.1:1",
  "modbus-tcp": "modbus-tcp://127.0.0.1:1",
  "call": "none",
};
const TIMEOUT = 200;
/** Outputs must still be safe this long after the run. */
const AFTERWARDS = 60_000;

/** A promise that a run can break. */
export type Violation = "false pass" | "false fail" | "unsafe" | "replay differs";

/** One run, judged against what the twins held. */
export interface Trial {
  result: Result;
  messages: Message[];
  strikes: Strike[];
  violations: Violation[];
}

/** Runs a scenario as a user's sequence runs: in a sandbox, with a recording. */
export class Subject {
  readonly model: string;
  readonly scenario: Scenario;
  readonly port: keyof typeof PORTS;
  #folder: string;
  #pool: SandboxPool;
  #project?: Promise<{ bench: BenchFile; file: SequenceFile }>;

  /** `folder` is its scenario's own, so that its ports share their sandboxes. */
  constructor(
    { model, scenario, port }: Pick<Subject, "model" | "scenario" | "port">,
    folder: string,
    pool: SandboxPool,
  ) {
    this.model = model;
    this.scenario = scenario;
    this.port = port;
    this.#folder = folder;
    this.#pool = pool;
  }

  get name(): string {
    return [this.model, this.scenario.name, this.port].filter(Boolean).join(", ");
  }

  /** Whether a fault can happen on its kind of port. */
  admits({ kind, byte }: Fault): boolean {
    // TCP delivers bytes intact, and the serial port already stands for a gateway's far side.
    if (byte !== undefined) return this.port === "serial";
    return this.port !== "call" || !/^add|^repeat|idle$/.test(kind);
  }

  async run(isGood: boolean, faults: Fault[]): Promise<Trial> {
    const { bench: { bench } } = await (this.#project ??= this.#writeProject());
    const { bad = [], standIn, safe = {} } = this.scenario;
    const [clock, stop] = [new VirtualClock(), new AbortController()];
    const defects = isGood ? [] : bad.map((spec) => parseFault(spec, bench));
    const simulator = new Simulator(bench, clock, defects);
    if (standIn) simulator.twins.set("it", standIn(isGood));
    const target: Target = {
      clock,
      delay: 1.5 * TIMEOUT,
      isNetworked: this.port !== "serial",
      powerCycle: () => simulator.twins.get("it")!.powerCycle?.(),
      stop: () => stop.abort(),
    };
    const [injector, { it }] = [new Injector(faults, target), bench.devices];
    const lines = new Lines(
      clock,
      (_, bus) => injector.wrap(simulatedPort(simulator, bus)),
      isService(it) ? faultyService(it, simulator.twins.get("it")!, injector, target) : undefined,
    );
    const recording = join(this.#folder, `${crypto.randomUUID()}.jsonl`);
    const result = await this.#record(recording, lines, stop.signal);
    await sleep(clock, AFTERWARDS);
    simulator.advance();

    const isLive = Object.entries(safe).some(([place, level]) => {
      const [device, terminal] = place.split(".");
      return Math.abs(simulator.twins.get(device)!.output!(terminal) - level) > 0.1;
    });
    const broken: Record<Violation, boolean> = {
      "false pass": !isGood && result.verdict === "pass",
      "false fail": isGood && result.verdict === "fail",
      "unsafe": isLive && !isUnsafe(result),
      "replay differs": !await this.#replays(recording, result),
    };
    const violations = (Object.keys(broken) as Violation[]).filter((one) => broken[one]);
    return { result, messages: injector.messages, strikes: injector.strikes, violations };
  }

  async #writeProject(): Promise<{ bench: BenchFile; file: SequenceFile }> {
    const [benchPath, path] = [`${this.port}.yaml`, "test.ts"].map((one) =>
      join(this.#folder, one)
    );
    const bus = `main: { port: "${PORTS[this.port]}", baud: 19200, timeout: ${TIMEOUT} }`;
    Deno.writeTextFileSync(benchPath, `buses: { ${bus} }\n${this.scenario.bench}\n`);
    const bench = await readBench(benchPath);
    const models = Object.entries(bench.bench.devices).map(([name, { model }]) => [name, model]);
    const declaration = JSON.stringify({ name: this.model, devices: Object.fromEntries(models) });
    Deno.writeTextFileSync(
      path,
      `import { sequence } from "loopcheck";
      export default sequence(${declaration}, async ({ ${models.map(([name]) => name)} }, t) => {
        ${this.scenario.sequence}
      });`,
    );
    return { bench, file: readSequenceFile(path, benchPath) };
  }

  async #record(path: string, lines: Lines, signal: AbortSignal): Promise<Result> {
    const { bench, file } = await this.#project!;
    const options = { bench: bench.path, recordedBench: bench, sim: true, git: false };
    await using session = await Session.open([await this.#pool.take(file)], options);
    const [ready] = session.ready;
    const request = { variant: null, tags: {}, purpose: "engineering", source: false } as const;
    const header = await headerOf(ready, request, { benchFile: bench, sim: true, faults: [] });
    return await new Runner({
      header,
      bench: bench.bench,
      recordings: new Map([[path, headerAt(path, header, ready)]]),
      sandbox: ready.sandbox,
      lines,
      timeout: 10 * AFTERWARDS,
      ask: answering([]),
      signal,
    }).run();
  }

  async #replays(recording: string, result: Result): Promise<boolean> {
    const { replay, ...again } = await replayFile(recording, {}, this.#pool);
    Deno.removeSync(recording);
    const plain = (value: unknown) => JSON.parse(JSON.stringify(value));
    return replay.difference === null &&
      isDeepStrictEqual(plain(again), plain({ ...result, source: "replay" }));
  }
}
