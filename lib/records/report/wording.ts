// How every report words a measurement.
import { duration, oneLine } from "../../base/words.ts";
import type { Measurement, Result, Step } from "../../verdict/result.ts";
import { isDeclined } from "../../verdict/verdict.ts";

/** `PASS`, or `NOT TESTED` for a unit that the sequence declined. */
export function verdictText(result: Pick<Result, "verdict" | "error">): string {
  return isDeclined(result) ? "NOT TESTED" : result.verdict.toUpperCase();
}

/** Why a run did not simply pass, in a few words. */
export function causeText(
  run: Pick<Result, "error"> & { failed: string[]; retried: boolean },
): string {
  const { error, failed: [first, ...others], retried } = run;
  if (error) return error.message.split("\n")[0].replace(/(?<=^.{80}).{2,}/u, "…");
  if (first === undefined) return retried ? "after a retry" : "";
  return others.length > 0 ? `${first}, and ${others.length} more` : first;
}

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

/** A name, with `(as found)` or `(as left)` after it unless it says so itself. */
export function labelled({ name, stage }: Pick<Measurement, "name" | "stage">): string {
  const label = stage?.replace("-", " ");
  return !label || name.toLowerCase().includes(label) ? name : `${name} (${label})`;
}

/** A measurement beside its limits, with why it failed. A yes-or-no check needs only the reason. */
export function failureText(measurement: Measurement): string {
  const { reason, equals, value } = measurement;
  const name = labelled(measurement);
  if (equals === true && value === false) return `${name}: ${reason}`;
  const limits = limitsText(measurement);
  return `${name}: ${valueText(measurement)}${limits && `, limits ${limits}`}: ${reason}`;
}

/** The same for a terminal. Only a reason may run over several lines, as a silent unit's does. */
export function failureLines(measurement: Measurement): string[] {
  const [reason, ...more] = measurement.value === false ? `${measurement.reason}`.split("\n") : [];
  const first = more.length > 0 ? { ...measurement, reason } : measurement;
  return [failureText(first), ...more].map(oneLine);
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

/** What to say of a run that is not production. Empty for one that is. */
export function purposeWarning(purpose: Result["purpose"] = "production"): string {
  return purpose === "production" ? "" : `${purpose.toUpperCase()} RUN: not production`;
}

/** `lot=7; firmware=2.1`. */
export function tagsText(tags: Result["tags"] = {}): string {
  return Object.entries(tags).map(([name, value]) => `${name}=${value}`).join("; ");
}

const twoDigits = (n: number) => String(Math.floor(n)).padStart(2, "0");

/** `2026-12-21 23:05:09 UTC+09:00`: this machine's time, with its zone. */
export function timeText(iso: string): string {
  const ahead = -new Date(iso).getTimezoneOffset();
  const offset = `${twoDigits(Math.abs(ahead) / 60)}:${twoDigits(Math.abs(ahead) % 60)}`;
  return `${localTimeText(iso)} UTC${ahead < 0 ? "-" : "+"}${offset}`;
}

/** A time into a run, such as `2 h 46 min 40 s`. With `startedAt`, the local time follows. */
export function momentText(at: number, startedAt?: string): string {
  const seconds = Math.round(at / 1000);
  const rest = seconds % 3600 > 0 ? ` ${duration(seconds % 3600 * 1000)}` : "";
  const into = seconds < 3600 ? duration(at) : `${Math.floor(seconds / 3600)} h${rest}`;
  if (!startedAt) return into;
  return `${into} (${timeText(new Date(Date.parse(startedAt) + at).toISOString())})`;
}

/** `2026-12-21 23:05:09`, in this machine's zone. */
export function localTimeText(iso: string): string {
  const time = new Date(iso);
  const shifted = new Date(time.getTime() - time.getTimezoneOffset() * 60_000);
  return shifted.toISOString().slice(0, 19).replace("T", " ");
}

/** A project's commit, and whether that is all there is to know of its files. */
export function commitText({ commit, dirty }: { commit: string; dirty: boolean }): string {
  return dirty ? `${commit}, with uncommitted changes` : commit;
}
