// The individuals chart, and Nelson's rules.
import { spreadOf } from "./capability.ts";

/** How many of a chart's first values set its control limits. */
export const BASELINE = 30;

/** The rules in use, by Nelson's numbers. */
export const RULES = {
  1: "one value beyond 3σ",
  2: "nine in a row on one side of the mean",
  3: "six in a row rising or falling",
  5: "two of three beyond 2σ on one side",
} as const;
export type Rule = keyof typeof RULES;

/** An individuals chart. `low` and `high` are its control limits. */
export interface Chart {
  mean: number;
  sigma: number;
  low: number;
  high: number;
  /** For each value, 0 or the rules that hold there, which {@link rulesIn} lists. */
  flags: Uint8Array;
}

/** The rules in one of a chart's flags. */
export function rulesIn(flag: number): Rule[] {
  return ([1, 2, 3, 5] as const).filter((rule) => flag & 1 << rule);
}

/** 1 above `reach`, -1 below its negative, and otherwise 0. */
const sideOf = (offset: number, reach = 0) => +(offset > reach) - +(offset < -reach);

/** The chart of values in order of time. None is flagged until there are more than the baseline. */
export function chartOf(values: Float64Array | readonly number[]): Chart {
  const spread = spreadOf(values.length > 0 ? values.slice(0, BASELINE) : [NaN]);
  const sigma = spread.sigmaWithin ?? 0;
  // Rounding can put the mean of equal values beside them all.
  const mean = sigma === 0 ? values[0] ?? NaN : spread.mean;
  const flags = new Uint8Array(values.length);
  const chart = { mean, sigma, low: mean - 3 * sigma, high: mean + 3 * sigma, flags };
  if (values.length <= BASELINE) return chart;

  // Noise defeats the processor's guesses at branches, so this counts with arithmetic.
  let side = 0, onSide = 0, slope = 0, onSlope = 0, last = 0, lastButOne = 0;
  for (let i = 0; i < values.length; i++) {
    const offset = values[i] - mean;
    const newSide = sideOf(offset);
    const newSlope = i > 0 ? sideOf(values[i] - values[i - 1]) : 0;
    const far = sideOf(offset, 2 * sigma);
    onSide = onSide * +(newSide * side > 0) + 1;
    onSlope = onSlope * +(newSlope * slope > 0) + 1;
    const twoOfThree = +(far * last > 0) | +(far * lastButOne > 0) | +(last * lastButOne > 0);
    flags[i] = +(Math.abs(offset) > 3 * sigma) << 1 | +(onSide >= 9) << 2 | +(onSlope >= 5) << 3 |
      twoOfThree << 5;
    side = newSide, slope = newSlope, lastButOne = last, last = far;
  }
  return chart;
}

/** The place of the first value in the pattern by which `rule` holds at the latest value. */
export function startOf(
  rule: Rule,
  values: ArrayLike<number>,
  { mean, sigma, flags }: Chart,
): number {
  let first = flags.length - 1;
  while (first > 0 && flags[first - 1] & 1 << rule) first--;
  if (rule !== 5) return first - { 1: 0, 2: 8, 3: 5 }[rule];
  const far = (i: number) => sideOf(values[i] - mean, 2 * sigma);
  return first >= 2 && far(first - 2) === far(first) ? first - 2 : first - 1;
}
