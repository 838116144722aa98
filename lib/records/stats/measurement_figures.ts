import type { Sampled } from "../history/history.ts";
import type { Quantity } from "../history/run_row.ts";
import { capability, FEWEST_SAMPLES, meanOf, type Spread, spreadOf } from "./capability.ts";

const MOST_BINS = 20;
const MOST_TREND_POINTS = 50;
/** A measurement with more pairs of limits than this works them out from what it reads. */
const MOST_LIMITS = 20;

/** One measurement, under one pair of limits. */
export interface MeasurementFigures extends Omit<Quantity, "expected">, Omit<Spread, "mean"> {
  count: number;
  /** Like `lowest` and `highest`, it is `null` where every value was left out. */
  mean: number | null;
  /** Values that were clipped or no number, and are in no figure. */
  leftOut: number;
  lowest: number | null;
  highest: number | null;
  cpk: number | null;
  ppk: number | null;
  /** Why there is no Cpk. */
  reason: string | null;
  histogram: { from: number; to: number; count: number }[];
  /** Equal stretches of the values, in order of time. */
  trend: { startedAt: string; count: number; mean: number; lowest: number; highest: number }[];
}

/** The usable values of one measurement under one pair of limits, in the order of their runs. */
export interface Series {
  quantity: Quantity;
  limitsVary: boolean;
  values: Float64Array;
  /** For each value, its run's place among the runs. */
  runs: Uint32Array;
  /** How many values were measured, and how many of those are usable. */
  measured: number;
  count: number;
}

/** The least and the greatest of some values. */
export function extent(values: ArrayLike<number>): { lowest: number; highest: number } {
  let [lowest, highest] = [Infinity, -Infinity];
  for (let i = 0; i < values.length; i++) {
    if (values[i] < lowest) lowest = values[i];
    if (values[i] > highest) highest = values[i];
  }
  return { lowest, highest };
}

function histogramOf(values: Float64Array, lowest: number, highest: number) {
  const size = highest > lowest ? Math.min(MOST_BINS, Math.ceil(Math.sqrt(values.length))) : 1;
  const width = (highest - lowest) / size;
  const counts = new Uint32Array(size);
  for (let i = 0; i < values.length; i++) {
    counts[Math.min(size - 1, Math.floor((values[i] - lowest) / width) || 0)]++;
  }
  return Array.from(counts, (count, i) => (
    { from: lowest + i * width, to: lowest + (i + 1) * width, count }
  ));
}

function trendOf({ values, runs }: Series, all: Sampled[]): MeasurementFigures["trend"] {
  const size = Math.ceil(values.length / MOST_TREND_POINTS);
  return Array.from({ length: Math.ceil(values.length / size) }, (_, i) => {
    const stretch = values.subarray(i * size, (i + 1) * size);
    const mean = meanOf(stretch);
    const startedAt = all[runs[i * size]].started_at;
    return { startedAt, count: stretch.length, mean, ...extent(stretch) };
  });
}

const NO_FIGURES = {
  mean: null,
  sigma: null,
  sigmaWithin: null,
  lowest: null,
  highest: null,
  cpk: null,
  ppk: null,
  reason: "no usable values",
};

/** The figures of a series that was taken from these runs. */
export function figuresOf(series: Series, runs: Sampled[]): MeasurementFigures {
  const { quantity: { expected: _, ...quantity }, measured, count, values } = series;
  if (count === 0) {
    return { ...quantity, count, leftOut: measured, ...NO_FIGURES, histogram: [], trend: [] };
  }
  const spread = spreadOf(values);
  const { lowest, highest } = extent(values);
  const reason = series.limitsVary
    ? "limits vary"
    : quantity.min === null && quantity.max === null
    ? "no limits"
    : values.length < FEWEST_SAMPLES
    ? "too few values"
    : lowest === highest
    ? "no spread"
    : null;
  return {
    ...quantity,
    count,
    leftOut: measured - count,
    ...spread,
    lowest,
    highest,
    cpk: reason ? null : capability(spread.mean, spread.sigmaWithin!, quantity),
    ppk: reason ? null : capability(spread.mean, spread.sigma!, quantity),
    reason,
    histogram: histogramOf(values, lowest, highest),
    trend: trendOf(series, runs),
  };
}

const placeOf = ({ step, name, stage }: Quantity) => `${step}\n${name}\n${stage}`;

function withVaryingLimits(quantities: Quantity[]): Set<string> {
  const limits = new Map<string, Set<string>>();
  for (const one of quantities) {
    const seen = limits.getOrInsertComputed(placeOf(one), () => new Set());
    if (seen.size <= MOST_LIMITS) seen.add(`${one.min} ${one.max} ${one.expected}`);
  }
  return new Set([...limits].filter(([, { size }]) => size > MOST_LIMITS).map(([place]) => place));
}

/** A text, or a yes or no, has no usable value either. Only a number has a unit or a range. */
function isNumeric({ count, limitsVary, quantity: { min, max, unit, expected } }: Series): boolean {
  return count > 0 || (expected === null && (min ?? max ?? unit) !== null) ||
    (limitsVary && unit !== null);
}

/** Each numeric measurement that is `wanted`. One whose limits changed is listed once for each pair. */
export function seriesIn(
  runs: Sampled[],
  layouts: Map<string, Quantity[]>,
  wanted: (quantity: Quantity) => boolean = () => true,
): Series[] {
  const all = new Map<string, Series>();
  const byLayout = new Map<string, { series: Series; offset: number }[]>();
  const empty = { values: new Float64Array(), runs: new Uint32Array(), measured: 0, count: 0 };
  const used = Map.groupBy(runs, ({ layout }) => layout);
  const varying = withVaryingLimits([...used.keys()].flatMap((layout) => layouts.get(layout)!));
  const seriesOf = (given: Quantity) => {
    const limitsVary = varying.has(placeOf(given));
    const quantity = limitsVary
      ? { ...given, min: null, max: null, guardBand: null, expected: null }
      : given;
    return all.getOrInsert(JSON.stringify(quantity), { quantity, limitsVary, ...empty });
  };
  for (const [layout, { length }] of used) {
    const own = layouts.get(layout)!.flatMap((quantity, i) =>
      wanted(quantity) ? { series: seriesOf(quantity), offset: 8 * i } : []
    );
    for (const { series } of own) series.measured += length;
    byLayout.set(layout, own);
  }
  for (const series of all.values()) {
    series.values = new Float64Array(series.measured);
    series.runs = new Uint32Array(series.measured);
  }
  // A copy of each sample is quicker than a view of it.
  const bytes = new Uint8Array(runs.reduce((most, { sample }) => Math.max(most, sample.length), 0));
  const view = new DataView(bytes.buffer);
  runs.forEach(({ layout, sample }, place) => {
    bytes.set(sample);
    for (const { series, offset } of byLayout.get(layout)!) {
      const value = view.getFloat64(offset, true);
      if (Number.isNaN(value)) continue;
      series.values[series.count] = value;
      series.runs[series.count++] = place;
    }
  });
  return [...all.values()].filter(isNumeric).map((series) => ({
    ...series,
    values: series.values.subarray(0, series.count),
    runs: series.runs.subarray(0, series.count),
  }));
}

/** The figures of each numeric measurement. */
export function measurementFigures(
  runs: Sampled[],
  layouts: Map<string, Quantity[]>,
): MeasurementFigures[] {
  return seriesIn(runs, layouts).map((series) => figuresOf(series, runs));
}
