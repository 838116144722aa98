import { type Cause, causeOf, LineDoubt } from "../../base/errors.ts";
import { DeviceRefusal } from "../../line/bus/complaints.ts";
import type { Supply } from "../supply.ts";
import type { Outcome } from "./jobs.ts";

/** For each kind of error that can be a unit's own doing, the check that it fails. */
const CHECKS: Partial<Record<Cause["kind"], string>> = {
  "no-reply": "answers",
  "bad-reply": "answers soundly",
  "exception": "accepts the request",
};

/** What a unit's driver threw, as data: a fail, unless the sequence, the host or the line is to blame. */
export function unitCause(error: unknown, isWaitedFor: boolean): Cause {
  const cause = causeOf(error);
  const check = CHECKS[cause.kind];
  const isLines = error instanceof LineDoubt || error instanceof DeviceRefusal && error.noRoute;
  if (!check || isLines) return cause;
  if (cause.excuse === "none") return { ...cause, fails: "stays as it was set" };
  const notYet = isWaitedFor && cause.kind !== "exception";
  return { fails: check, ...cause, ...(notYet && { notYet }) };
}

/** Whether a fail could come from a lack of power. A unit that refuses a request has power. */
export function mayLackPower({ fails, kind }: Cause): boolean {
  return fails !== undefined && kind !== "exception";
}

/** Whether a read-back gave a sound value, but another. A reply that is no value is quoted. */
export function readsOtherValue({ kind, message }: Cause): boolean {
  return kind === "bad-reply" && / reads back [^"]/.test(message);
}

/** Why a unit may have no power, given the read-back of its supply's safe state. */
export function whyUnpowered(unit: string, supply: Supply, { error }: Outcome): string | undefined {
  const powers = `${supply.device}.${supply.output}, which powers it,`;
  if (!error) {
    return `${unit} was not tested: ${powers} is off. It has tripped, or the sequence has not ` +
      "switched it on";
  }
  if (readsOtherValue(error)) return undefined;
  return `${unit} was not tested: ${powers} could not be read (${error.message.split("\n")[0]})`;
}
