import { type Cause, causeOf, LineDoubt } from "../../base/errors.ts";
import { DeviceRefusal } from "../../line/bus/complaints.ts";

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
