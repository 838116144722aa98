import { mean, sampleStandardDeviation } from "../../base/deps/statistics.ts";

/** With fewer values than this, an index is mostly chance. */
export const FEWEST_SAMPLES = 30;
/** The expected range of two normal values, in standard deviations. */
const D2 = 1.128;

export const METHOD = "Cpk: the nearer limit's distance from the mean, over 3σ, with σ the mean " +
  `moving range / ${D2}. Ppk: the same with the sample standard deviation. Both assume a normal ` +
  `distribution, and need ${FEWEST_SAMPLES} values.`;

/** The centre and spread of values that are in order of time. */
export interface Spread {
  mean: number;
  /** The sample standard deviation. */
  sigma: number | null;
  /** The short-term one, from neighbours' differences. */
  sigmaWithin: number | null;
}

/** The library only indexes its arrays, so typed ones do. */
const asArray = (values: ArrayLike<number>) => values as number[];

export function meanOf(values: ArrayLike<number>): number {
  return mean(asArray(values));
}

export function spreadOf(values: ArrayLike<number>): Spread {
  let ranges = 0;
  for (let i = 1; i < values.length; i++) ranges += Math.abs(values[i] - values[i - 1]);
  const several = values.length > 1;
  return {
    mean: meanOf(values),
    // Rounding gives equal values a deviation just above zero.
    sigma: several ? ranges && sampleStandardDeviation(asArray(values)) : null,
    sigmaWithin: several ? ranges / (values.length - 1) / D2 : null,
  };
}

/** How many times 3σ fits between the mean and the nearer limit. */
export function capability(
  centre: number,
  sigma: number,
  { min, max }: { min: number | null; max: number | null },
): number {
  return Math.min((max ?? Infinity) - centre, centre - (min ?? -Infinity)) / (3 * sigma);
}
