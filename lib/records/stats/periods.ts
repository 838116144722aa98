// Runs by the local hour, day or week in which they started, so that a filter finds the same ones.
import type { Sampled } from "../history/history.ts";
import { firstPassOf, type Yield } from "./yields.ts";

const DAY = 86_400_000;

/** The length of a period. */
export type Grain = "hour" | "day" | "week";

/** A stretch of time, in milliseconds since 1970. `to` is the first moment left out. */
export interface Span {
  from: number;
  to: number;
}

/** How the line did in one period. */
export interface Period extends Span {
  runs: number;
  passes: number;
  firstPass: Yield;
  /** The median duration of the runs that passed, in milliseconds. Others may have stopped early. */
  testTime: number | null;
}

/** The grain that gives a chart of this span a readable number of bars. */
export function grainOf({ from, to }: Span): Grain {
  return to - from > 120 * DAY ? "week" : to - from > 3 * DAY ? "day" : "hour";
}

/** The period that holds a moment. Weeks start on Monday. */
export function periodAt(time: number, grain: Grain): Span {
  const at = new Date(time);
  if (grain === "hour") {
    // Not by the hour's name, which comes twice when summer time ends.
    const from = time - (at.getMinutes() * 60 + at.getSeconds()) * 1000 - at.getMilliseconds();
    return { from, to: from + DAY / 24 };
  }
  const [back, days] = grain === "week" ? [(at.getDay() + 6) % 7, 7] : [0, 1];
  const midnight = (ahead: number): number =>
    new Date(at.getFullYear(), at.getMonth(), at.getDate() - back + ahead).getTime();
  return { from: midnight(0), to: midnight(days) };
}

/** The value that this share of some sorted values does not exceed. */
export function quantile(sorted: ArrayLike<number>, share: number): number {
  const place = share * (sorted.length - 1);
  const [below, above] = [sorted[Math.floor(place)], sorted[Math.ceil(place)]];
  return below + (above - below) * (place % 1);
}

/** The median duration of the runs that passed, or `null` if none did. */
export function testTimeOf(runs: Sampled[]): number | null {
  const durations = runs.filter(({ verdict }) => verdict === "pass").map((run) => run.duration_ms);
  return durations.length > 0 ? quantile(new Float64Array(durations).sort(), 0.5) : null;
}

/** The periods in which a run started, earliest first. */
export function periodsOf(runs: Sampled[], grain: Grain): Period[] {
  let span: Span = { from: 0, to: 0 };
  const groups = Map.groupBy(runs, ({ time }) => {
    if (time < span.from || time >= span.to) span = periodAt(time, grain);
    return span.from;
  });
  return [...groups].sort(([a], [b]) => a - b).map(([from, own]) => ({
    ...periodAt(from, grain),
    runs: own.length,
    passes: own.filter(({ verdict }) => verdict === "pass").length,
    firstPass: firstPassOf(own),
    testTime: testTimeOf(own),
  }));
}
