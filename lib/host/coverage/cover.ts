// Gives a simulated unit each fault in turn, and finds which of them a sequence passes.
import type { Bench } from "../../bench/schema.ts";
import { type Coverage, COVERAGE_FORMAT } from "../../records/coverage/coverage.ts";
import type { SandboxPool } from "../launch/pool.ts";
import { type GoodUnit, runGoodUnit, variantsToCover } from "./good_unit.ts";
import { paramInquiry } from "./param_faults.ts";
import { drawPopulation } from "./population.ts";
import type { Inquiry, Trial } from "./search.ts";
import { defaultTargets, describeTerminal, findTarget, terminalsIn } from "./targets.ts";
import { terminalInquiries } from "./terminal_faults.ts";
import { Trials, type TrialSetup } from "./trials.ts";
import { worthOf } from "./worth.ts";

/** A run is taken never to end after this many times a good unit's, and this many real ms. */
const PATIENCE = { times: 30, least: 10_000 };

/** What to cover, besides the sequence. */
export interface CoverOptions {
  /** As `--target` takes them. */
  targets: string[];
  /** How many units to draw at random. */
  units?: number;
  progress?(done: number, all: number, of: "faults" | "units"): void;
}

/** One variant, and what is to be asked of it. */
interface Plan {
  good: GoodUnit;
  targets: string[];
  trials: Trials;
  inquiries: Inquiry[];
}

function inquiriesOf(bench: Bench, targets: string[], good: GoodUnit): Inquiry[] {
  const params = Object.entries(bench.simulation.parts ?? {})
    .filter(([part]) => targets.includes(part))
    .flatMap(([part, { params }]) =>
      Object.entries(params).map(([name, spec]) => paramInquiry(part, name, spec))
    );
  const names = [...new Set(targets.flatMap((target) => terminalsIn(bench, target, good)))];
  const terminals = names.flatMap((name, i) => {
    const terminal = describeTerminal(bench, name, good);
    return terminalInquiries(terminal, !names.slice(0, i).some((one) => one === terminal.partner));
  });
  return [...params, ...terminals];
}

async function planOf(setup: TrialSetup, named: string[], pool: SandboxPool): Promise<Plan> {
  const { bench } = setup.bench;
  const good = await runGoodUnit(setup, pool);
  const targets = named.length > 0 ? named : defaultTargets(bench, good);
  const patience = Math.ceil(Math.max(PATIENCE.least, PATIENCE.times * good.took));
  const trials = new Trials({ ...setup, patience }, pool);
  return { good, targets, trials, inquiries: inquiriesOf(bench, targets, good) };
}

async function attempt(trials: Trials, fault: string, units = 1): Promise<Trial> {
  let result = await trials.run([fault]);
  for (let unit = 1; unit < units && result.verdict === "pass"; unit++) {
    result = await trials.run([fault], unit);
  }
  const { verdict, error, measurements } = result;
  if (verdict === "error" || verdict === "aborted") {
    const why = verdict === "aborted" ? "it did not end, and was stopped" : error?.message;
    return { fault, verdict: "error", failed: [], why };
  }
  const failed = measurements.filter(({ outcome }) => outcome === "fail").map(({ name }) => name);
  return { fault, verdict, failed: [...new Set(failed)] };
}

/** Does `width` jobs at a time. Unlike with `inOrder`, a long one does not hold up those after it. */
async function doAll<T>(jobs: (() => Promise<T>)[], width: number): Promise<T[]> {
  const outcomes: T[] = [];
  let next = 0;
  const workers = Array.from({ length: width }, async () => {
    try {
      for (let i = next++; i < jobs.length; i = next++) outcomes[i] = await jobs[i]();
    } finally {
      next = jobs.length;
    }
  });
  await Promise.allSettled(workers);
  await Promise.all(workers);
  return outcomes;
}

/** Throws a `UsageError` if a good unit does not pass, or there is nothing to give a fault to. */
export async function cover(
  setup: TrialSetup,
  { targets: typed, units, progress }: CoverOptions,
  pool: SandboxPool,
): Promise<Coverage> {
  const { bench } = setup.bench;
  const named = typed.map((text) => findTarget(bench, text));
  const plans: Plan[] = [];
  for (const variant of await variantsToCover(setup, pool)) {
    plans.push(await planOf({ ...setup, variant }, named, pool));
  }
  const targets = [...new Set(plans.flatMap((plan) => plan.targets))];
  const counter = (all: number, of: "faults" | "units") => {
    let done = 0;
    progress?.(done, all, of);
    return () => progress?.(++done, all, of);
  };

  // The units come first, so that a bench with nothing to draw is refused at once.
  const parts = Object.keys(bench.simulation.parts ?? {}).filter((one) => targets.includes(one));
  const variants = plans.map(({ trials }) => trials);
  const population = units === undefined
    ? undefined
    : await drawPopulation(variants, parts, units, pool.size, counter(units, "units"));

  const asked = plans.flatMap(({ trials, inquiries }) => inquiries.map((ask) => ({ trials, ask })));
  const tick = counter(asked.length, "faults");
  const jobs = asked.map(({ trials, ask }) => async () => {
    const found = await ask((fault, units) => attempt(trials, fault, units));
    tick();
    return { ...found, variant: trials.setup.variant, runner: trials };
  });
  const found = await doAll(jobs, pool.size);
  const goodRuns = plans.map(({ good }) => good.result);
  return {
    format: COVERAGE_FORMAT,
    sequence: goodRuns[0].sequence,
    bench: goodRuns[0].bench,
    targets,
    runs: variants.reduce((sum, { runs }) => sum + runs, goodRuns.length),
    duration: Math.max(...goodRuns.map(({ duration }) => duration)),
    faults: found.map(({ trials, runner: { flags }, ...finding }) => ({
      ...finding,
      flags: finding.example && flags.length > 0 ? flags : undefined,
      caughtBy: [...new Set(trials.flatMap(({ failed }) => failed))],
    })),
    measurements: worthOf(goodRuns, found.map(({ trials }) => trials)),
    population,
  };
}
