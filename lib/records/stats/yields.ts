import type { Sampled } from "../history/history.ts";

const DAY = 86_400_000;

/** `yield` is from 0 to 1, or `null` where there are no units. */
export interface Yield {
  passed: number;
  units: number;
  yield: number | null;
}

/** How the units of one sequence fared. */
export interface YieldFigures {
  runs: number;
  /** Of the units that were judged here for the first time. */
  firstPass: Yield;
  /** Of all units, by the last run that judged each. */
  final: Yield;
  errors: number;
  aborts: number;
  /** First-pass yield by the hour, or over more than three days by the day, in UTC. */
  trend: (Yield & { startedAt: string })[];
  /** For each measurement, the units that failed it, most first. */
  failures: { name: string; units: number }[];
  /** The errors by kind, most first. */
  errorKinds: { kind: string; runs: number }[];
}

function yieldOf(runs: Sampled[], passed: (run: Sampled) => boolean): Yield {
  const good = runs.filter(passed).length;
  return { passed: good, units: runs.length, yield: runs.length > 0 ? good / runs.length : null };
}

const isPass = ({ verdict }: Sampled) => verdict === "pass";
const isCleanPass = (run: Sampled) => isPass(run) && !run.retried;

/** How many of the units that these runs judged for the first time passed, with no step retried. */
export function firstPassOf(runs: Sampled[]): Yield {
  return yieldOf(runs.filter(({ judged, retest }) => judged && !retest), isCleanPass);
}

function trendOf(firsts: Sampled[]): YieldFigures["trend"] {
  // By the times that order the runs, so that the trend never goes back with a clock.
  const timeOf = ({ ordered_at, started_at }: Sampled) => ordered_at ?? started_at;
  if (firsts.length === 0) return [];
  const isLong = Date.parse(timeOf(firsts.at(-1)!)) - Date.parse(timeOf(firsts[0])) > 3 * DAY;
  // Cutting a time's text short is far quicker than reading it.
  const rest = isLong ? "T00:00:00.000Z" : ":00:00.000Z";
  return [...Map.groupBy(firsts, (run) => timeOf(run).slice(0, -rest.length))]
    .map(([period, runs]) => ({ startedAt: period + rest, ...yieldOf(runs, isCleanPass) }));
}

/** The figures of runs in the order they happened. A run with no serial number is a unit of its own. */
export function yieldFigures(runs: Sampled[]): YieldFigures {
  const judged = runs.filter(({ judged }) => judged);
  const firsts = judged.filter(({ retest }) => !retest);
  const retests = new Map(judged.filter(({ retest }) => retest).map((run) => [run.serial, run]));
  const lasts = firsts.filter(({ serial }) => !retests.has(serial)).concat([...retests.values()]);
  const failers = new Map<string, Set<unknown>>();
  for (const run of judged.filter((run) => !isPass(run))) {
    for (const name of JSON.parse(run.failed)) {
      failers.getOrInsertComputed(name, () => new Set()).add(run.serial ?? run);
    }
  }
  const errors = runs.filter(({ verdict }) => verdict === "error");
  return {
    runs: runs.length,
    firstPass: yieldOf(firsts, isCleanPass),
    final: yieldOf(lasts, isPass),
    errors: errors.length,
    aborts: runs.filter(({ verdict }) => verdict === "aborted").length,
    trend: trendOf(firsts),
    failures: [...failers].map(([name, { size }]) => ({ name, units: size }))
      .sort((a, b) => b.units - a.units),
    errorKinds: [...Map.groupBy(errors, ({ error_kind }) => String(error_kind))]
      .map(([kind, { length }]) => ({ kind, runs: length })).sort((a, b) => b.runs - a.runs),
  };
}
