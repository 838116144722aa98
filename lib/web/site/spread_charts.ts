// How a measurement's values are spread: a histogram, and a box for each station.
import { count } from "../../base/words.ts";
import type { Sampled } from "../../records/history/history.ts";
import type { Quantity } from "../../records/history/run_row.ts";
import { linearAxis } from "../../records/report/html/axis.ts";
import { el, type Element } from "../../records/report/html/markup.ts";
import type { Series } from "../../records/stats/measurement_figures.ts";
import { quantile, type Span } from "../../records/stats/periods.ts";
import { bar, chart, countScale, linked, numberText, type Scale, valueScale } from "./charts.ts";
import type { Changes } from "./links.ts";

const [FEWEST_BINS, MOST_BINS] = [20, 60];

/** A series that has values, with what its charts need. */
export interface Plotted {
  series: Series;
  /** The runs that the series was taken from. */
  runs: Sampled[];
  /** The axis of values, which all of a measurement's charts share. */
  view: Scale;
  /** The address of its runs, or of some of them. */
  runsOf(changes?: Changes, span?: Span): string;
}

/** The limits that a quantity has. */
export function limitsOf({ min, max }: Quantity): number[] {
  return [min, max].filter((limit) => limit !== null);
}

/** Whether a value is beyond a limit. */
export function isOutside(value: number, { min, max }: Quantity): boolean {
  return value < (min ?? -Infinity) || value > (max ?? Infinity);
}

/** A value, or the end of the axis that it is beyond. */
export function within({ low, high }: Scale, value: number): number {
  return Math.max(low, Math.min(high, value));
}

/** `12.01 mA`, or `12.01 to 12.04 mA`. */
export function rangeText(lowest: number, highest: number, { unit }: Quantity): string {
  const ends = new Set([numberText(lowest), numberText(highest)]);
  return `${[...ends].join(" to ")} ${unit ?? ""}`.trim();
}

/** An axis for the limits and nearly all values. One dead unit must not flatten the others. */
export function viewOf({ values, quantity }: Series): Scale {
  const [sorted, limits] = [values.toSorted(), limitsOf(quantity)];
  const low = Math.min(quantile(sorted, 0.1), ...limits);
  const high = Math.max(quantile(sorted, 0.9), ...limits);
  const reach = high - low || Infinity;
  const lowest = sorted.find((value) => value >= low - reach)!;
  const highest = sorted.findLast((value) => value <= high + reach)!;
  return valueScale(Math.min(low, lowest), Math.max(high, highest), 0.06);
}

/** The values in bins. Each bar leads to exactly the values that it counts. */
export function histogram({ series: { values, quantity }, view, runsOf }: Plotted): Element {
  const size = Math.max(FEWEST_BINS, Math.min(MOST_BINS, Math.ceil(2 * Math.sqrt(values.length))));
  const width = (view.high - view.low) / size;
  const bins = [...Map.groupBy(
    values.toSorted(),
    (value) => Math.min(size - 1, Math.floor((within(view, value) - view.low) / width)),
  )];
  const y = countScale(Math.max(...bins.map(([, { length }]) => length)));
  const name = quantity.unit ? `Histogram (${quantity.unit})` : "Histogram";
  const svg = chart({ name, width: 520, height: 160, x: view, y }, (canvas) => [
    bins.map(([i, own]) => {
      const [from, to] = [own[0], own.at(-1)!];
      const edges = { from: view.low + i * width, to: view.low + (i + 1) * width };
      const isBad = isOutside(from, quantity) && isOutside(to, quantity);
      return linked(
        runsOf({ from, to }),
        `${rangeText(from, to, quantity)}: ${count(own.length, "value")}`,
        bar(canvas, edges, own.length, isBad ? "bar.bad" : "bar"),
      );
    }),
    limitsOf(quantity).map((limit) =>
      el("path.limit", { d: `M${canvas.x(limit)} ${canvas.top}V${canvas.bottom}` })
    ),
  ]);
  return el("figure", {}, el("figcaption", {}, name), svg);
}

/** The median, the middle half and the middle 95 % of the values, between their limits. */
export function boxPlot({ series: { values, quantity }, view, runsOf }: Plotted): Element {
  const { place } = linearAxis([view.low, view.high], [0, 160]);
  const x = (value: number) => Math.round(place(within(view, value)));
  const sorted = values.toSorted();
  const [a, b, median, c, d] = [0.025, 0.25, 0.5, 0.75, 0.975].map((at) => quantile(sorted, at));
  return el(
    "svg",
    { viewBox: "0 0 160 20" },
    limitsOf(quantity).map((limit) => el("path.limit", { d: `M${x(limit)} -3v26` })),
    linked(
      runsOf(),
      `Median ${rangeText(median, median, quantity)}; 95 % from ${rangeText(a, d, quantity)}`,
      el("path.whisker", { d: `M${x(a)} 10H${x(d)}` }),
      el("rect.bar", { x: x(b), y: 4, width: Math.max(2, x(c) - x(b)), height: 12 }),
      el("path", { d: `M${x(median)} 2v16`, stroke: "currentColor" }),
    ),
  );
}
