const PAIRS = Array.from({ length: 256 }, (_, n) => n.toString(16).toUpperCase().padStart(2, "0"));

/** From this many bytes on, joining texts costs too much time and memory. */
const LONG = 512;

/** Bytes as manuals print them: `01 04 0A`. */
export function toHex(bytes: Uint8Array): string {
  if (bytes.length >= LONG) {
    const codes = new Uint8Array(3 * bytes.length - 1).fill(0x20);
    for (let i = 0; i < bytes.length; i++) {
      codes[3 * i] = PAIRS[bytes[i]].charCodeAt(0);
      codes[3 * i + 1] = PAIRS[bytes[i]].charCodeAt(1);
    }
    return new TextDecoder().decode(codes);
  }
  let text = "";
  for (let i = 0; i < bytes.length; i++) text += i ? " " + PAIRS[bytes[i]] : PAIRS[bytes[i]];
  return text;
}

/** The reverse of {@link toHex}; the spaces are optional. */
export function fromHex(text: string): Uint8Array {
  return Uint8Array.fromHex(text.replaceAll(" ", ""));
}

/** A number as `0x0130`. */
export function hexNumber(value: number, digits: number): string {
  return "0x" + value.toString(16).toUpperCase().padStart(digits, "0");
}

/** One character a byte, so that positions in the text are positions in the bytes. */
export function toLatin1(bytes: Uint8Array): string {
  let text = "";
  for (let start = 0; start < bytes.length; start += 8192) {
    text += Reflect.apply(String.fromCharCode, null, bytes.subarray(start, start + 8192));
  }
  return text;
}

/** The reverse of {@link toLatin1}. */
export function fromLatin1(text: string): Uint8Array {
  return Uint8Array.from(text, (character) => character.charCodeAt(0));
}

/** Joins two runs of bytes. */
export function concat(a: Uint8Array, b: Uint8Array): Uint8Array {
  if (a.length === 0) return b;
  const joined = new Uint8Array(a.length + b.length);
  joined.set(a);
  joined.set(b, a.length);
  return joined;
}

/** Where `part` first stands in `bytes`, or -1. */
export function indexOfBytes(bytes: Uint8Array, part: Uint8Array): number {
  for (let start = 0; start + part.length <= bytes.length; start++) {
    let i = 0;
    while (i < part.length && bytes[start + i] === part[i]) i++;
    if (i === part.length) return start;
  }
  return -1;
}

/** The SHA-256 of a file's bytes or of text, in lower-case hex. */
export async function sha256(data: Uint8Array | string): Promise<string> {
  const bytes = typeof data === "string" ? new TextEncoder().encode(data) : Uint8Array.from(data);
  return new Uint8Array(await crypto.subtle.digest("SHA-256", bytes)).toHex();
}

/** No bytes. */
export const NO_BYTES: Uint8Array = new Uint8Array(0);
