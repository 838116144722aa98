// The `Idempotency-Key` of a delivery. A server drops a second request that has the key of the first.
import { createHash } from "node:crypto";
import type { Bench } from "../../bench/schema.ts";
import type { AfterEntry } from "../../bench/services/call.ts";
import { deviceOf, entriesOf } from "./due.ts";
import { type Delivery, type Ready, runOf } from "./outbox.ts";

/** Of the same form as a run's id, since some servers take only a UUID. Version 8 is for own use. */
function furtherKey(id: string, index: number): string {
  const hex = createHash("sha256").update(`${id} ${index}`).digest("hex");
  return hex.replace(/^(.{8})(.{4})(.{3})(.{3})(.{12}).*/, "$1-$2-8$3-8$4-$5");
}

/** The key of a run's HTTP call number `index`, given the calls that are made before it. */
export function keyOf(
  { id, call }: Pick<Delivery, "id" | "call">,
  index: number,
  earlier: AfterEntry[],
): string {
  return earlier.some((one) => deviceOf(one.call) === deviceOf(call)) ? furtherKey(id, index) : id;
}

/** For a file of 1.2.0, which has no key. A first call keeps the one that the server may have seen. */
export function missingKey(delivery: Ready, index: number, bench: Bench): string {
  const earlier = entriesOf(bench, runOf(delivery).sequence)
    .filter(({ target }) => target.model === "http")
    .slice(0, index)
    .filter(({ when }) => when?.includes(delivery.result.verdict) ?? true);
  return keyOf(delivery, index, earlier);
}
