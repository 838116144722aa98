// How the terminal and the station's page word statistics.
import type { MeasurementFigures } from "../stats/measurement_figures.ts";
import type { Yield } from "../stats/yields.ts";
import { limitsText } from "./wording.ts";

/** Of a sequence with more, the least capable are shown. JSON has them all. */
const MOST_SHOWN = 100;

/** `97.5 % (39 of 40)`. It never rounds up to 100. */
export function yieldText({ passed, units }: Yield): string {
  if (units === 0) return "no units";
  return `${(Math.floor(1000 * passed / units) / 10).toFixed(1)} % (${passed} of ${units})`;
}

/** The measurements to show, least capable first. */
export function worstFirst(all: MeasurementFigures[]): MeasurementFigures[] {
  const rank = ({ ppk }: MeasurementFigures) => ppk ?? Number.MAX_VALUE;
  return all.toSorted((a, b) => rank(a) - rank(b) || b.count - a.count).slice(0, MOST_SHOWN);
}

/** A measurement's name, with its step if another step has one of that name. */
export function nameText({ name, step }: MeasurementFigures, all: MeasurementFigures[]): string {
  return step && all.some((one) => one.name === name && one.step !== step)
    ? `${step} / ${name}`
    : name;
}

/** A measurement's figures, each under its heading. */
export function figureTexts(one: MeasurementFigures): Record<string, string> {
  const digits = (value: number, n: number) => String(Number(value.toPrecision(n)));
  return {
    Limits: limitsText({ min: one.min, max: one.max, unit: one.unit }) +
      (one.guardBand === null ? "" : `, guard band ${one.guardBand}`),
    Values: one.count + (one.leftOut > 0 ? ` (and ${one.leftOut} clipped or invalid)` : ""),
    Mean: digits(one.mean, 6),
    σ: one.sigma === null ? "–" : digits(one.sigma, 3),
    Cpk: one.cpk?.toFixed(2) ?? one.reason!,
    Ppk: one.ppk?.toFixed(2) ?? "–",
  };
}
