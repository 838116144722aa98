// Simulated runs of one sequence, which store nothing and come out the same each time.
import type { BenchFile } from "../../bench/bench_file.ts";
import type { Result } from "../../verdict/result.ts";
import { agreeable, answering, type Ask } from "../answers.ts";
import type { SandboxPool } from "../launch/pool.ts";
import { DEFAULT_BENCH, type SequenceFile } from "../launch/project.ts";
import { Session, type SessionOptions } from "../session.ts";

/** What all of the runs have in common. */
export interface TrialSetup {
  file: SequenceFile;
  bench: BenchFile;
  limits?: string;
  params: Record<string, unknown>;
  /** As `--answer` takes them. Other prompts are answered as in `check`. */
  answers: string[];
  variant?: string;
  serial?: string;
  /** The real milliseconds after which a run is aborted. */
  patience?: number;
}

/** Runs one variant of a sequence, with whatever faults are asked for. */
export class Trials {
  readonly setup: TrialSetup;
  /** How many runs there have been. */
  runs = 0;
  #pool: SandboxPool;
  /** Every run has the same limits, even if their file is saved meanwhile. */
  #limitsOnce: SessionOptions["limitsOnce"] = new Map();

  /** The answers that nobody gave, as `--answer` takes them. */
  #agreed = new Set<string>();

  constructor(setup: TrialSetup, pool: SandboxPool) {
    this.setup = setup;
    this.#pool = pool;
  }

  /** What an ordinary `run --sim` needs to be one of these runs, beside its variant and faults. */
  get flags(): string[] {
    const { bench: { path }, limits, params, answers, serial } = this.setup;
    return [
      ["--bench", path === DEFAULT_BENCH ? undefined : path],
      ["--limits", limits],
      ["--serial", serial],
      ...Object.entries(params).map(([name, value]) => ["--param", `${name}=${value}`]),
      ...[...answers, ...[...this.#agreed].sort()].map((answer) => ["--answer", answer]),
    ].flatMap(([flag, value]) => value === undefined ? [] : [flag!, value]);
  }

  #agree: Ask = async (prompt, withdrawn) => {
    const answer = await agreeable(prompt, withdrawn);
    const typed = prompt.kind === "instruct" ? "done" : answer === true ? "yes" : answer;
    this.#agreed.add(`${prompt.question}=${typed}`);
    return answer;
  };

  /** Each `unit` has its own noise. Unit 0 has that of an ordinary `run --sim`. */
  async run(faults: string[], unit = 0): Promise<Result> {
    const { file, bench, limits, params, answers, variant, serial } = this.setup;
    const { simulation } = bench.bench;
    const seeded = { ...bench.bench, simulation: { ...simulation, seed: simulation.seed + unit } };
    this.runs++;
    await using session = await Session.open([await this.#pool.take(file)], {
      bench: bench.path,
      recordedBench: { ...bench, bench: seeded },
      sim: true,
      git: false,
      origin: { seed: `unit ${unit}`, loadedAt: new Date() },
      faults,
      params,
      limits,
      limitsOnce: this.#limitsOnce,
    });
    const ask = answering(answers, this.#agree);
    const request = { variant, serial, purpose: "engineering", source: false, ask } as const;
    const { patience } = this.setup;
    const signal = patience === undefined ? undefined : AbortSignal.timeout(patience);
    return (await session.run(session.ready[0], { ...request, signal })).result;
  }
}
