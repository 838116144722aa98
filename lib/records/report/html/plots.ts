import { add } from "../../../base/decimal.ts";
import type { Measurement } from "../../../verdict/result.ts";
import { type Dot, lineChart } from "./chart.ts";
import { type Content, el, type Element } from "./markup.ts";

const MOST_PLOTS = 24;
const MOST_POINTS = 2000;

/** Of a long series, the lowest and highest of each stretch, and one failure if it has any. */
function thinned(points: Dot[]): Dot[] {
  if (points.length <= MOST_POINTS) return points;
  const size = Math.ceil(points.length * 3 / MOST_POINTS);
  return Array.from({ length: Math.ceil(points.length / size) }).flatMap((_, i) => {
    const stretch = points.slice(i * size, (i + 1) * size);
    const byValue = stretch.toSorted((a, b) => a.y - b.y);
    const kept = [byValue[0], byValue.at(-1), stretch.find(({ failed }) => failed)];
    return stretch.filter((point) => kept.includes(point));
  });
}

/** With set-points and nominal values, the error is plotted: the value would hide it. */
function plot(series: Measurement[]): Element {
  const [{ series: title, unit }] = series;
  const placed = series.every(({ x }) => x !== undefined);
  const asError = placed && series.every(({ nominal }) => nominal !== undefined);
  const points = series.map((one): Dot => {
    const shift = (value?: number | null) =>
      typeof value !== "number" ? undefined : asError ? add(value, -one.nominal!) : value;
    return {
      x: placed ? one.x! : one.at / 1000,
      y: shift(one.value as number)!,
      failed: one.outcome === "fail",
      min: shift(one.min),
      max: shift(one.max),
      guardedMin: shift(one.guardedMin),
      guardedMax: shift(one.guardedMax),
    };
  });
  const inUnit = unit ? ` (${unit})` : "";
  const sameScale = series.every(({ x, nominal }) => x === nominal);
  return lineChart({
    title: title!,
    x: placed ? `set-point${sameScale ? inUnit : ""}` : "time (s)",
    y: (asError ? "error" : "value") + inUnit,
  }, thinned(points));
}

/** A plot for each series, and each unit within it. */
export function plots(measurements: Measurement[]): Content {
  const plotted = measurements.filter(({ series, value }) => series && typeof value === "number");
  const all = [...Map.groupBy(plotted, ({ series, unit }) => `${series}\n${unit}`).values()];
  const guarded = plotted.some(({ guardBand }) => guardBand !== undefined);
  const key = "● a value   ✕ a failure   dashed: limits" +
    (guarded ? "   dotted: guarded limits" : "");
  return all.length > 0 && [
    el("h2", {}, "Plots"),
    el("div.plots", {}, all.slice(0, MOST_PLOTS).map(plot)),
    el("p.faint.text", {}, key),
    all.length > MOST_PLOTS && el("p", {}, `Only ${MOST_PLOTS} of ${all.length} series are drawn.`),
  ];
}
