// What each measurement adds to a sequence, and what it costs.
import { round } from "../../base/decimal.ts";
import type { MeasurementWorth } from "../../records/coverage/coverage.ts";
import type { Result } from "../../verdict/result.ts";
import type { Trial } from "./search.ts";

/** The milliseconds that lead up to each judged measurement, by name. */
function timesOf({ measurements }: Result): Map<string, number> {
  const times = new Map<string, number>();
  let last = 0;
  for (const { name, at, outcome } of measurements) {
    if (outcome !== "logged") times.set(name, (times.get(name) ?? 0) + Math.max(0, at - last));
    last = at;
  }
  return times;
}

/**
 * Weighs the measurements of good runs, one for each variant, against the trials of each fault.
 * A measurement catches a fault alone if, at any size, it is the only one that fails.
 */
export function worthOf(goodRuns: Result[], faults: Trial[][]): MeasurementWorth[] {
  const times = goodRuns.map(timesOf);
  const countOf = (test: (failed: string[]) => boolean) =>
    faults.filter((trials) => trials.some(({ failed }) => test(failed))).length;
  return [...new Set(times.flatMap((one) => [...one.keys()]))].map((name) => ({
    name,
    catches: countOf((failed) => failed.includes(name)),
    alone: countOf((failed) => failed.length === 1 && failed[0] === name),
    time: round(Math.max(...times.map((one) => one.get(name) ?? 0)), 3),
  }));
}
