// One try at one delivery.
import { messageOf } from "../../base/errors.ts";
import type { Bench } from "../../bench/schema.ts";
import type { HttpSettings } from "../../bench/services/call.ts";
import { sendHttp } from "../../bench/services/http.ts";
import { Secrets } from "../../bench/services/secrets.ts";
import { fillPath } from "../../bench/services/template.ts";
import { quoted, targetOf, valuesFor } from "./due.ts";
import type { Delivery } from "./outbox.ts";

/** A new token or a little patience cures these. */
const CURABLE = [401, 403, 408, 429];

/** A reply's text is kept on disk, where no header may be, secret or not. */
function withoutHeaders(text: string, { headers }: HttpSettings, secrets: Secrets): string {
  const words = Object.values(headers).flatMap((value) => secrets.expand(value).split(/\s+/));
  return words.filter((word) => word.length > 3)
    .reduce((rest, word) => rest.replaceAll(word, "[header]"), text);
}

/** Gives the reason if it can never succeed, and throws if a later try might. */
export async function send(
  { call: label, id, serial }: Delivery,
  { verdict, text }: NonNullable<Delivery["result"]>,
  bench: Bench,
  signal?: AbortSignal,
): Promise<string | undefined> {
  const target = targetOf(bench, label);
  if (target?.model !== "http") return `the bench no longer has the HTTP call ${label}`;
  const { device, call } = target;
  const values = valuesFor(call, { serial, verdict, id });
  try {
    // A value that is refused stays so, unlike a variable that is not set.
    fillPath(call.path, values, (text) => text);
  } catch (error) {
    return `${label}: ${messageOf(error)}`;
  }
  const secrets = new Secrets();
  const input = call.method === "GET" ? undefined : new TextEncoder().encode(text);
  const occasion = { label, values, input, secrets, signal, idempotencyKey: id };
  const { status, body } = await sendHttp(device, call, occasion);
  if (status >= 200 && status < 300 || call.accept.includes(status)) return undefined;
  const said = typeof body === "string" ? body : JSON.stringify(body ?? undefined) ?? "";
  const reason = `${label} answered ${status}${quoted(withoutHeaders(said, device, secrets))}`;
  if (status >= 400 && status < 500 && !CURABLE.includes(status)) return reason;
  throw new Error(reason);
}
