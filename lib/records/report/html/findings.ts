// The parts of a report that say what went wrong, and what the test changed.
import type { Measurement, Result } from "../../../verdict/result.ts";
import { Series, troubleTexts } from "../series.ts";
import { pairsOf, type Side } from "../stages.ts";
import {
  causesOf,
  type Failure,
  failuresOf,
  frameLines,
  hintedOnce,
  timesText,
} from "../troubles.ts";
import { labelled, limitsText, momentText } from "../wording.ts";
import { type Content, el, type Element, table } from "./markup.ts";
import { figuresCell, leftOut, MOST_ROWS, outcomeText, valueCell } from "./steps.ts";

const hintSpans = (hints: string[]) => hints.map((hint) => el("span.hint", {}, hint));

function failureRow({ what, steps, times, hints }: Failure, startedAt: string): Element {
  const row = (name: string, value: Element, limits: string, why: Content) =>
    el(
      "tr.fail",
      {},
      el("td.name", {}, name, steps && el("div.faint", {}, steps)),
      value,
      el("td", {}, limits),
      el("td.text", {}, why, hintSpans(hints)),
    );
  if (what instanceof Series) {
    const lines = troubleTexts(what, startedAt).map((line) => el("div", {}, line));
    return row(what.name, figuresCell(what), what.limits, lines);
  }
  const when = el("div.faint", {}, `${times > 1 ? "first " : ""}at ${momentText(what.at)}`);
  const frames = frameLines(what).map((line) => el("div.faint", {}, line));
  const why = [what.reason, timesText(times), frames, when];
  return row(labelled(what), valueCell(what), limitsText(what), why);
}

/** The errors, then the failures. */
export function troubles(result: Result, rows: (Measurement | Series)[]): Content {
  const causes = hintedOnce(causesOf(result));
  const failures = hintedOnce(failuresOf(result, rows));
  return [
    causes.length > 0 && el("h2", {}, "Why the unit was not judged"),
    causes.slice(0, MOST_ROWS).map(({ kind, message, where, frames, times, hints }) =>
      el(
        "p.problem",
        {},
        el("b", {}, (where ? `${kind}, at ${where}` : kind) + timesText(times)),
        "\n",
        message,
        frameLines({ frames }).map((line) => `\n  ${line}`),
        hintSpans(hints),
      )
    ),
    leftOut(causes.length, "error", "result.json"),
    failures.length > 0 && [
      el("h2", {}, "What failed"),
      table(
        ["Measurement", "#Value", "Limits", "By how much"],
        failures.slice(0, MOST_ROWS).map((one) => failureRow(one, result.startedAt)),
      ),
      leftOut(failures.length, "failure", "measurements.csv"),
    ],
  ];
}

function sideCells(side: Side | undefined): Content {
  if (!side) return el("td.faint", { colspan: 2 }, "not measured");
  return [
    el("td.text", {}, side.value, side.limits && el("div.faint", {}, side.limits)),
    el(`td.outcome.${side.outcome}`, {}, outcomeText(side.outcome)),
  ];
}

/** As found beside as left, for the names that both have. */
export function stageTable(rows: (Measurement | Series)[]): Content {
  const pairs = pairsOf(rows);
  return pairs.length > 0 && [
    el("h2", {}, "As found and as left"),
    table(
      ["Measurement", "As found", "Outcome", "As left", "Outcome"],
      pairs.slice(0, MOST_ROWS).map(({ name, found, left }) =>
        el("tr", {}, el("td", {}, name), sideCells(found), sideCells(left))
      ),
    ),
    leftOut(pairs.length, "row", "measurements.csv"),
  ];
}
