// The values of one measurement, and whether they make a balanced study.
import { count } from "../../base/words.ts";
import type { Result } from "../../verdict/result.ts";
import type { Quantity } from "../history/run_row.ts";
import type { Grid } from "./anova.ts";

/** What can stand as the appraiser. */
export const APPRAISERS = ["operator", "station", "slot"] as const;
export type By = typeof APPRAISERS[number];

const MOST_LISTED = 30;

/** One value. It is `NaN` where it was clipped, or is no number. */
export interface Trial extends Pick<Quantity, "min" | "max"> {
  part: string;
  appraiser: string;
  value: number;
}

/** What a study is of. One from a file has no sequence, variant or source. */
export interface Subject extends Pick<Quantity, "name" | "step" | "unit"> {
  stage: NonNullable<Quantity["stage"]> | null;
  /** From 1, among the measurements of a run that are otherwise alike. */
  occurrence: number;
  sequence: { name: string } | null;
  variant: string | null;
  source: Result["source"] | null;
  by: By;
}

/** All the values of one measurement, in the order in which they were taken. */
export interface Trials {
  subject: Subject;
  trials: Trial[];
}

/** A study in which each appraiser measured each part equally often. */
export interface Crossed {
  parts: string[];
  appraisers: string[];
  values: Grid;
}

/** Why there is no study, and the runs that it lacks or has too many of. */
export interface Refusal {
  reason: string;
  details: string[];
}

/** The number of trials that most pairs have, which is taken as the plan. */
function plannedTrials(cells: Trial[][]): number {
  const sizes = Map.groupBy(cells, ({ length }) => length);
  const [[usual]] = [...sizes].sort(([a, x], [b, y]) => y.length - x.length || b - a);
  return Math.max(2, usual);
}

function flawOf(cell: Trial[], planned: number, noun: string): string | undefined {
  const usable = cell.filter(({ value }) => !Number.isNaN(value)).length;
  if (usable === planned) return undefined;
  const lost = usable < cell.length ? `; ${cell.length - usable} clipped or invalid` : "";
  const off = count(Math.abs(planned - usable), noun);
  return `${off} ${usable < planned ? "missing" : "too many"} (has ${usable} of ${planned}${lost})`;
}

/** Arranges the values by part and appraiser, or says why they make no study. */
export function cross({ subject: { by, source }, trials }: Trials): Crossed | Refusal {
  const refuse = (reason: string, details: string[] = []) => ({ reason, details });
  const noun = source === null ? "value" : "run";
  if (trials.every(({ value }) => Number.isNaN(value))) {
    return refuse("every value is clipped, blank or invalid");
  }
  const byPart = Map.groupBy(trials, ({ part }) => part);
  const parts = [...byPart.keys()];
  const appraisers = [...new Set(trials.map(({ appraiser }) => appraiser))];
  if (parts.length < 2) {
    return refuse(`there is only one part, ${parts[0]}. A study needs 2 or more`);
  }
  const rows = [...byPart.values()].map((own) => Map.groupBy(own, ({ appraiser }) => appraiser));
  const planned = plannedTrials(rows.flatMap((row) => [...row.values()]));
  const details: string[] = [];
  for (const [i, row] of rows.entries()) {
    for (const appraiser of appraisers) {
      const flaw = flawOf(row.get(appraiser) ?? [], planned, noun);
      if (flaw) details.push(`part ${parts[i]}, ${by} ${appraiser}: ${flaw}`);
    }
    // A line's whole history is no study, and nobody would read its list.
    if (details.length > MOST_LISTED) break;
  }
  if (details.length > 0) {
    if (details.length > MOST_LISTED) details.splice(MOST_LISTED, Infinity, "and more");
    return refuse(
      `the study is unbalanced. Each ${by} must measure each part equally often, and at least twice`,
      details,
    );
  }
  const usable = (cell: Trial[]) => cell.map(({ value }) => value).filter((v) => !Number.isNaN(v));
  const values = rows.map((row) => appraisers.map((appraiser) => usable(row.get(appraiser)!)));
  return { parts, appraisers, values };
}
