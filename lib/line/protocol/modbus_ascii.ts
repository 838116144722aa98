import { fromLatin1, toLatin1 } from "../../base/bytes.ts";
import { answers, type Envelope, type Framing } from "./modbus_framing.ts";

/** The Modbus LRC. A sound frame's own LRC is 0. */
function lrc(bytes: Uint8Array): number {
  return -bytes.reduce((sum, byte) => sum + byte, 0) & 0xff;
}

// No colon inside a frame, so that each one starts afresh.
const FRAME = /:[^:\n]*\n/g;

function parse(text: string): Envelope | undefined {
  if (!/^:([0-9A-Fa-f]{2}){3,255}\r\n$/.test(text)) return undefined;
  const bytes = Uint8Array.fromHex(text.slice(1, -2));
  return lrc(bytes) === 0 ? { address: bytes[0], pdu: bytes.subarray(1, -1), id: 0 } : undefined;
}

/** Modbus ASCII: a colon, then address, PDU and LRC in hex, then CR LF. */
export const ascii: Framing = {
  size: (pduLength) => 2 * pduLength + 7,

  wrap({ address, pdu }) {
    const body = new Uint8Array([address, ...pdu]);
    return fromLatin1(`:${new Uint8Array([...body, lrc(body)]).toHex().toUpperCase()}\r\n`);
  },

  unwrap: (frame) => parse(toLatin1(frame)),

  find(bytes, { address, query }) {
    for (const { 0: text, index: start } of toLatin1(bytes).matchAll(FRAME)) {
      const envelope = parse(text);
      if (envelope?.address === address && answers(envelope.pdu, query)) {
        return { start, end: start + text.length, pdu: envelope.pdu };
      }
    }
    return undefined;
  },

  damaged: (bytes) => (toLatin1(bytes).match(FRAME) ?? []).some((text) => !parse(text)),
};
