// The instruments that need calibration.
import { h, type VNode } from "../../../base/deps/preact_dom.ts";
import type { CalibrationDue, SlotView } from "../view.ts";
import type { Phrases } from "./languages/en.ts";
import { folded } from "./parts.ts";

/** The soonest in the operator's language, and all of them for the engineer. */
export function CalibrationBar({ say, slots }: { say: Phrases; slots: SlotView[] }): VNode | null {
  const dues = slots.flatMap(({ calibrations }) => calibrations)
    .sort((a, b) => a.daysLeft - b.daysLeft);
  if (dues.length === 0) return null;
  const [{ device, due, daysLeft }] = dues;
  const detail = ({ device, serial, due }: CalibrationDue) =>
    `${device}, serial ${serial}: due on ${due}`;
  return h(
    "div",
    { id: "calibration", class: "strip", role: "status" },
    daysLeft < 0
      ? h("strong", null, `⚠ ${say.calibrationOverdue(device, due)}`)
      : say.calibrationDue(device, due),
    folded(say.details, [...new Set(dues.map(detail))]),
  ) as VNode;
}
