// When a delivery may be tried again. Times are by the wall clock, as they outlive the process.
import type { HttpSettings } from "../../bench/services/call.ts";
import type { Receipt } from "../../bench/services/http.ts";
import type { Target } from "./due.ts";
import type { Retry } from "./outbox.ts";

/** In milliseconds: how long a 409 is retried, since the server may still be at the first try. */
export const CONFLICT_TIMEOUT = 600_000;
/** In milliseconds. One wrong header must not stop a line's reports for a day. */
const MAX_RETRY_AFTER = 3_600_000;

/** Any of the three forms of RFC 9110. The one that names no zone is in GMT too. */
function parseDate(text = ""): number {
  if (!/\d\d:\d\d/.test(text)) return NaN;
  return Date.parse(/:\d\d \d{4}$/.test(text) ? `${text} GMT` : text);
}

/** The milliseconds that a reply asks for. A date is by the server's clock, which may not be ours. */
export function retryAfter({ headers }: Receipt, now: number): number | undefined {
  const text = headers["retry-after"]?.trim() ?? "";
  const delay = /^\d+(\.\d+)?$/.test(text)
    ? 1000 * Number(text)
    : parseDate(text) - (parseDate(headers.date) || now);
  return Number.isNaN(delay) ? undefined : Math.min(Math.max(delay, 0), MAX_RETRY_AFTER);
}

/** The server in a device's `url`, without a log-in. */
export function serverOf({ url }: HttpSettings): string {
  return url.replace(/^\w+:\/\/([^/]*@)?/, "").split(/[/?#]/)[0];
}

/** Whether a `Retry-After` still holds. Another server ends it, and a clock that was put back. */
export function isTooEarly(retry: Retry, target: Target | undefined, now: number): boolean {
  const { at, delay = 0, server } = retry;
  if (server && target?.model === "http" && server !== serverOf(target.device)) return false;
  const elapsed = now - Date.parse(at);
  return elapsed >= 0 && elapsed < delay;
}

/** Why a delivery waits, in words. */
export function waitText({ reason, at, delay, conflictSince }: Retry): string {
  if (delay) {
    const time = new Date(Date.parse(at) + delay).toISOString().replace(/\.\d+/, "");
    return `${reason} (Retry-After: not before ${time})`;
  }
  return conflictSince ? `${reason} (retried for ${CONFLICT_TIMEOUT / 60_000} minutes)` : reason;
}
