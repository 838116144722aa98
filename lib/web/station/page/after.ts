// What the bench's `after` has left undone: a slot's failed commands, and the station's deliveries.
import { h, type VNode } from "../../../base/deps/preact_dom.ts";
import type { AfterFailure, Deliveries } from "../view.ts";
import type { Phrases } from "./languages/en.ts";
import { folded } from "./parts.ts";

export function AfterAlert(
  { say, failure, retry }: { say: Phrases; failure: AfterFailure; retry(id: string): void },
): VNode {
  const { id, serial, call, state } = failure;
  // The second click of a double click may land after a quick second failure, with its new id.
  const onClick = ({ detail }: MouseEvent) => detail > 1 || retry(id);
  return h(
    "div",
    { class: "after", role: "alert", "data-state": state },
    h("p", null, `⚠ ${state === "late" ? say.afterMissed(call, serial) : say.afterFailed(call)}`),
    state !== "late" && h(
      "button",
      { disabled: state === "trying", onClick },
      state === "trying" ? say.trying : say.tryAgain,
    ),
  ) as VNode;
}

export function DeliveryBar({ say, deliveries }: { say: Phrases; deliveries: Deliveries }): VNode {
  const { waiting, setAside, details } = deliveries;
  return h(
    "div",
    { id: "deliveries", class: "strip", role: "status" },
    waiting > 0 && h("span", null, say.waiting(waiting)),
    setAside > 0 && h("strong", null, say.setAside(setAside)),
    waiting + setAside === 0 && say.notice,
    folded(say.details, details),
  ) as VNode;
}
