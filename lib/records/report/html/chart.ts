// Charts as inline SVG. A failure is a cross and a limit is dashed, so colour is never the only sign.
import { type Axis, linearAxis, pathThrough } from "./axis.ts";
import { type Content, el, type Element } from "./markup.ts";

const [WIDTH, HEIGHT] = [460, 230];
const MARGIN = { top: 10, right: 16, bottom: 38, left: 66 };
/** Beyond this many, only failures get a marker. */
const MOST_MARKERS = 300;

/** One value, with the limits that it was held to. */
export interface Dot {
  x: number;
  y: number;
  failed: boolean;
  clipped?: boolean;
  min?: number;
  max?: number;
  guardedMin?: number;
  guardedMax?: number;
}

/** What a chart and its axes are called. */
export interface Labels {
  title: string;
  x: string;
  y: string;
}

type Scale = (value: number) => number;
const EDGES = ["min", "max", "guardedMin", "guardedMax"] as const;

function scale(values: number[], range: [number, number], padding: number): Axis {
  const low = values.reduce((a, b) => Math.min(a, b));
  const high = values.reduce((a, b) => Math.max(a, b));
  const pad = high > low ? (high - low) * padding : Math.abs(low) * 0.01 || 1;
  return linearAxis([low - pad, high + pad], range);
}

const tidy = (value: number) => Math.round(value * 10) / 10;
const tickText = (tick: number) => String(Number(tick.toPrecision(8))).replace(/^-/, "−");

/** A figure whose axes span these values. `draw` gets the scales. */
function figure(
  labels: Labels,
  xs: number[],
  ys: number[],
  draw: (x: Scale, y: Scale) => Content,
  counted: boolean,
): Element {
  const [left, right, bottom] = [MARGIN.left, WIDTH - MARGIN.right, HEIGHT - MARGIN.bottom];
  const x = scale(xs, [left, right], 0.03);
  const y = scale(ys, [bottom, MARGIN.top], 0.08);
  const label = (text: string, at: Record<string, string | number>) =>
    el("text", { "text-anchor": "middle", ...at }, text);
  return el(
    "figure",
    {},
    el("figcaption", {}, labels.title),
    el(
      "svg",
      {
        viewBox: `0 0 ${WIDTH} ${HEIGHT}`,
        role: "img",
        "aria-label": `${labels.title}: ${labels.y} against ${labels.x}`,
      },
      y.ticks.map((tick) => [
        el("path.grid", { d: `M${left} ${tidy(y.place(tick))}H${right}` }),
        label(tickText(tick), { x: left - 6, y: tidy(y.place(tick)) + 4, "text-anchor": "end" }),
      ]),
      x.ticks.filter((tick) => !counted || Number.isInteger(tick)).map((tick) => [
        el("path.grid", { d: `M${tidy(x.place(tick))} ${MARGIN.top}V${bottom}` }),
        label(tickText(tick), { x: tidy(x.place(tick)), y: bottom + 15 }),
      ]),
      label(labels.x, { x: (left + right) / 2, y: HEIGHT - 5 }),
      label(labels.y, { transform: `translate(12 ${(MARGIN.top + bottom) / 2}) rotate(-90)` }),
      draw((value) => tidy(x.place(value)), (value) => tidy(y.place(value))),
    ),
  );
}

function limitLines(points: Dot[], x: Scale, y: Scale): Content {
  const sorted = points.toSorted((a, b) => a.x - b.x);
  const spread = sorted[0].x < sorted.at(-1)!.x;
  const along = (edge: typeof EDGES[number]) =>
    sorted.map((p): [number, number] => [x(p.x), y(p[edge]!)]);
  return [
    spread && sorted.every(({ min, max }) => min !== undefined && max !== undefined) &&
    el("path.band", { d: pathThrough([...along("max"), ...along("min").reverse()]) + "Z" }),
    EDGES.map((edge) => {
      const having = sorted.filter((point) => point[edge] !== undefined);
      // A limit that only some points have is drawn at each of them, and not between.
      const d = spread && having.length === sorted.length
        ? pathThrough(along(edge))
        : having.map((p) => `M${x(p.x) - 8} ${y(p[edge]!)}h16`).join("");
      return d && el(edge.startsWith("guarded") ? "path.guarded" : "path.limit", { d });
    }),
  ];
}

/**
 * Values in the order given, inside their limits. `counted` says that `x` only counts them. `gaps`
 * are the places where there was no value.
 */
export function lineChart(
  labels: Labels,
  points: Dot[],
  counted = false,
  gaps: number[] = [],
): Element {
  const ys = points.flatMap((point) => [point.y, ...EDGES.flatMap((edge) => point[edge] ?? [])]);
  return figure(labels, [...points.map(({ x }) => x), ...gaps], ys, (x, y) => [
    limitLines(points, x, y),
    el("path.trace", { d: pathThrough(points.map((p) => [x(p.x), y(p.y)])) }),
    points.map((point) =>
      point.failed
        ? el("path.miss", { d: `M${x(point.x) - 5} ${y(point.y) - 5}l10 10m0 -10l-10 10` })
        : points.length <= MOST_MARKERS &&
          el("circle.point", { cx: x(point.x), cy: y(point.y), r: 3 })
    ),
    points.filter(({ clipped }) => clipped).map((point) =>
      el("path.clipped", { d: `M${x(point.x)} ${y(point.y) - 5}l5 5l-5 5l-5 -5z` })
    ),
    [...new Set(gaps.map((gap) => Math.round(x(gap))))].map((at) =>
      el("path.gap", { d: `M${at} ${MARGIN.top}V${HEIGHT - MARGIN.bottom}` })
    ),
  ], counted);
}
