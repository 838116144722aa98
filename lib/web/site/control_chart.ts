// The individuals chart of one station and slot, on an axis of time.
import { count } from "../../base/words.ts";
import { type Content, el, type Element } from "../../records/report/html/markup.ts";
import { localTimeText } from "../../records/report/wording.ts";
import { meanOf } from "../../records/stats/capability.ts";
import { BASELINE, type Chart, chartOf, RULES, rulesIn } from "../../records/stats/drift.ts";
import { extent } from "../../records/stats/measurement_figures.ts";
import type { Span } from "../../records/stats/periods.ts";
import { type Canvas, chart, cross, linked, timeScale } from "./charts.ts";
import { isOutside, limitsOf, type Plotted, rangeText, within } from "./spread_charts.ts";

/** With more values than this, those that are close in time share a mark. */
const MOST_POINTS = 300;
const COLUMNS = 120;

function marks(plotted: Plotted, { flags }: Chart, span: Span, { x, y }: Canvas): Content {
  const { series: { values, quantity, runs: places }, runs, view, runsOf } = plotted;
  const times = Array.from(places, (place) => runs[place].time);
  const columnOf = (i: number) =>
    values.length > MOST_POINTS
      ? Math.floor(COLUMNS * (times[i] - span.from) / (span.to - span.from))
      : i;
  const height = (value: number) => y(within(view, value));
  return [...Map.groupBy(values.keys(), columnOf).values()].map((own) => {
    const some = own.map((i) => values[i]);
    const { lowest, highest } = extent(some);
    const { lowest: first, highest: last } = extent(own.map((i) => times[i]));
    const [at, serial] = [
      x((first + last) / 2),
      own.length === 1 ? runs[places[own[0]]].serial : null,
    ];
    const misses = [...new Set([lowest, highest])].filter((value) => isOutside(value, quantity));
    // Among many values, some rule nearly always fires once.
    const isFlagged = 2 * own.filter((i) => flags[i]).length > own.length;
    const when = localTimeText(new Date(first).toISOString());
    return linked(
      runsOf({ ...serial && { serial } }, { from: first, to: last + 1 }),
      `${when}, ${serial ?? count(own.length, "value")}: ${rangeText(lowest, highest, quantity)}`,
      lowest < highest && el("path.whisker", { d: `M${at} ${height(lowest)}V${height(highest)}` }),
      (lowest < highest || misses.length === 0) &&
        el(isFlagged ? "circle.flagged" : "circle.point", {
          cx: at,
          cy: height(meanOf(some)),
          r: 2.2,
        }),
      misses.map((value) => cross(at, height(value))),
    );
  });
}

function stateText({ flags }: Chart): string {
  if (flags.length < BASELINE) return `Control limits need ${BASELINE} values`;
  const rules = rulesIn(flags.at(-1)!).map((rule) => RULES[rule]);
  return rules.length > 0 ? `Now: ${rules.join("; ")}` : "";
}

/** The values against time, with their limits and their control limits. */
export function controlChart(label: string, plotted: Plotted, span: Span): Element {
  const { series: { values, quantity }, view } = plotted;
  const control = chartOf(values);
  const name = `Control chart of ${label}`;
  const svg = chart({ name, width: 640, height: 150, x: timeScale(span, 7), y: view }, (canvas) => {
    const { left, right } = canvas;
    const y = (value: number) => canvas.y(within(view, value));
    const level = (value: number) => `M${left} ${y(value)}H${right}`;
    return [
      values.length >= BASELINE && [
        el("path.band", { d: `${level(control.high)}V${y(control.low)}H${left}Z` }),
        el("path.centre", { d: level(control.mean) }),
      ],
      limitsOf(quantity).map((limit) => el("path.limit", { d: level(limit) })),
      marks(plotted, control, span, canvas),
    ];
  });
  return el("figure", {}, el("figcaption", {}, label), svg, el("p.faint", {}, stateText(control)));
}
