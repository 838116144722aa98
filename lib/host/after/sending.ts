// One try at one delivery.
import { messageOf } from "../../base/errors.ts";
import type { Bench } from "../../bench/schema.ts";
import type { HttpSettings } from "../../bench/services/call.ts";
import { deliverHttp, HttpTimeout, type Receipt } from "../../bench/services/http.ts";
import { Secrets } from "../../bench/services/secrets.ts";
import { fillPath } from "../../bench/services/template.ts";
import { quoted, targetOf, valuesFor } from "./due.ts";
import type { Ready, Retry } from "./outbox.ts";
import { CONFLICT_TIMEOUT, retryAfter, serverOf } from "./retry.ts";

/** A new token or a later try may succeed. */
const TEMPORARY = [401, 403, 408, 429];

/** How a try ended. `slowTimeout` is the extended timeout that it needed, if it needed one. */
export type Outcome =
  | { type: "sent"; slowTimeout?: number }
  | { type: "rejected"; reason: string }
  | { type: "retry"; retry: Retry };

/** A reply's text is kept on disk, where no header may be, secret or not. */
function withoutHeaders(text: string, { headers }: HttpSettings, secrets: Secrets): string {
  const words = Object.values(headers).flatMap((value) => secrets.expand(value).split(/\s+/));
  return words.filter((word) => word.length > 3)
    .reduce((rest, word) => rest.replaceAll(word, "[header]"), text);
}

function replyText({ status, headers: { location }, body }: Receipt): string {
  if (status >= 300 && status < 400) {
    // Its query may hold a token.
    const target = location ? ` to ${location.replace(/[?#].*/, "")}` : "";
    return `a redirect${target}. Correct the url, or if this means success, list it under accept`;
  }
  return typeof body === "string" ? body : JSON.stringify(body ?? undefined) ?? "";
}

/** For a status that is no success. */
function outcomeOf(receipt: Receipt, reason: string, server: string, last?: Retry): Outcome {
  const { status } = receipt;
  const now = new Date();
  const delay = retryAfter(receipt, now.getTime());
  const retry = { reason, at: now.toISOString(), delay, server, timeout: last?.timeout };
  if (status < 300 || status >= 500 || TEMPORARY.includes(status)) return { type: "retry", retry };
  const isConflict = status === 409 || (status >= 400 && delay !== undefined);
  // The earlier of the two, since the clock may have been put back.
  const since = Math.min(Date.parse(last?.conflictSince ?? retry.at), now.getTime());
  return isConflict && now.getTime() - since < CONFLICT_TIMEOUT
    ? { type: "retry", retry: { ...retry, conflictSince: new Date(since).toISOString() } }
    : { type: "rejected", reason };
}

/**
 * Throws if the server could not be reached. After a timeout the next try gets twice as long, up to
 * `maxTimeout`: otherwise a slow server would get this delivery forever, and no other.
 */
export async function send(
  { call: label, id, key, serial, result: { verdict, text }, retry: last }: Ready,
  bench: Bench,
  { signal, maxTimeout }: { signal?: AbortSignal; maxTimeout: number },
): Promise<Outcome> {
  const target = targetOf(bench, label);
  if (target?.model !== "http") {
    return { type: "rejected", reason: `the bench no longer has the HTTP call ${label}` };
  }
  const { device, call } = target;
  const values = valuesFor(call, { serial, verdict, id });
  try {
    // A value that is refused stays so, unlike a variable that is not set.
    fillPath(call.path, values, (text) => text);
  } catch (error) {
    return { type: "rejected", reason: `${label}: ${messageOf(error)}` };
  }
  const secrets = new Secrets().learn(bench.devices);
  const input = call.method === "GET" ? undefined : new TextEncoder().encode(text);
  const occasion = { label, values, input, secrets, signal, idempotencyKey: key };
  const timeout = Math.max(call.timeout, Math.min(last?.timeout ?? 0, maxTimeout));
  const start = performance.now();
  let receipt;
  try {
    receipt = await deliverHttp(device, { ...call, timeout }, occasion);
  } catch (error) {
    if (!(error instanceof HttpTimeout)) throw error;
    const reason = `${error.message}. If the server is only slow, raise the call's timeout`;
    return { type: "retry", retry: { reason, at: new Date().toISOString(), timeout: 2 * timeout } };
  }
  const { status } = receipt;
  if (status >= 200 && status < 300 || call.accept.includes(status)) {
    const isSlow = timeout > call.timeout && performance.now() - start > call.timeout;
    return { type: "sent", slowTimeout: isSlow ? timeout : undefined };
  }
  const said = quoted(withoutHeaders(replyText(receipt), device, secrets));
  return outcomeOf(receipt, `${label} answered ${status}${said}`, serverOf(device), last);
}
