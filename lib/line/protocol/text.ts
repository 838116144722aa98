import { fromLatin1, indexOfBytes } from "../../base/bytes.ts";
import type { Protocol } from "./protocol.ts";

const ESCAPES: Record<number, string> = { 9: "\\t", 10: "\\n", 13: "\\r", 34: '\\"', 92: "\\\\" };

/** Bytes as quoted text, with an escape for each one that is not printable ASCII. */
export function quoteBytes(bytes: Uint8Array): string {
  const characters = Array.from(bytes, (byte) =>
    ESCAPES[byte] ??
      (byte >= 0x20 && byte < 0x7f
        ? String.fromCharCode(byte)
        : `\\x${byte.toString(16).toUpperCase().padStart(2, "0")}`));
  return `"${characters.join("")}"`;
}

/** The protocol of a device that has its line to itself, and no addressed frames. */
export function textProtocol(name: string, terminator: string): Protocol {
  const end = fromLatin1(terminator);
  return {
    name,
    addressSpace: name,
    convertible: false,
    talks: true,
    requestLength(bytes) {
      const start = end.length > 0 ? indexOfBytes(bytes, end) : -1;
      return start < 0 ? undefined : start + end.length;
    },
    isFor: () => true,
    refusal: () => new Uint8Array(),
    meaning: quoteBytes,
    knocks: () => [],
  };
}
