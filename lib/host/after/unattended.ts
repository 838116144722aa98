// `after` where no station stays to try again: for the `run` command and the `run` function.
import { printable, show } from "../../base/words.ts";
import { warn } from "../../base/warning.ts";
import type { BenchFile } from "../../bench/bench_file.ts";
import type { Result } from "../../verdict/result.ts";
import { deliver, type DeliveryReport, runAfter } from "./after.ts";
import { entriesFor, type Entry, type NotPassed, speaksForUnit } from "./due.ts";
import type { RoundLimits } from "./lane.ts";
import { Queueing } from "./queueing.ts";

/** The operator waits for this. */
const LIMITS: Omit<RoundLimits, "minimum"> = {
  duration: 10_000,
  lockTimeout: 2000,
  maxTimeout: 10_000,
};
/** In milliseconds: how long a server may hold up a command that has been told to stop. */
const STOPPING_TIMEOUT = 2000;
const MAX_REJECTIONS_SHOWN = 5;

interface StoredRun {
  result: Result;
  folder?: string;
}

/** Follows the sequences of one unit. Whatever is left undone is a warning. */
export class Unattended {
  #benchFile: BenchFile;
  #out?: string;
  #signal?: AbortSignal;
  #sequences: string[];
  #runs: StoredRun[] = [];
  #isFinished = false;

  /** `sequences` are the names of all that are to run. */
  constructor(
    benchFile: BenchFile,
    sequences: string[],
    { out, signal }: { out?: string; signal?: AbortSignal },
  ) {
    this.#benchFile = benchFile;
    this.#sequences = sequences;
    this.#out = out;
    this.#signal = signal;
  }

  /** For `Session.run`: whether a run's pass is not yet the unit's. */
  get holdsPassCalls(): boolean {
    return this.#sequences.length > 1;
  }

  /** Runs the commands and tries the outbox. Calls that speak for the unit wait for its last run. */
  async follow(run: StoredRun): Promise<void> {
    const { result } = run;
    this.#runs.push(run);
    if (this.#runs.length === this.#sequences.length) return await this.finish(run);
    await this.#act([run], (entry) => !speaksForUnit(entry, result));
  }

  /** Ends the unit's test, also if some sequences were not run. `last` has not been followed yet. */
  async finish(last?: StoredRun): Promise<void> {
    if (this.#isFinished) return;
    this.#isFinished = true;
    const notPassed = this.#notPassed();
    for (const { result, folder } of this.holdsPassCalls && !notPassed ? this.#runs : []) {
      if (folder) await new Queueing(this.#benchFile, folder, true).release(result);
    }
    const isLeft = (entry: Entry, run: StoredRun) =>
      run === last || speaksForUnit(entry, run.result);
    await this.#act(this.#runs, isLeft, notPassed);
  }

  #notPassed(): NotPassed | undefined {
    const others = this.#runs.map(({ result }) => result).filter((one) => one.verdict !== "pass");
    const result = others.find(({ verdict }) => verdict === "fail") ?? others.at(0);
    if (result) {
      const { verdict, sequence } = result;
      return { verdict, reason: `the unit did not pass ${show(sequence.name)}` };
    }
    const next = this.#sequences.at(this.#runs.length);
    if (next !== undefined) return { verdict: "aborted", reason: `${show(next)} was not run` };
  }

  async #act(
    runs: StoredRun[],
    selects: (entry: Entry, run: StoredRun) => boolean,
    notPassed?: NotPassed,
  ): Promise<void> {
    const [benchFile, out] = [this.#benchFile, this.#out];
    const all = runs.flatMap((run) =>
      entriesFor(benchFile.bench, run.result).map((entry) => ({ entry, run }))
    );
    if (!all.some(({ entry, run }) => selects(entry, run))) return;
    if (out === undefined) return warn('"after" was not run: without "out", no result is stored');
    // The stop that ended the run is not meant for what follows an aborted run.
    const isStopping = this.#signal?.aborted;
    const signal = isStopping ? undefined : this.#signal;
    const commands = async () => {
      for (const run of runs) {
        const options = { signal, notPassed, selects: (entry: Entry) => selects(entry, run) };
        const { failed } = await runAfter(run.result, run.folder, benchFile, options);
        for (const { message } of failed) warn(`after ${run.result.serial}: ${message}`);
      }
    };
    // More than these runs added, so that a backlog shrinks however slow the server is.
    const minimum = all.filter(({ entry }) => entry.target.model === "http").length + 1;
    const stop = isStopping ? AbortSignal.timeout(STOPPING_TIMEOUT) : signal;
    const [report] = await Promise.all([
      deliver(out, [benchFile], stop, { ...LIMITS, minimum }),
      commands(),
    ]);
    this.#warnOf(report, out);
  }

  #warnOf({ waiting, setAside, rejections, trouble }: DeliveryReport, out: string): void {
    const deliveries = (n: number) => n === 1 ? "1 delivery is" : `${n} deliveries are`;
    const command = `loopcheck deliver --bench ${show(this.#benchFile.path)} --out ${show(out)}`;
    if (waiting > 0) {
      warn(`${deliveries(waiting)} waiting${trouble ? ` (${trouble})` : ""}. To send: ${command}`);
    }
    for (const { serial, file, reason } of rejections.slice(-MAX_REJECTIONS_SHOWN)) {
      warn(printable(`set aside: ${serial ?? file}: ${reason}`));
    }
    if (setAside > 0) warn(`${deliveries(setAside)} set aside. To see all: ${command}`);
  }
}
