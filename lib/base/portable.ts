// JSON has neither patterns nor bytes. Calls and recordings carry each as an object of one key.
import { fromHex, toHex } from "./bytes.ts";

/** A RegExp or a Uint8Array as JSON can hold it. Any other value stays as it is. */
export function packed(value: unknown): unknown {
  if (value instanceof RegExp) return { $regExp: `/${value.source}/${value.flags}` };
  return value instanceof Uint8Array ? { $bytes: toHex(value) } : value;
}

function textUnder(key: string, value: unknown): string | undefined {
  const text = typeof value === "object" && value !== null && Reflect.get(value, key);
  return typeof text === "string" ? text : undefined;
}

/** The bytes, if the value is a packed Uint8Array. */
export function bytesIn(value: unknown): Uint8Array | undefined {
  const hex = textUnder("$bytes", value);
  const isHex = hex !== undefined && /^[\dA-F]*$/.test(hex.replaceAll(" ", ""));
  return isHex && hex.replaceAll(" ", "").length % 2 === 0 ? fromHex(hex) : undefined;
}

/** The source and the flags, if the value is a packed RegExp. */
export function patternIn(value: unknown): [source: string, flags: string] | undefined {
  const [, source, flags] = /^\/(.*)\/([a-z]*)$/s.exec(textUnder("$regExp", value) ?? "") ?? [];
  return source === undefined ? undefined : [source, flags];
}

/** A packed value in words: `/ready/i`, `<01 0A>`. */
export function packedText(value: unknown): string | undefined {
  const hex = textUnder("$bytes", value);
  return hex === undefined ? textUnder("$regExp", value) : `<${hex}>`;
}
