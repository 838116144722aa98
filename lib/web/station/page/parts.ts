// What several components share. All set only text, never markup, so users' text stays text.
import { h, type VNode } from "../../../base/deps/preact_dom.ts";
import type { RunView, SlotView } from "../view.ts";
import type { Objection } from "./connection.ts";
import type { Phrases } from "./languages/en.ts";

export const MARKS = {
  running: "…",
  pass: "✓",
  fail: "✗",
  error: "!",
  aborted: "■",
  declined: "⊘",
  skipped: "–",
  logged: "·",
};

/** The verdict that a slot may show. One that is blocked or busy shows none. */
export function verdictOf({ phase, run }: SlotView): RunView["verdict"] {
  return phase === "done" || phase === "idle" ? run?.verdict ?? null : null;
}

/** Whether a slot shows a unit that its sequence declined to test. */
export function isDeclined(slot: SlotView): boolean {
  return verdictOf(slot) === "error" && slot.trouble === "declined";
}

/** English that the operator need not read. */
export function folded(title: string, lines: string[]): VNode | null {
  if (lines.length === 0) return null;
  const body = h("div", { lang: "en" }, lines.map((line) => h("p", null, line)));
  return h("details", null, h("summary", null, title), body);
}

export function adviceFor(say: Phrases, { code, scan }: Objection): string {
  if (code === "form" && scan === "") return say.unclear;
  return code === "unheard" ? say.unheard : say.refusals[code] ?? say.refusals.other;
}

/** Handles a form of one field: empties the field, and gives its text unless that is blank. */
export function submitting(take: (text: string) => void): (event: Event) => void {
  return (event) => {
    event.preventDefault();
    const field = (event.currentTarget as HTMLFormElement).querySelector("input");
    if (!field) return;
    const text = field.value;
    field.value = "";
    if (text.trim() !== "") take(text);
  };
}

/** The attributes of a field that takes just what is typed. */
export const PLAIN = { autocomplete: "off", autocapitalize: "off", spellcheck: false } as const;
