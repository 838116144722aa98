// What a slot shows under its verdict: progress, causes, plots and the latest lines.
import { h, type VNode } from "../../../base/deps/preact_dom.ts";
import type { Entry, RunView, SlotView } from "../view.ts";
import type { Phrases } from "./languages/en.ts";
import { folded, MARKS } from "./parts.ts";
import { Plot } from "./plot.ts";

function clock(seconds: number): string {
  return `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
}

export function Progress({ say, run }: { say: Phrases; run: RunView }): VNode {
  const words = run.timeLeft === null
    ? `${say.stepsDone(run.stepsDone)} · ${clock(Math.floor(run.elapsed / 1000))}`
    : say.timeLeft(clock(Math.ceil(run.timeLeft / 1000)));
  const bar = run.progress === null
    ? h("progress", { key: "unknown", "aria-label": say.testing })
    : h("progress", { value: Math.min(run.progress, 0.99), "aria-label": say.testing });
  return h("div", { class: "going" }, bar, h("span", null, words)) as VNode;
}

function entryItem({ depth, outcome, name, value, limits }: Entry): VNode {
  return h(
    "li",
    { class: outcome, style: { paddingLeft: `${Math.min(depth, 6) * 0.7}rem` } },
    h("span", { class: "mark" }, MARKS[outcome]),
    h("span", { class: "what" }, name),
    value && h("span", { class: "value" }, value),
    limits && h("span", { class: "limits" }, limits),
  ) as VNode;
}

export function RunDetails({ say, slot }: { say: Phrases; slot: SlotView }): VNode {
  const { run, message } = slot;
  const causes = run?.causes ?? [];
  const tags = Object.entries(run?.tags ?? {}).map((pair) => pair.join(": "));
  const failed = run?.verdict === "fail";
  const english = new Set([
    ...(message ? [message] : []),
    ...(failed ? [] : causes),
    ...slot.afterFailures.map(({ message }) => message),
  ]);
  return h(
    "div",
    { class: "more" },
    h(
      "div",
      { class: "reasons" },
      run?.hints.map((hint) => h("p", { class: "hint" }, hint)),
      failed && h("ul", { class: "causes" }, causes.map((cause) => h("li", null, cause))),
      tags.length > 0 && h("p", { class: "tags" }, tags.join(" · ")),
      folded(say.details, [...english]),
      h("div", { class: "earlier" }, folded(say.earlier, run?.earlier ?? [])),
    ),
    h("div", { class: "plots" }, run?.series.map((series) => h(Plot, { series }))),
    h("div", { class: "entries" }, h("ol", null, run?.entries.map(entryItem))),
  ) as VNode;
}
