// A chart's geometry. D3 does the same, but would add 10 ms to every run that has a plot.

/** Maps values to places on the page. */
export interface Axis {
  place(value: number): number;
  /** Round values within the axis, about five of them. */
  ticks: number[];
}

const TICKS = 5;

/** The multiples of 1, 2 or 5 times a power of ten, from `low` to `high`. */
function ticksBetween(low: number, high: number): number[] {
  const rough = (high - low) / TICKS;
  const power = Math.floor(Math.log10(rough));
  const lead = rough / 10 ** power;
  // The nearest by ratio.
  const factor = lead >= Math.sqrt(50)
    ? 10
    : lead >= Math.sqrt(10)
    ? 5
    : lead >= Math.SQRT2
    ? 2
    : 1;
  const step = factor * 10 ** power;
  const first = Math.floor(low / step);
  // Read as decimals, since 3 * 0.1 is not 0.3. A span too wide or too fine for a number gives NaN.
  const near = Array.from({ length: 2 * TICKS + 2 }, (_, i) => (first + i) * factor)
    .map((multiple) => Number(`${multiple}e${power}`));
  return [...new Set(near)].filter((tick) => tick >= low && tick <= high);
}

/** An axis that puts `low` at `from`, and `high` at `to`. */
export function linearAxis([low, high]: [number, number], [from, to]: [number, number]): Axis {
  return {
    place: (value) => from + (to - from) * (high > low ? (value - low) / (high - low) : 0.5),
    ticks: ticksBetween(low, high),
  };
}

/** SVG's path through some places. */
export function pathThrough(places: [x: number, y: number][]): string {
  return `M${places.join("L")}${places.length === 1 ? "Z" : ""}`;
}
