// Which unused rows of a limits file are a skipped step's. What that step would have measured is
// not known, so a row is excused unless it cannot be that step's, or looks like a slip of the pen.
import { editDistance } from "../base/words.ts";
import { foldName, type LimitRow, STEP_SEPARATOR, stepPaths } from "./limit_rows.ts";
import type { Attempt } from "./step_tree.ts";

/** A measurement that was made, the steps around it, and the rows that matched it. */
export interface Made {
  name: string;
  steps: readonly string[];
  rows: readonly LimitRow[];
}

/** Two slips are believed only in a word this long: "min" is no slip for "max". */
const LONG_WORD = 7;

const wordsOf = (name: string) => foldName(name).toLowerCase().split(/[\s_.,:/()-]+/);
/** Names whose numbers differ are different things: "loop at 12 mA" and "loop at 19 mA". */
const numbersOf = (name: string) => foldName(name).match(/(?<!\S)-\d+|\d+/g)?.join() ?? "";

/** Whether one name is the other, but for letter case, punctuation or a slip or two. */
export function isNearMiss(a: string, b: string): boolean {
  const [own, other] = [wordsOf(a), wordsOf(b)];
  const [x, y] = [own.join(""), other.join("")];
  if (Math.abs(x.length - y.length) > 2 || numbersOf(a) !== numbersOf(b)) return false;
  if (x === y) return true;
  const differing = [...new Set(own).symmetricDifference(new Set(other))];
  const longest = Math.max(0, ...differing.map((word) => word.length));
  // A letter alone labels a thing, as a number does: "phase A" and "phase B".
  return longest > 1 && x.length > 2 && editDistance(x, y) <= (longest >= LONG_WORD ? 2 : 1);
}

/** Those of the unused rows that a skipped step excuses. */
export function excusedRows(unused: LimitRow[], attempts: Attempt[], made: Made[]): LimitRow[] {
  const skipped = attempts.filter(({ step }) => step.outcome === "skipped");
  if (skipped.length === 0) return [];
  const aroundSkipped = new Set(skipped.flatMap(({ names }) => stepPaths(names)));
  const ran = new Set(attempts.flatMap(({ names }) => stepPaths(names)));
  const distinct = new Map(made.map((one) => [JSON.stringify([one.name, one.steps]), one]));
  const byNumbers = Map.groupBy(
    distinct.values().map((one) => ({ ...one, paths: stepPaths(one.steps) })),
    ({ name }) => numbersOf(name),
  );

  const canBeSkipped = (step: string) => {
    if (aroundSkipped.has(step)) return true;
    // A step that was never seen may lie inside one that was skipped.
    const [outermost] = step.split(STEP_SEPARATOR);
    return !ran.has(step) && (aroundSkipped.has(outermost) || !ran.has(outermost));
  };
  const isSlip = (row: LimitRow, step?: string) =>
    byNumbers.get(numbersOf(row.name))?.some(({ name, paths, rows }) => {
      const meant = step === undefined ||
        (ran.has(step) ? paths.includes(step) : paths.some((path) => isNearMiss(path, step)));
      // A measurement with a row of its own in the same place is not what this row was meant for.
      return meant && isNearMiss(name, row.name) &&
        !rows.some((own) =>
          own.step === row.step && own.sequence === row.sequence && own.variant === row.variant
        );
    });

  return unused.filter((row) => {
    const step = row.step && foldName(row.step);
    return (step === undefined || canBeSkipped(step)) && !isSlip(row, step);
  });
}
