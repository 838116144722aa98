// The table of steps and attempts, with each measurement under its own.
import { count, duration } from "../../../base/words.ts";
import type { Measurement, Problem, Result, Step } from "../../../verdict/result.ts";
import { hintText, limitsText, valueText } from "../wording.ts";
import { type Content, el, type Element, table } from "./markup.ts";

/** A browser copes with a page of this many rows. The other files hold them all. */
export const MOST_ROWS = 2500;

const MARKS = { pass: "✓", fail: "✗", error: "!", aborted: "■", skipped: "–", logged: "·" };

/** An outcome as a sign and a word. */
export function outcomeText(outcome: keyof typeof MARKS): string {
  return `${MARKS[outcome]} ${outcome}`;
}

/** Says how much of a list is not shown, and where it is. */
export function leftOut(total: number, what: string, file: string): Content {
  return total > MOST_ROWS &&
    el("p", {}, `… and ${count(total - MOST_ROWS, `more ${what}`)}: see ${file}.`);
}

type Entry = { step: Step } | { measurement: Measurement } | { problem: Problem };

function rowOf(entry: Entry, depth: number, superseded: boolean, attempts: Set<string>): Element {
  const indent = depth > 0 ? { style: `padding-left: ${0.5 + Math.min(depth, 8)}rem` } : {};
  const row = (kind: string, outcome: keyof typeof MARKS, name: string, ...cells: Content[]) =>
    el(
      `tr${kind}.${outcome}${superseded ? ".superseded" : ""}`,
      {},
      el("td", indent, name),
      cells,
      el("td.outcome", {}, outcomeText(outcome), superseded && ", retried"),
    );
  if ("step" in entry) {
    const { step } = entry;
    const name = attempts.has(keyOf(step)) ? `${step.name} (attempt ${step.attempt})` : step.name;
    const detail = step.outcome === "skipped" ? step.reason : `took ${duration(step.duration)}`;
    const hint = hintText(step);
    const cell = el("td.faint", {}, detail, hint && el("span.hint", {}, hint));
    return row(".step", step.outcome, name, el("td", {}), cell);
  }
  if ("problem" in entry) {
    const { kind, message } = entry.problem;
    return row(
      "",
      kind === "aborted" ? kind : "error",
      kind,
      el("td.text", { colspan: 2 }, message),
    );
  }
  const one = entry.measurement;
  return row("", one.outcome, one.name, valueCell(one), el("td", {}, limitsText(one)));
}

/** A number stays on one line, and a text may wrap. */
export function valueCell(one: Measurement): Element {
  const tag = typeof one.value === "string" && one.value.length > 20 ? "td.text" : "td.number";
  return el(tag, {}, valueText(one));
}

const keyOf = ({ parentId, name }: Step) => `${parentId}/${name}`;

/** Everything that happened, in order, each under its step. */
export function stepTable({ steps, measurements, problems, superseded }: Result): Content {
  const placed = [
    ...[...measurements, ...superseded.measurements].map((measurement) => (
      { parent: measurement.stepId, at: measurement.at, entry: { measurement } }
    )),
    ...steps.map((step) => ({ parent: step.parentId, at: step.at, entry: { step } })),
    ...[...problems, ...superseded.problems].filter(({ stepId }) => stepId !== null)
      .map((problem) => ({ parent: problem.stepId, at: problem.at, entry: { problem } })),
  ];
  const children = Map.groupBy(placed, ({ parent }) => parent);
  const attempts = new Set(steps.filter(({ attempt }) => attempt > 1).map(keyOf));
  const rows: Element[] = [];
  const walk = (parent: Step | undefined, depth: number) => {
    for (const { entry } of children.get(parent?.id ?? null)?.sort((a, b) => a.at - b.at) ?? []) {
      if (rows.length >= MOST_ROWS) return;
      const step = "step" in entry ? entry.step : undefined;
      rows.push(rowOf(entry, depth, (step ?? parent)?.superseded ?? false, attempts));
      if (step) walk(step, depth + 1);
    }
  };
  walk(undefined, 0);
  return rows.length > 0 && [
    el("h2", {}, "Steps and measurements"),
    table(["Name", "#Value", "Limits", "Outcome"], rows),
    leftOut(placed.length, "row", "measurements.csv and result.json"),
  ];
}
