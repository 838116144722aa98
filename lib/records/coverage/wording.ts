// How the terminal, the page and JUnit word fault coverage.
import { count, duration } from "../../base/words.ts";
import type {
  Coverage,
  FaultFinding,
  FaultOutcome,
  MeasurementWorth,
  Population,
  Share,
} from "./coverage.ts";

/** What every report of coverage must say. */
export const ONLY_A_MODEL =
  "All of this is simulated, and is only as true as the model in the bench file.";

/** A number without the dust of binary arithmetic, and with its unit. */
export function amount(value: number, unit?: string, digits = 12): string {
  return `${Number(value.toPrecision(digits))}${unit ? ` ${unit}` : ""}`;
}

/** `0.998 to 1.002`, `4 mA and above`, `every value tried`. */
export function rangeText([low, high]: [number | null, number | null], unit?: string): string {
  if (low === null) return high === null ? "every value tried" : `${amount(high, unit)} and below`;
  return high === null
    ? `${amount(low, unit)} and above`
    : `${amount(low)} to ${amount(high, unit)}`;
}

/** What is wrong with the target: `open`, `span`, `offset while at 4 to 7.2 mA`. */
export function kindText({ kind, param, within, unit }: FaultFinding): string {
  const own = param ?? (kind === "swap" ? "swapped" : kind);
  return within
    ? `${own} while at ${amount(within[0], "", 4)} to ${amount(within[1], unit, 4)}`
    : own;
}

/** `isolator.out gain`, with its variant if it has one. */
export function faultName(fault: FaultFinding): string {
  return `${fault.target} ${kindText(fault)}${fault.variant ? ` (${fault.variant})` : ""}`;
}

/** `passes 0.99 to 1.01, allowed 0.98 to 1.02`, or with no specification, the smallest caught. */
export function sizeText({ passes, allowed, smallest, unit }: FaultFinding): string {
  const passing = passes && `passes ${rangeText(passes, unit)}`;
  const other = allowed
    ? `allowed ${rangeText(allowed, unit)}`
    : typeof smallest === "number" && `caught at ${amount(smallest, unit)}`;
  return [passing, other].filter(Boolean).join(", ");
}

/** An escape, as a sentence that follows the fault's name. */
export function escapeText({ kind, param, passes, allowed, unit }: FaultFinding): string {
  if (kind === "open") return "A unit passes with this connection open.";
  if (kind === "stuck") return "A unit passes with this stuck at one value.";
  if (kind === "swap") return "A unit passes with two connections crossed.";
  if (!passes) return "A unit passes with this fault.";
  const passing = passes.every((end) => end === null)
    ? `A unit passes with every ${param ?? kind} that was tried.`
    : `A unit passes with its ${param ?? kind} at ${rangeText(passes, unit)}.`;
  return allowed
    ? `${passing} Only ${rangeText(allowed, unit)} is allowed.`
    : `${passing} An error of 20 %${kind === "offset" ? " of the range" : ""} must fail.`;
}

/** The flags with which `run --sim` shows a finding. Empty if it has no example. */
export function exampleFlags({ example, variant, flags = [] }: FaultFinding): string {
  const quoted = (text: string) =>
    /^[\p{L}\p{N}_.,:=+/-]+$/u.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
  if (example === undefined) return "";
  return [...flags, ...variant ? ["--variant", variant] : [], "--fault", example].map(quoted).join(
    " ",
  );
}

/** Warns of the parts of ranges that are never tested, and yet count as no escape. */
export function unreachedText(coverage: Coverage): string | undefined {
  const names = having(coverage, "unrated").filter(({ unreached }) => unreached).map(faultName);
  if (names.length === 0) return undefined;
  return `The sequence never goes where these would show, so any size passes: ${someOf(names, 4)}.`;
}

/** The findings that have one outcome. */
export function having({ faults }: Coverage, outcome: FaultOutcome): FaultFinding[] {
  return faults.filter((fault) => fault.outcome === outcome);
}

/** The parameters that are caught, but so early that good units fail. Their notes say where. */
export function tooStrict(coverage: Coverage): FaultFinding[] {
  return having(coverage, "caught").filter(({ allowed, note }) => allowed && note);
}

/** `2 faults escape`. It claims nothing for the faults that were not judged. */
export function headline(coverage: Coverage): string {
  const escapes = having(coverage, "escapes").length;
  if (escapes > 0) return count(escapes, "fault escapes", "faults escape");
  const errors = having(coverage, "error").length;
  return "No fault escapes" +
    (errors > 0 ? `, but ${count(errors, "was", "were")} not judged` : "");
}

/** `40 faults: 2 escapes, 6 caught, 31 unrated, 1 error`. */
export function tallyText(coverage: Coverage): string {
  const n = (outcome: FaultOutcome) => having(coverage, outcome).length;
  return `${count(coverage.faults.length, "fault")}: ${count(n("escapes"), "escape")}, ` +
    `${n("caught")} caught, ${n("unrated")} unrated, ${count(n("error"), "error")}`;
}

/** A few names, and how many more there are. */
export function someOf(names: string[], most: number): string {
  const more = names.length - most;
  return names.slice(0, most).join(", ") + (more > 0 ? ` and ${more} more` : "");
}

/** The measurements that catch nothing of their own, the slowest first. */
export function spareMeasurements({ measurements }: Coverage): MeasurementWorth[] {
  return measurements.filter(({ alone }) => alone === 0).sort((a, b) => b.time - a.time);
}

/** How many measurements catch nothing of their own, and what they cost. */
export function spareText(coverage: Coverage): string {
  const spare = spareMeasurements(coverage);
  if (spare.length === 0) return "Each measurement catches a fault that no other does.";
  const time = duration(spare.reduce((sum, { time }) => sum + time, 0));
  const [verb, own, cost] = spare.length === 1
    ? ["catches", "its", "It takes"]
    : ["catch", "their", "They take"];
  return `${spare.length} of ${count(coverage.measurements.length, "measurement")} ${verb} ` +
    `nothing of ${own} own. ${cost} ${time} of the test's ${duration(coverage.duration)}.`;
}

/** `Of 2,000 units drawn at random, 31 are bad.` */
export function drawnText({ units, bad, errors }: Population): string {
  return `Of ${count(units, "unit")} drawn at random, ${count(bad, "is", "are")} bad.` +
    (errors > 0 ? ` ${count(errors, "run")} ended in error, and gave no verdict on the unit.` : "");
}

/** For false accepts and false rejects: the name, the count, the share and its interval. */
export function shareRows({ falseAccepts, falseRejects, shares }: Population): string[][] {
  const percent = (share: number) => amount(100 * share, "%", 3);
  const row = (name: string, n: number, { share, interval: [low, high] }: Share) => [
    name,
    count(n, "unit"),
    percent(share),
    `${percent(low)} to ${percent(high)}`,
  ];
  return [
    row("False accepts (bad, but pass)", falseAccepts, shares.falseAccepts),
    row("False rejects (good, but fail)", falseRejects, shares.falseRejects),
  ];
}
