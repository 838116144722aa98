// A run's values on a certificate, and the rule by which they were judged.
import type { Measurement } from "../../verdict/result.ts";
import { type Content, el, type Element, table } from "../report/html/markup.ts";
import { figuresText, folded, Series } from "../report/series.ts";
import { limitsText, valueText } from "../report/wording.ts";

type Row = Measurement | Series;

const membersOf = (row: Row): Measurement[] => row instanceof Series ? row.all : [row];

/** Two digits, rounded up: a certificate must not claim less doubt than there is. */
function roundedUp(value: number): number {
  const [digits, exponent] = value.toExponential(9).split("e");
  return Number(`${Math.ceil(Number(`${digits}e1`))}e${Number(exponent) - 1}`);
}

function uncertaintyText(row: Row): string {
  const all = membersOf(row);
  if (all.every(({ value }) => typeof value !== "number")) return "";
  if (all.some(({ uncertainty }) => typeof uncertainty !== "number")) return "not stated";
  const most = all.reduce((most, { uncertainty }) => Math.max(most, uncertainty!), 0);
  return `${all.length > 1 ? "up to " : ""}±${roundedUp(most)} ${all[0].unit ?? ""}`.trim();
}

function valueCell(row: Row): Element {
  if (row instanceof Series) {
    const unsound = row.all.filter(({ status }) => status !== "ok").length;
    return el("td.figures", {}, figuresText(row), unsound > 0 && `; ${unsound} clipped or invalid`);
  }
  if (typeof row.value === "boolean") return el("td.number", {}, row.value ? "yes" : "no");
  return el(typeof row.value === "string" ? "td.figures" : "td.number", {}, valueText(row));
}

function limitsOf(row: Row): string {
  if (row instanceof Series) return row.limits;
  return typeof row.equals === "boolean" ? row.equals ? "yes" : "no" : limitsText(row);
}

/** Each step's rows stand under its name, unless that would only repeat the table's `title`. */
function rowsOf(rows: Row[], title: string): Element[] {
  const isOneStep = rows.every(({ step }) => step?.toLowerCase() === title.toLowerCase());
  const uses = Map.groupBy(rows, ({ name }) => name);
  return rows.map((row, i) => {
    const point = row instanceof Series || uses.get(row.name)!.length === 1
      ? undefined
      : row.x ?? row.nominal;
    return [
      !isOneStep && row.step !== (rows[i - 1]?.step ?? null) &&
      el("tr.step", {}, el("td", { colspan: 5 }, row.step ?? "Outside any step")),
      el(
        `tr.${row.outcome}`,
        {},
        el("td.name", {}, row.name, point !== undefined && ` at ${point}`),
        valueCell(row),
        el("td.number", {}, uncertaintyText(row)),
        el("td", {}, limitsOf(row).split(/ (?=\(guarded)/).map((part) => el("div", {}, part))),
        el("td.outcome", {}, row.outcome === "logged" ? "not judged" : row.outcome),
      ),
    ].filter((one) => one !== false);
  }).flat();
}

/** A table each for the values as found, as left, and with no stage. A long series is one row. */
export function resultTables(measurements: Measurement[]): Content {
  const stages = Map.groupBy(folded(measurements), (row) => membersOf(row)[0].stage);
  const titles = [
    ["as-found", "As found"],
    ["as-left", "As left"],
    [undefined, stages.size > 1 ? "Other results" : "Results"],
  ] as const;
  return titles.filter(([stage]) => stages.has(stage)).map(([stage, title]) => {
    // Only a table's head is printed again on the next page.
    const first = stage ? `Measurement, ${title.toLowerCase()}` : "Measurement";
    const headings = [first, "#Value", "#Uncertainty", "Limits", "Outcome"];
    const rows = rowsOf(stages.get(stage)!, title);
    return el("div.results", {}, el("h3", {}, title), table(headings, rows));
  });
}

/** The decision rules that these measurements were judged by, and no others. */
export function decisionRules(measurements: Measurement[]): string[] {
  const ranged = measurements.filter(({ min, max }) => (min ?? max) !== null);
  const guarded = ranged.filter(({ guardedMin, guardedMax, guardBand }) =>
    guardBand !== 0 && (guardedMin ?? guardedMax) !== undefined
  );
  const bands = new Set(
    guarded.map(({ guardBand }) =>
      guardBand === "uncertainty" ? "the value's uncertainty" : "a fixed guard band"
    ),
  );
  return [
    guarded.length < ranged.length &&
    `Simple acceptance${guarded.length > 0 ? ", where no guarded limits are shown" : ""}: ` +
      "a value passes if it is within its limits, or on one. Its uncertainty is not taken into account.",
    guarded.length > 0 &&
    "Guarded acceptance, where guarded limits are shown: a value passes only if it is within " +
      `those, or on one. They are the limits moved inwards by ${[...bands].join(", or by ")}.`,
    measurements.some(({ equals, matches }) => (equals ?? matches) !== undefined) &&
    "A check with an expected answer passes only if it gives that answer.",
    measurements.some(({ outcome }) => outcome === "logged") &&
    "A value that is not judged has no limits, and takes no part in the decision.",
  ].filter((rule) => rule !== false);
}
