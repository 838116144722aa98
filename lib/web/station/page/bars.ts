// The bars above and below the slots.
import { h, type VNode } from "../../../base/deps/preact_dom.ts";
import type { ShiftView, StationView, UnitView } from "../view.ts";
import type { Objection } from "./connection.ts";
import type { Phrases } from "./languages/en.ts";
import { adviceFor, folded, MARKS, PLAIN, submitting } from "./parts.ts";

function target(
  say: Phrases,
  { target, pending, slots, tags }: StationView,
  editing?: string,
): VNode {
  const banner = (kind: string, ...parts: unknown[]) =>
    h("div", { id: "target", class: kind, role: "status" }, parts as VNode[]) as VNode;
  const missing = tags.find(({ value }) => value === null)?.name;
  if (editing !== undefined) return banner("answer", h("span", null, say.scanTag(editing)));
  if (missing !== undefined) return banner("none", h("strong", null, say.enterTag(missing)));
  if (pending) {
    return banner("pending", h("strong", null, say.touchSlot), " ", h("span", null, pending));
  }
  if (!target) return banner("none", h("strong", null, say.noneFree));
  return banner(
    target.takes,
    h("span", null, target.takes === "answer" ? say.nextAnswer : say.nextScan),
    " ",
    h("b", { class: "number" }, target.slot),
    " ",
    h("strong", null, slots[target.slot - 1]?.name),
  );
}

/** Where the next scan goes, and a field for a serial number that will not scan. */
export function ScanBar(
  { say, view, scan, editing }: {
    say: Phrases;
    view: StationView;
    scan(text: string): void;
    editing?: string;
  },
): VNode {
  return h(
    "div",
    { class: "scan" },
    target(say, view, editing),
    h(
      "form",
      { onSubmit: submitting(scan) },
      h("input", { id: "serial", placeholder: say.serial, "aria-label": say.serial, ...PLAIN }),
      h("button", null, say.start),
    ),
  ) as VNode;
}

export function Refusal(
  { say, refusal }: { say: Phrases; refusal: Objection & { scan?: string } },
): VNode {
  return h(
    "div",
    { id: "refusal", class: "strip", role: "alert", "data-code": refusal.code },
    h("strong", null, `⊘ ${adviceFor(say, refusal)}`),
    h("span", { class: "scanned" }, refusal.scan),
    folded(say.details, [refusal.message]),
  ) as VNode;
}

function unitLink(say: Phrases, { serial, slot, verdict, declined, report }: UnitView): VNode {
  const style = declined ? "declined" : verdict;
  const title = [serial, slot, declined ? say.notTested : say.verdicts[verdict]].filter(Boolean)
    .join(" · ");
  // Serial numbers differ at the end.
  const tail = serial.length > 7 ? `…${serial.slice(-6)}` : serial;
  return h(
    "a",
    { class: style, href: report ?? undefined, target: "_blank", title, "aria-label": title },
    h("b", null, MARKS[style]),
    h("span", null, tail),
  ) as VNode;
}

export function Shift({ say, shift }: { say: Phrases; shift: ShiftView }): VNode {
  const figure = (name: string, value: number | string) =>
    h("div", null, h("dt", null, name), h("dd", null, value));
  return h(
    "footer",
    { id: "shift" },
    h(
      "dl",
      null,
      figure(say.tested, shift.tested),
      figure(say.passed, shift.passed),
      figure(say.failed, shift.failed),
      figure(say.perHour, shift.unitsPerHour === null ? "–" : Math.round(shift.unitsPerHour)),
    ),
    h("nav", null, shift.last.map((unit) => unitLink(say, unit))),
  ) as VNode;
}
