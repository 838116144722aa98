// The table of steps and attempts, with each measurement under its own.
import { count } from "../../../base/words.ts";
import type { Measurement, Result, Step } from "../../../verdict/result.ts";
import { type Entry, outline } from "../outline.ts";
import { figuresText, type Series, troubleTexts } from "../series.ts";
import { hintText, labelled, limitsText, momentText, valueText } from "../wording.ts";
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

const GRAVEST_FIRST = ["error", "aborted", "fail", "pass", "skipped"] as const;

/** What every row may need to know of its run. */
interface Context {
  /** The steps that had several attempts. */
  attempts: Set<string>;
  startedAt: string;
}

function rowOf(
  entry: Entry,
  depth: number,
  superseded: boolean,
  { attempts, startedAt }: Context,
): Element {
  const indent = depth > 0 ? { style: `padding-left: ${0.5 + Math.min(depth, 8)}rem` } : {};
  const row = (kind: string, outcome: keyof typeof MARKS, name: string, ...cells: Content[]) =>
    el(
      `tr${kind}.${outcome}${superseded ? ".superseded" : ""}`,
      {},
      el("td.name", indent, name),
      cells,
      el("td.outcome", {}, outcomeText(outcome), superseded && ", retried"),
    );
  if ("step" in entry) {
    const { step } = entry;
    const name = attempts.has(keyOf(step))
      ? `${labelled(step)} (attempt ${step.attempt})`
      : labelled(step);
    const detail = step.outcome === "skipped" ? step.reason : `took ${momentText(step.duration)}`;
    const hint = hintText(step);
    const cell = el("td.faint", {}, detail, hint && el("span.hint", {}, hint));
    return row(".step", step.outcome, name, el("td", {}), cell);
  }
  if ("steps" in entry) {
    const having = Map.groupBy(entry.steps, ({ outcome }) => outcome);
    const outcomes = GRAVEST_FIRST.filter((outcome) => having.has(outcome));
    const tally = outcomes.map((outcome) => count(having.get(outcome)!.length, outcome, outcome));
    const detail = `${count(entry.steps.length, "step")}: ${tally.join(", ")}`;
    return row(".step", outcomes[0], entry.name, el("td.faint", { colspan: 2 }, detail));
  }
  if ("series" in entry) {
    const { series } = entry;
    const { outcome } = series;
    // Those of a series that failed the run are under "What failed".
    const notes = outcome === "fail" && !superseded ? [] : troubleTexts(series, startedAt);
    const limits = el("td", {}, series.limits, notes.map((note) => el("div.text", {}, note)));
    return row("", outcome, series.name, figuresCell(series), limits);
  }
  if ("problem" in entry) {
    const { kind, message } = entry.problem;
    return row(
      "",
      kind === "aborted" ? kind : "error",
      kind,
      el("td.text", { colspan: 2 }, entry.isSaid ? "the same cause as above" : message),
    );
  }
  const one = entry.measurement;
  return row("", one.outcome, labelled(one), valueCell(one), el("td", {}, limitsText(one)));
}

/** A number stays on one line, and a text may wrap. */
export function valueCell(one: Measurement): Element {
  const tag = typeof one.value === "string" && one.value.length > 20 ? "td.text" : "td.number";
  return el(tag, {}, valueText(one));
}

/** The figures of a long series, one to a line. */
export function figuresCell(series: Series): Element {
  const lines = figuresText(series).split(/, (?=lowest|highest|mean)/);
  return el("td.figures", {}, lines.map((line) => el("div", {}, line)));
}

const keyOf = ({ parentId, name }: Step) => `${parentId}/${name}`;

/** Everything that happened, in order, each under its step. */
export function stepTable(result: Result, measured: (Measurement | Series)[]): Content {
  const { steps, startedAt } = result;
  const placed = outline(result, measured);
  const children = Map.groupBy(placed, ({ parent }) => parent);
  const attempts = new Set(steps.filter(({ attempt }) => attempt > 1).map(keyOf));
  const rows: Element[] = [];
  const walk = (parent: Step | undefined, depth: number) => {
    for (
      const { entry, superseded }
        of children.get(parent?.id ?? null)?.sort((a, b) => a.at - b.at) ?? []
    ) {
      if (rows.length >= MOST_ROWS) return;
      const step = "step" in entry ? entry.step : undefined;
      rows.push(rowOf(entry, depth, superseded, { attempts, startedAt }));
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
