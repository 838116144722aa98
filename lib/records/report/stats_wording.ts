// How the terminal and the station's page word statistics.
import { count } from "../../base/words.ts";
import type { OtherRuns } from "../history/history.ts";
import type { Stats } from "../stats/stats.ts";
import type { MeasurementFigures } from "../stats/measurement_figures.ts";
import type { Yield } from "../stats/yields.ts";
import { limitsText } from "./wording.ts";

/** Of a sequence with more, the least capable are shown, and all that failed. JSON has them all. */
const MOST_SHOWN = 100;

/** `97.5 % (39 of 40)`. It never rounds up to 100. */
export function yieldText({ passed, units }: Yield): string {
  if (units === 0) return "no units";
  return `${(Math.floor(1000 * passed / units) / 10).toFixed(1)} % (${passed} of ${units})`;
}

/** The measurements to show, least capable first. Trouble that has no index comes before all. */
export function worstFirst({ measurements, failures }: Stats): MeasurementFigures[] {
  const failed = new Set(failures.map(({ name }) => name));
  const isTrouble = ({ name, count }: MeasurementFigures) => count === 0 || failed.has(name);
  const rank = (one: MeasurementFigures) => one.ppk ?? (isTrouble(one) ? -1 : 1) * Number.MAX_VALUE;
  return measurements.toSorted((a, b) => rank(a) - rank(b) || b.count - a.count)
    .filter((one, i) => i < MOST_SHOWN || isTrouble(one));
}

/** The customary least Cpk of a capable process. */
export const CAPABLE = 1.33;

/** What the worse of Cpk and Ppk means, where it is a worry. Otherwise it is empty. */
export function concernOf({ cpk, ppk }: MeasurementFigures): "not capable" | "marginal" | "" {
  // As they are shown, so that 1.33 is never called less than 1.33.
  const index = Number(Math.min(cpk ?? Infinity, ppk ?? Infinity).toFixed(2));
  return index < 1 ? "not capable" : index < CAPABLE ? "marginal" : "";
}

/** A measurement's name and stage, with its step if another step has one like it. */
export function nameText(
  { name, step, stage }: MeasurementFigures,
  all: MeasurementFigures[],
): string {
  const own = stage ? `${name} (${stage.replace("-", " ")})` : name;
  return step && all.some((one) => one.name === name && one.stage === stage && one.step !== step)
    ? `${step} / ${own}`
    : own;
}

/** What a set of figures is of: `Isolator, variant small`. */
export function subjectText(
  { sequence, variant, purpose }: Pick<Stats, "sequence" | "variant" | "purpose">,
): string {
  return sequence.name + (variant === null ? "" : `, variant ${variant}`) +
    (purpose === "production" ? "" : `, ${purpose} runs (not production)`);
}

/** Says how many runs are in no figure. It is empty if there are none. */
export function leftOutText(others: OtherRuns[]): string {
  const counts = [...Map.groupBy(others, ({ purpose }) => purpose)]
    .map(([purpose, own]) => count(own.reduce((sum, { runs }) => sum + runs, 0), `${purpose} run`));
  return counts.length > 0
    ? `Left out: ${counts.join(" and ")}. Only production runs count in yield`
    : "";
}

/** A measurement's figures, each under its heading. */
export function figureTexts(one: MeasurementFigures): Record<string, string> {
  const digits = (value: number, n: number) => String(Number(value.toPrecision(n)));
  return {
    Limits: limitsText({ min: one.min, max: one.max, unit: one.unit }) +
      (one.guardBand === null ? "" : `, guard band ${one.guardBand}`),
    Values: one.count + (one.leftOut > 0 ? ` (and ${one.leftOut} clipped or invalid)` : ""),
    Mean: one.mean === null ? "–" : digits(one.mean, 6),
    σ: one.sigma === null ? "–" : digits(one.sigma, 3),
    Cpk: one.cpk?.toFixed(2) ?? one.reason!,
    Ppk: one.ppk?.toFixed(2) ?? "–",
  };
}
