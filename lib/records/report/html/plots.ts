import { add } from "../../../base/decimal.ts";
import type { Measurement } from "../../../verdict/result.ts";
import type { Series } from "../series.ts";
import { labelled } from "../wording.ts";
import { type Dot, lineChart } from "./chart.ts";
import { type Content, el, type Element } from "./markup.ts";

const MOST_PLOTS = 24;
const MOST_POINTS = 2000;

/** Of a long series, the lowest and highest of each stretch, and a failure and a clipped value. */
function thinned(points: Dot[]): Dot[] {
  if (points.length <= MOST_POINTS) return points;
  const size = Math.ceil(points.length * 3 / MOST_POINTS);
  return Array.from({ length: Math.ceil(points.length / size) }).flatMap((_, i) => {
    const stretch = points.slice(i * size, (i + 1) * size);
    const byValue = stretch.toSorted((a, b) => a.y - b.y);
    const kept = [
      byValue[0],
      byValue.at(-1),
      stretch.find(({ failed }) => failed),
      stretch.find(({ clipped }) => clipped),
    ];
    return stretch.filter((point) => kept.includes(point));
  });
}

const hasNumber = ({ value }: Measurement) => typeof value === "number";

/** With set-points and nominal values, the error is plotted: the value would hide it. */
function plot(title: string, all: Measurement[]): Element {
  const series = all.filter(hasNumber);
  const [{ unit }] = series;
  const placed = all.every(({ x }) => x !== undefined) &&
    (all.length < MOST_POINTS || all.some(({ x }) => x !== all[0].x));
  const end = all.at(-1)!.at;
  const [timeUnit, ms] = end > 7_200_000
    ? ["h", 3_600_000]
    : end > 600_000
    ? ["min", 60_000]
    : ["s", 1000];
  const xOf = (one: Measurement) => placed ? one.x! : one.at / ms;
  const asError = placed && series.every(({ nominal }) => nominal !== undefined);
  const points = series.map((one): Dot => {
    const shift = (value?: number | null) =>
      typeof value !== "number" ? undefined : asError ? add(value, -one.nominal!) : value;
    return {
      x: xOf(one),
      y: shift(one.value as number)!,
      failed: one.outcome === "fail",
      clipped: one.status !== "ok",
      min: shift(one.min),
      max: shift(one.max),
      guardedMin: shift(one.guardedMin),
      guardedMax: shift(one.guardedMax),
    };
  });
  const inUnit = unit ? ` (${unit})` : "";
  const sameScale = series.every(({ x, nominal }) => x === nominal);
  return lineChart(
    {
      title,
      x: placed ? `set-point${sameScale ? inUnit : ""}` : `time (${timeUnit})`,
      y: (asError ? "error" : "value") + inUnit,
    },
    thinned(points),
    false,
    all.filter((one) => !hasNumber(one)).map(xOf),
  );
}

/** A plot for each long series, and for each `series`, with its units and stages apart. */
export function plots(measurements: Measurement[], long: Series[]): Content {
  const named = Map.groupBy(
    measurements.filter(({ series }) => series),
    ({ series, unit, stage }) => JSON.stringify([series, unit, stage]),
  );
  const all = [
    ...long.filter(({ all }) => !all[0].series).map(({ name, step, all }) => (
      { title: step ? `${step} / ${name}` : name, values: all }
    )),
    ...[...named.values()].map((values) => (
      { title: labelled({ name: values[0].series!, stage: values[0].stage }), values }
    )),
  ].filter(({ values }) => values.some(hasNumber));
  const failedFirst = ({ values }: (typeof all)[number]) =>
    Number(!values.some(({ outcome }) => outcome === "fail"));
  if (all.length > MOST_PLOTS) all.sort((a, b) => failedFirst(a) - failedFirst(b));
  const drawn = all.slice(0, MOST_PLOTS);
  const has = (test: (one: Measurement) => boolean) =>
    drawn.some(({ values }) => values.some(test));
  const key = [
    "● a value   ✕ a failure   dashed: limits",
    has(({ guardBand }) => guardBand !== undefined) && "dotted: guarded limits",
    has((one) => hasNumber(one) && one.status !== "ok") && "◇ clipped",
    has((one) => !hasNumber(one)) && "upright line: no value",
  ].filter(Boolean).join("   ");
  return all.length > 0 && [
    el("h2", {}, "Plots"),
    el("div.plots", {}, drawn.map(({ title, values }) => plot(title, values))),
    el("p.faint.text", {}, key),
    all.length > MOST_PLOTS && el("p", {}, `Only ${MOST_PLOTS} of ${all.length} series are drawn.`),
  ];
}
