// The parts of a result that grow with its run.
import type { Result } from "../verdict/result.ts";

/** A result's files take about 15 ms to write for each of these. */
export const SLICE_WEIGHT = 1000;
const CHARACTERS_A_WEIGHT = 500;

/** The result's own arrays, always in the same order. */
export function listsOf({ measurements, steps, problems, log, superseded }: Result): object[][] {
  return [measurements, steps, problems, log, superseded.measurements, superseded.problems];
}

/** The result with each of those arrays new and empty. */
export function emptied(result: Result): Result {
  const superseded = { measurements: [], problems: [] };
  return { ...result, measurements: [], steps: [], problems: [], log: [], superseded };
}

/** The work that one item makes: 1, and more for long texts. */
export function weightOf(item: object): number {
  let characters = 0;
  for (const value of Object.values(item)) {
    if (typeof value === "string") characters += value.length;
  }
  return 1 + Math.floor(characters / CHARACTERS_A_WEIGHT);
}

/** Whether its files take less time to write than a worker takes to start. */
export function isSmall(result: Result): boolean {
  let left = 2 * SLICE_WEIGHT;
  return listsOf(result).every((list) => list.every((item) => (left -= weightOf(item)) >= 0));
}
