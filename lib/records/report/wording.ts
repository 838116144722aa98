// How every report words a measurement.
import type { Measurement, Result, Step } from "../../verdict/result.ts";

/** `12.31 mA`, `20 mA (over)`, `"text"`. */
export function valueText({ value, unit, status }: Measurement): string {
  if (value === null) return status === "invalid" ? "no value" : `${status} range`;
  const text = typeof value === "string" ? JSON.stringify(value) : String(shortened(value));
  return `${text}${unit ? ` ${unit}` : ""}${status === "ok" ? "" : ` (${status})`}`;
}

function shortened(value: number | boolean): number | boolean {
  return typeof value === "number" && !Number.isInteger(value)
    ? Number(value.toPrecision(10))
    : value;
}

function rangeText(
  min: number | null | undefined,
  max: number | null | undefined,
  unit: string | null,
): string {
  const [low, high] = [min, max].map((bound) =>
    bound === null || bound === undefined ? undefined : shortened(bound)
  );
  const range = low === undefined
    ? `at most ${high}`
    : high === undefined
    ? `at least ${low}`
    : `${low} to ${high}`;
  return range + (unit ? ` ${unit}` : "");
}

/** `11.93 to 12.07 mA`, with the guarded pair after it where there is one. Empty if only logged. */
export function limitsText(
  measurement: Pick<
    Measurement,
    "min" | "max" | "unit" | "equals" | "matches" | "guardedMin" | "guardedMax"
  >,
): string {
  const { min, max, unit, equals, matches, guardedMin, guardedMax } = measurement;
  if (equals !== undefined) return `equal to ${JSON.stringify(equals)}`;
  if (matches !== undefined) return `matching ${matches}`;
  if (min === null && max === null) return "";
  const guarded = (guardedMin ?? guardedMax) === undefined
    ? ""
    : ` (guarded: ${rangeText(guardedMin, guardedMax, unit)})`;
  return rangeText(min, max, unit) + guarded;
}

/** A measurement beside its limits, with why it failed. A yes-or-no check needs only the reason. */
export function failureText(measurement: Measurement): string {
  const { name, reason, equals, value } = measurement;
  if (equals === true && value === false) return `${name}: ${reason}`;
  const limits = limitsText(measurement);
  return `${name}: ${valueText(measurement)}${limits && `, limits ${limits}`}: ${reason}`;
}

/** A step's hint, if it has one and went wrong. */
export function hintText({ hint, outcome }: Pick<Step, "hint" | "outcome">): string | undefined {
  return hint && (outcome === "fail" || outcome === "error") ? `Hint: ${hint}` : undefined;
}

/** Finds the hints for what went wrong in a step: its own, then those of the steps around it. */
export function hintFinder(steps: Step[]): (stepId: number | null) => string[] {
  const byId = new Map<number | null, Step>(steps.map((step) => [step.id, step]));
  return (stepId) => {
    const hints = new Set<string | undefined>();
    for (let step = byId.get(stepId); step; step = byId.get(step.parentId)) {
      hints.add(hintText(step));
    }
    return [...hints].filter((hint) => hint !== undefined);
  };
}

/** What to say of a result that is not from hardware. Empty for one that is. */
export function sourceWarning(source: Result["source"]): string {
  return {
    hardware: "",
    simulation: "SIMULATION: no real unit was tested",
    replay: "REPLAY: no real unit was tested now",
  }[source];
}

/** `2026-12-21 14:05:09 UTC`. */
export function timeText(iso: string): string {
  return `${iso.slice(0, 19).replace("T", " ")} UTC`;
}

/** `2026-12-21 23:05:09`, in this machine's zone. */
export function localTimeText(iso: string): string {
  const time = new Date(iso);
  const shifted = new Date(time.getTime() - time.getTimezoneOffset() * 60_000);
  return shifted.toISOString().slice(0, 19).replace("T", " ");
}
