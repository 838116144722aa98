// Which of the bench's `after` calls a run is owed.
import type { Bench } from "../../bench/schema.ts";
import type {
  AfterEntry,
  CommandCall,
  CommandSettings,
  HttpCall,
  HttpSettings,
  Values,
} from "../../bench/services/call.ts";
import { isService } from "../../bench/services/service.ts";
import { placesIn } from "../../bench/services/template.ts";
import type { Result, Verdict } from "../../verdict/result.ts";

/** A call of the bench, with its device. */
export type Target =
  | { model: "http"; device: HttpSettings; call: HttpCall }
  | { model: "command"; device: CommandSettings; call: CommandCall };

/** An entry of `after`, with what it calls. */
export type Entry = AfterEntry & { target: Target };

/** Why a unit has not passed, though one of its sequences has. */
export interface NotPassed {
  verdict: Verdict;
  reason: string;
}

/** The device's part of a label such as `mes.report`. */
export function deviceOf(label: string): string {
  return label.slice(0, label.indexOf("."));
}

/** What a label such as `mes.report` names, if the bench has it. */
export function targetOf(bench: Bench, label: string): Target | undefined {
  const device = bench.devices[deviceOf(label)];
  const name = label.slice(label.indexOf(".") + 1);
  if (!device || !isService(device) || !Object.hasOwn(device.calls, name)) return undefined;
  return device.model === "http"
    ? { model: "http", device, call: device.calls[name] }
    : { model: "command", device, call: device.calls[name] };
}

/** Whether a run tested a real unit of production, and left its outputs safe. */
export function isReportable(result: Result): boolean {
  const { source, purpose, serial, only, error, problems } = result;
  return source === "hardware" && purpose === "production" && !!serial?.trim() && !only &&
    error?.kind !== "unsafe" && error?.kind !== "declined" &&
    // A later error is shown in place of a decline, and the unit is still not this station's.
    !problems.some(({ kind }) => kind === "declined");
}

/** Whether an entry with this `when` is for this result. */
export function isDue(when: AfterEntry["when"], result: Result): boolean {
  return isReportable(result) && (when?.includes(result.verdict) ?? true);
}

/** The entries for a sequence, whatever its verdict. */
export function entriesOf(bench: Bench, name: string): Entry[] {
  return (bench.after ?? [])
    .filter(({ sequence }) => sequence?.includes(name) ?? true)
    .map((entry) => ({ ...entry, target: targetOf(bench, entry.call)! }));
}

/** The entries for a run's sequence, whatever its verdict. */
export function entriesFor(bench: Bench, result: Result): Entry[] {
  return isReportable(result) ? entriesOf(bench, result.sequence.name) : [];
}

/** Whether the call itself says that the unit is good, as a pass label does. */
export function isPassCall({ when }: AfterEntry): boolean {
  return when !== undefined && when.includes("pass") && !when.includes("fail");
}

/**
 * Whether a passed run's call depends on the unit's other sequences. A command that is limited to
 * some sequences does not hear of the others, so its `{verdict}` has to be the unit's.
 */
export function speaksForUnit(entry: Entry, { verdict }: Result): boolean {
  if (verdict !== "pass") return false;
  const { sequence, target: { model, call } } = entry;
  return isPassCall(entry) ||
    (model === "command" && sequence !== undefined && placesIn(call).includes("verdict"));
}

/** Those of `{serial}`, `{verdict}` and `{id}` that a call has a place for. */
export function valuesFor(
  call: HttpCall | CommandCall,
  { serial, verdict, id }: Pick<Result, "serial" | "verdict" | "id">,
): Values {
  const places = placesIn(call);
  const all = Object.entries({ serial: serial ?? "", verdict, id });
  return Object.fromEntries(all.filter(([name]) => places.includes(name)));
}

/** The start of what another program said, on one line, to end a message with. */
export function quoted(text: string): string {
  const line = text.replace(/[\s\p{Cc}]+/gu, " ").trim();
  return line && `: ${line.length > 200 ? `${line.slice(0, 200).toWellFormed()}…` : line}`;
}
