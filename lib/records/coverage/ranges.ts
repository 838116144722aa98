// Draws what passes against what is allowed.
import { el, type Element } from "../report/html/markup.ts";
import type { FaultFinding } from "./coverage.ts";
import { amount, faultName, sizeText } from "./wording.ts";

/** Room on each side for a label, or for a bar with no end, in percent of the width. */
const MARGIN = 12;

/** A gain has no specification, but escapes if it passes at either of these. */
const GROSS_GAINS: [number, number] = [0.8, 1.2];

/** Places values in percent of the width, with a good unit in the middle. */
function scaleOf({ passes = [null, null], allowed, nominal, kind }: FaultFinding) {
  const middle = nominal ?? (allowed ? (allowed[0] + allowed[1]) / 2 : kind === "gain" ? 1 : 0);
  const reaches = [...passes, ...allowed ?? []].map((end) => Math.abs((end ?? middle) - middle));
  const reach = Math.max(...reaches) || 1;
  return (value: number): number => 50 + (50 - MARGIN) * (value - middle) / reach;
}

const percent = (x: number): string => `${x.toFixed(2)}%`;

function bar(name: string, from: number, to: number, y: number, height: number): Element {
  return el(`rect.${name}`, {
    x: percent(from),
    width: percent(Math.max(to - from, 0.3)),
    y,
    height,
  });
}

/** Each label runs outwards from its end, so that those of a narrow range do not collide. */
function label(text: string, x: number, y: number, side: number): Element {
  return el("text", { x: percent(x), y, "text-anchor": side === 0 ? "end" : "start" }, text);
}

function drawing(fault: FaultFinding): Element {
  const { passes = [null, null], allowed, outcome } = fault;
  const x = scaleOf(fault);
  const [from, to] = passes.map((end, side) => end === null ? 100 * side : x(end));
  const [low, high] = allowed?.map(x) ?? [];
  const escapes = outcome === "escapes";
  return el(
    "svg",
    { role: "img", "aria-label": sizeText(fault) },
    allowed && bar("band", low, high, 15, 26),
    bar(escapes ? "escaping" : "passing", from, to, 22, 12),
    escapes && allowed && Math.min(to, high) > Math.max(from, low) &&
      bar("passing", Math.max(from, low), Math.min(to, high), 22, 12),
    allowed?.map((end, side) => [
      el("line.limit", { x1: percent(x(end)), x2: percent(x(end)), y1: 13, y2: 43 }),
      label(amount(end), x(end), 11, side),
    ]),
    passes.map((end, side) =>
      end === null
        ? label("no end found", 100 * side, 53, 1 - side)
        : label(amount(end), x(end), 53, side)
    ),
  );
}

/** A row for each parameter and each escape of a terminal's whole gain or offset. */
export function ranges(faults: FaultFinding[]): Element[] {
  return faults.filter(({ passes, kind, within, outcome }) =>
    passes && (kind === "param" || (outcome === "escapes" && !within))
  ).map((fault) =>
    el(
      `figure.range.${fault.outcome}`,
      {},
      el(
        "figcaption",
        {},
        faultName(fault),
        fault.unit && el("span.faint", {}, `, in ${fault.unit}`),
        el(
          "div.outcome",
          {},
          fault.outcome,
          fault.kind === "gain" && el("span.faint", {}, ", held to 20 %"),
        ),
      ),
      drawing(fault.kind === "gain" ? { allowed: GROSS_GAINS, ...fault } : fault),
    )
  );
}
