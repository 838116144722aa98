// Charts whose every mark is a link. A failure is a cross, so colour is never the only sign.
import { linearAxis } from "../../records/report/html/axis.ts";
import { type Content, el, type Element } from "../../records/report/html/markup.ts";
import { localTimeText } from "../../records/report/wording.ts";
import { periodAt, type Span } from "../../records/stats/periods.ts";

const [HOUR, DAY] = [3_600_000, 86_400_000];
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

/** What an axis spans, and what is written along it. */
export interface Scale {
  low: number;
  high: number;
  ticks: [value: number, text: string][];
}

/** Turns values into places in a chart. */
export interface Canvas {
  x(value: number): number;
  y(value: number): number;
  left: number;
  right: number;
  top: number;
  bottom: number;
}

/** A chart's size, axes, and name for those who cannot see it. */
export interface Layout {
  name: string;
  width: number;
  height: number;
  x: Scale;
  y: Scale;
}

/** A number without the noise of its last bits. */
export function numberText(value: number, digits = 6): string {
  return String(Number(value.toPrecision(digits)));
}

/** An axis from `low` to `high`, with a share of that as room at each end. */
export function valueScale(low: number, high: number, room = 0): Scale {
  const pad = high > low ? (high - low) * room : Math.abs(low) * 0.01 || 1;
  const { ticks } = linearAxis([low - pad, high + pad], [0, 1]);
  return {
    low: low - pad,
    high: high + pad,
    ticks: ticks.map((tick) => [tick, numberText(tick, 10).replace(/^-/, "−")]),
  };
}

/** An axis of whole numbers, from zero. */
export function countScale(most: number): Scale {
  const scale = valueScale(0, Math.max(1, most) * 1.05);
  return { ...scale, ticks: scale.ticks.filter(([tick]) => Number.isInteger(tick)) };
}

/** An axis of local time, with at most about `most` ticks on round minutes, hours or days. */
export function timeScale({ from, to }: Span, most: number): Scale {
  const rough = (to - from) / most;
  const minutes = [1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720].map((n) => n * 60_000);
  const step = minutes.find((size) => size >= rough) ?? Math.ceil(rough / DAY) * DAY;
  const ticks: Scale["ticks"] = [];
  for (let time = periodAt(from, "day").from; time <= to; time += step) {
    // A day is not always 24 hours long.
    const tick = step < DAY ? time : periodAt(time + 2 * HOUR, "day").from;
    if (tick < from || tick > to) continue;
    const at = new Date(tick);
    const [month, clock] = [MONTHS[at.getMonth()], localTimeText(at.toISOString()).slice(11, 16)];
    const day = to - from > 360 * DAY ? `${month} ${at.getFullYear()}` : `${at.getDate()} ${month}`;
    ticks.push([tick, step >= DAY || clock === "00:00" ? day : clock]);
  }
  return { low: from, high: to, ticks };
}

/** A grid with its ticks, and on it what `draw` gives. */
export function chart(layout: Layout, draw: (canvas: Canvas) => Content): Element {
  const { name, width, height } = layout;
  const widest = Math.max(2, ...layout.y.ticks.map(([, text]) => text.length));
  const [left, right, top, bottom] = [12 + 7 * widest, width - 20, 8, height - 20];
  const along = ({ low, high }: Scale, range: [number, number]) => {
    const { place } = linearAxis([low, high], range);
    return (value: number): number => Math.round(place(value) * 10) / 10;
  };
  const [x, y] = [along(layout.x, [left, right]), along(layout.y, [bottom, top])];
  return el(
    "svg",
    { viewBox: `0 0 ${width} ${height}`, role: "group", "aria-label": name },
    layout.y.ticks.map(([tick, text]) => [
      el("path.grid", { d: `M${left} ${y(tick)}H${right}` }),
      el("text", { x: left - 6, y: y(tick) + 4, "text-anchor": "end" }, text),
    ]),
    layout.x.ticks.map(([tick, text]) => [
      el("path.grid", { d: `M${x(tick)} ${top}V${bottom + 3}` }),
      el("text", { x: x(tick), y: bottom + 15, "text-anchor": "middle" }, text),
    ]),
    draw({ x, y, left, right, top, bottom }),
  );
}

/** Makes a link of some marks. `hint` shows under the pointer. */
export function linked(href: string, hint: string, ...marks: Content[]): Element {
  return el("a", { href }, el("title", {}, hint), marks);
}

/** A bar up from zero. However small its value, it can be seen and clicked. */
export function bar({ x, y }: Canvas, { from, to }: Span, value: number, kind = "bar"): Element {
  const height = Math.max(2, y(0) - y(value));
  return el(`rect.${kind}`, {
    x: x(from),
    y: (y(0) - height).toFixed(1),
    width: Math.max(2, x(to) - x(from)).toFixed(1),
    height: height.toFixed(1),
  });
}

/** A cross, for what failed. */
export function cross(x: number, y: number): Element {
  return el("path.miss", { d: `M${x} ${y}m-4 -4l8 8m0 -8l-8 8` });
}
