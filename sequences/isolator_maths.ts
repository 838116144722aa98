// The figures of a 4–20 mA product's datasheet, from readings. Errors are in % of span.

/** The errors at one input, on the way up and on the way down. `x` is 0 at 4 mA and 1 at 20. */
export interface Point {
  x: number;
  up: number;
  down: number;
}

/** A reading of the output, some milliseconds after a step of the input. */
export interface Sample {
  ms: number;
  mA: number;
}

const mean = (values: number[]) => values.reduce((sum, value) => sum + value, 0) / values.length;
const middle = ({ up, down }: Point) => (up + down) / 2;

/** The largest size among the values. With none it is NaN, which fails every limit. */
const worst = (values: number[]) => values.length ? Math.max(...values.map(Math.abs)) : NaN;

/** A difference in mA, as % of the 16 mA span. */
export const percentOfSpan = (mA: number) => mA / 16 * 100;

/** The least-squares line through the errors: `error = zero + span × x`. */
export function fit(points: Point[]): { zero: number; span: number } {
  const [meanX, meanError] = [mean(points.map(({ x }) => x)), mean(points.map(middle))];
  const span = mean(points.map((point) => (point.x - meanX) * (middle(point) - meanError))) /
    mean(points.map(({ x }) => (x - meanX) ** 2));
  return { zero: meanError - span * meanX, span };
}

/** Terminal-based: how far the mean of up and down strays from the line through its ends. */
export function nonLinearity(points: Point[]): number {
  if (points.length < 3) return NaN;
  const { zero, span } = fit([points[0], points[points.length - 1]]);
  return worst(points.map((point) => middle(point) - (zero + span * point.x)));
}

/** The largest difference between up and down at one input. */
export const hysteresis = (points: Point[]) => worst(points.map(({ up, down }) => up - down));

/** The time of the first sample from which all stay within `band` % of span of the last. */
export function settlingTime(samples: Sample[], band: number): number {
  const final = samples.at(-1)?.mA ?? NaN;
  const isInside = ({ mA }: Sample) => Math.abs(percentOfSpan(mA - final)) <= band;
  return samples[samples.findLastIndex((sample) => !isInside(sample)) + 1]?.ms ?? NaN;
}
