// The fault sweep: every registered model, with one generic fault at each position, and then pairs.
import { join } from "node:path";
import { lazy } from "../../lib/base/lazy.ts";
import { type Random, seededRandom } from "../../lib/base/random.ts";
import { parseBench } from "../../lib/bench/bench_file.ts";
import { protocolOf } from "../../lib/bench/device.ts";
import { INSTRUMENTS } from "../../lib/bench/instruments/models.ts";
import type { Scenario } from "../../lib/bench/instruments/scenario.ts";
import { isService } from "../../lib/bench/services/service.ts";
import { SandboxPool } from "../../lib/host/launch/pool.ts";
import { describeStrike, type Fault, faultsIn } from "./faults.ts";
import { type PORTS, Subject } from "./subject.ts";
import { undetectable } from "./undetectable.ts";

/** Fewer runs than this do not pay for starting more sandboxes. */
const MIN_PARALLEL = 10;

/** How much of the sweep to run. The counts are for each scenario, port and unit. */
export interface SweepOptions {
  seed: number;
  /** `Infinity` is every fault at every position. */
  singles: number;
  pairs: number;
  /** Only the subjects whose names contain this. */
  filter?: string;
  /** Hears each subject's tally when it is done. */
  onTally?(tally: Tally): void;
}

/** What came of one subject's runs. */
export interface Tally {
  subject: string;
  runs: number;
  verdicts: Record<string, number>;
  /** The wrong results that no protocol could have prevented, counted by their reason. */
  undetectable: Record<string, number>;
  /** Each broken promise, in words. */
  violations: string[];
}

function portsOf({ bench }: Scenario): (keyof typeof PORTS)[] {
  const { it } = parseBench(`buses: { main: { port: sweep } }\n${bench}`, "sweep").devices;
  if (isService(it)) return ["call"];
  return ["serial", "tcp", ...protocolOf(it).convertible ? ["modbus-tcp" as const] : []];
}

async function subjectsIn(folder: string, pool: SandboxPool): Promise<Subject[]> {
  const subjects: Subject[] = [];
  for (const { model, sweep } of INSTRUMENTS) {
    const scenarios = (await lazy<{ default(model: string): Scenario[] }>(sweep)).default(model);
    for (const scenario of scenarios) {
      const own = join(folder, String(subjects.length));
      Deno.mkdirSync(own);
      for (const port of portsOf(scenario)) {
        subjects.push(new Subject({ model, scenario, port }, own, pool));
      }
    }
  }
  return subjects;
}

function plan(all: Fault[], { singles, pairs }: SweepOptions, random: Random): Fault[][] {
  const pick = (among: Fault[]) => among[Math.floor(random() * among.length)];
  // By kind first, or nearly every choice would be a fault of one byte.
  const kinds = [...Map.groupBy(all, ({ kind }) => kind).values()];
  const any = () => pick(kinds[Math.floor(random() * kinds.length)]);
  return [
    ...singles >= all.length
      ? all.map((fault) => [fault])
      : Array.from({ length: singles }, () => [any()]),
    ...Array.from({ length: pairs }, () => [any(), any()]),
  ];
}

async function sweepOne(subject: Subject, options: SweepOptions, width: number): Promise<Tally> {
  const tally: Tally = {
    subject: subject.name,
    runs: 0,
    verdicts: {},
    undetectable: {},
    violations: [],
  };
  const run = async (isGood: boolean, faults: Fault[]) => {
    const trial = await subject.run(isGood, faults);
    const { verdict, error } = trial.result;
    tally.runs++;
    tally.verdicts[verdict] = (tally.verdicts[verdict] ?? 0) + 1;
    const wrong: string[] = trial.violations.filter((violation) => {
      const reason = undetectable(subject, trial, violation);
      if (reason) tally.undetectable[reason] = (tally.undetectable[reason] ?? 0) + 1;
      return !reason;
    });
    if (error?.kind === "internal") wrong.push(error.message);
    if (faults.length === 0 && verdict !== (isGood ? "pass" : "fail")) {
      wrong.push(`${verdict} with no fault: ${error?.message}`);
    }
    const cause = trial.strikes.map(describeStrike).join("; ");
    const unit = isGood ? "good" : "bad";
    tally.violations.push(...wrong.map((one) => `${subject.name}, ${unit} unit: ${one}: ${cause}`));
    return trial;
  };
  for (const isGood of [true, false]) {
    const { messages } = await run(isGood, []);
    const all = faultsIn(messages).filter((fault) => subject.admits(fault));
    const random = seededRandom(`${options.seed} ${subject.name} ${isGood}`);
    const queue = plan(all, options, random).values();
    await Promise.all(Array.from({ length: width }, async () => {
      for (const faults of queue) await run(isGood, faults);
    }));
  }
  return tally;
}

/** Runs the sweep, and gives a tally for each scenario on each kind of port. */
export async function sweep(options: SweepOptions): Promise<Tally[]> {
  const folder = Deno.makeTempDirSync({ prefix: "loopcheck-sweep-" });
  try {
    await using pool = new SandboxPool();
    const tallies: Tally[] = [];
    for (const subject of await subjectsIn(folder, pool)) {
      if (!subject.name.includes(options.filter ?? "")) continue;
      tallies.push(
        await sweepOne(subject, options, options.singles > MIN_PARALLEL ? pool.size : 1),
      );
      options.onTally?.(tallies.at(-1)!);
    }
    return tallies;
  } finally {
    Deno.removeSync(folder, { recursive: true });
  }
}
