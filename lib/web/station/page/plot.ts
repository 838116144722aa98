// A series against its limits.
import { h, type VNode } from "../../../base/deps/preact_dom.ts";
import type { Series } from "../view.ts";

/** Maps the span of some numbers onto a stretch of the drawing, in per cent. */
function scale(numbers: number[], from: number, to: number): (value: number) => number {
  const [least, most] = [Math.min(...numbers), Math.max(...numbers)];
  return (value) => from + (to - from) * (most > least ? (value - least) / (most - least) : 0.5);
}

const short = (value: number) => String(Number(value.toPrecision(6)));

export function Plot({ series: { name, unit, values } }: { series: Series }): VNode | null {
  const last = values.at(-1);
  if (!last) return null;
  const heights = values.flatMap(({ y, min, max }) => [y, min ?? y, max ?? y]);
  const across = scale(values.map(({ x }) => x), 3, 97);
  const up = scale(heights, 90, 10);
  const points = (part: "y" | "min" | "max") =>
    values.flatMap((one) => one[part] === null ? [] : `${across(one.x)},${up(one[part])}`);
  const line = (kind: string, along: string[]) =>
    h("polyline", { class: kind, points: along.join(" ") });
  const dots = (kind: string, some: Series["values"]) =>
    h("path", { class: kind, d: some.map(({ x, y }) => `M${across(x)},${up(y)}h0`).join("") });
  return h(
    "figure",
    { class: "plot" },
    h("figcaption", null, h("span", null, name), h("b", null, `${short(last.y)} ${unit ?? ""}`)),
    h(
      "svg",
      { viewBox: "0 0 100 100", preserveAspectRatio: "none", role: "img", "aria-label": name },
      line("limit", points("min")),
      line("limit", points("max")),
      line("trace", points("y")),
      dots("latest", [last]),
      dots("outside", values.filter(({ failed }) => failed)),
    ),
  ) as VNode;
}
