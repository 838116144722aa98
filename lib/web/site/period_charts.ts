// Yield, throughput and test time, period by period.
import { count, duration } from "../../base/words.ts";
import { pathThrough } from "../../records/report/html/axis.ts";
import { el, type Element } from "../../records/report/html/markup.ts";
import { yieldText } from "../../records/report/stats_wording.ts";
import { localTimeText } from "../../records/report/wording.ts";
import type { Grain, Period, Span } from "../../records/stats/periods.ts";
import {
  bar,
  chart,
  countScale,
  type Layout,
  linked,
  type Scale,
  timeScale,
  valueScale,
} from "./charts.ts";

/** An axis has room for this many, so that one bar never fills a chart. */
const FEWEST_PERIODS = 6;

/** The periods of one chart, and the way from each to its runs. */
export interface Timeline {
  periods: Period[];
  grain: Grain;
  runsIn(span: Span): string;
}

function layoutOf(name: string, { periods }: Timeline, y: Scale): Layout {
  const [{ from, to: firstEnd }] = periods;
  const to = Math.max(periods.at(-1)!.to, from + FEWEST_PERIODS * (firstEnd - from));
  const x = timeScale({ from, to }, 4);
  return { name, width: 300, height: 130, x, y };
}

function periodText({ from }: Span, grain: Grain): string {
  const time = localTimeText(new Date(from).toISOString());
  return (grain === "week" ? "Week of " : "") + time.slice(0, grain === "hour" ? 16 : 10);
}

function line(
  layout: Layout,
  { grain, runsIn }: Timeline,
  points: { period: Period; value: number; text: string }[],
): Element {
  return chart(layout, ({ x, y }) => {
    const places = points.map(({ period: { from, to }, value }): [number, number] => [
      x((from + to) / 2),
      y(value),
    ]);
    return [
      places.length > 0 && el("path.trace", { d: pathThrough(places) }),
      points.map(({ period, text }, i) =>
        linked(
          runsIn(period),
          `${periodText(period, grain)}: ${text}`,
          el("circle.point", { cx: places[i][0], cy: places[i][1], r: 2.5 }),
        )
      ),
    ];
  });
}

/** First-pass yield, on an axis that ends at 100 % and never goes below 0 %. */
export function yieldChart(timeline: Timeline): Element {
  const points = timeline.periods.filter(({ firstPass }) => firstPass.units > 0).map((period) => (
    { period, value: 100 * period.firstPass.yield!, text: yieldText(period.firstPass) }
  ));
  const low = Math.min(90, ...points.map(({ value }) => 10 * Math.floor(value / 10)));
  return line(layoutOf("First-pass yield, in %", timeline, valueScale(low, 100)), timeline, points);
}

/** The runs of each period, with those that did not pass on top. */
export function throughputChart(timeline: Timeline): Element {
  const { periods, grain, runsIn } = timeline;
  const scale = countScale(Math.max(...periods.map(({ runs }) => runs)));
  return chart(
    layoutOf(`Runs in each ${grain}`, timeline, scale),
    (canvas) =>
      periods.map((period) =>
        linked(
          runsIn(period),
          `${periodText(period, grain)}: ${count(period.runs, "run")}, ${period.passes} passed`,
          period.passes < period.runs && bar(canvas, period, period.runs, "bar.bad"),
          period.passes > 0 && bar(canvas, period, period.passes),
        )
      ),
  );
}

/** The median time that a pass took. */
export function testTimeChart(timeline: Timeline): Element {
  const points = timeline.periods.filter(({ testTime }) => testTime !== null).map((period) => (
    { period, value: period.testTime! / 1000, text: duration(period.testTime!) }
  ));
  const scale = valueScale(0, 1.15 * Math.max(0, ...points.map(({ value }) => value)) || 1);
  return line(layoutOf("Median time of a pass, in seconds", timeline, scale), timeline, points);
}
