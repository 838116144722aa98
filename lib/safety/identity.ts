// Keeps safe state to the instrument that a run drove, when another may have its port by now.
import type { Cause } from "../base/errors.ts";
import { printable } from "../base/words.ts";
import type { Perform } from "./safe_state.ts";

/** Such as `1.02`, `V5.8`, `FV:V4.1.0` and `A.02.17-02.40`. */
const VERSION = /^([a-z]{1,8}[:. -]{0,2}){0,2}\d{1,4}([._-][a-z]?\d{1,3})*\.\d{1,4}(\D.*)?$/i;

/** The fields of an answer to `*IDN?` that a firmware update leaves as they are. */
function lastingFields(identity: string): string[] {
  const separator = [",", ";"].find((one) => identity.includes(one));
  const fields = identity.replaceAll('"', "").trim().split(separator ?? /\s+/)
    .map((field) => field.trim().toUpperCase());
  const isVersion = (field: string) => VERSION.test(field);
  // IEEE 488.2 has four: maker, model, serial number and firmware. A serial number may have dots.
  const hasSerial = separator !== undefined && fields.length >= 4 && /[1-9]/.test(fields[2]) &&
    (!isVersion(fields[2]) || isVersion(fields[3]));
  if (hasSerial && fields.length === 4 && !/^S\/?N/.test(fields[3])) return fields.slice(0, 3);
  return fields.filter((field, i) => hasSerial && i < 3 || !isVersion(field));
}

/** Whether two answers to `*IDN?` differ in nothing but their firmware. */
export function isSameInstrument(a: string, b: string): boolean {
  return lastingFields(a).join() === lastingFields(b).join();
}

/**
 * Has each device of `identities` say who it is before its first task. Another instrument is given
 * none. One that does not say is sent its safe values all the same, but confirms nothing.
 */
export function checkingIdentities(perform: Perform, identities: Map<string, string>): Perform {
  const found = new Map<string, "same" | "silent" | Cause>();

  async function identify(device: string, expected: string): Promise<Cause | undefined> {
    const { value, error } = await perform(device, { task: "probe", priority: "normal" });
    if (error) {
      if (error.kind !== "port") found.set(device, "silent");
      return error;
    }
    if (isSameInstrument(String(value), expected)) return void found.set(device, "same");
    const [now, then] = [value, expected].map((one) => printable(JSON.stringify(String(one))));
    const message = `another instrument answers on its port: ${now}. The run drove ${then}`;
    found.set(device, { kind: "refused", message });
    return { kind: "refused", message };
  }

  return async (device, task) => {
    const [expected, state] = [identities.get(device), found.get(device)];
    if (typeof state === "object") return { error: state };
    const isExempt = state === "same" || state === "silent" && task.task === "secure";
    const error = expected === undefined || isExempt ? undefined : await identify(device, expected);
    if (error && !(found.get(device) === "silent" && task.task === "secure")) return { error };
    const outcome = await perform(device, task);
    // The next connection may lead to another.
    if (outcome.error?.kind === "port") found.delete(device);
    return outcome;
  };
}
