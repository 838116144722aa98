import { answers, type Framing } from "./modbus_framing.ts";
import { packWords } from "./modbus_pdu.ts";

const HEADER_SIZE = 7;
/** These stand for the server itself, which may answer under its own unit number. */
const SERVER_UNITS = [0, 255];

/** Where the frame at `start` ends, if a plausible header stands there. */
export function tcpFrameEnd(bytes: Uint8Array, start: number): number | undefined {
  if (start + HEADER_SIZE > bytes.length) return undefined;
  const length = bytes[start + 5];
  const plausible = (bytes[start + 2] | bytes[start + 3] | bytes[start + 4]) === 0 && length >= 2;
  return plausible ? start + 6 + length : undefined;
}

/** Modbus TCP: transaction id, protocol 0, length, unit, PDU. */
export const tcp: Framing = {
  numbered: true,

  size: (pduLength) => pduLength + HEADER_SIZE,

  wrap: ({ address, pdu, id }) =>
    new Uint8Array([...packWords([id, 0, pdu.length + 1]), address, ...pdu]),

  unwrap(frame) {
    if (tcpFrameEnd(frame, 0) !== frame.length) return undefined;
    return { id: frame[0] << 8 | frame[1], address: frame[6], pdu: frame.subarray(HEADER_SIZE) };
  },

  find(bytes, { address, id, query }) {
    for (let start = 0; start < bytes.length; start++) {
      const end = tcpFrameEnd(bytes, start);
      if (end === undefined || end > bytes.length) continue;
      const envelope = tcp.unwrap(bytes.subarray(start, end))!;
      const fromUnit = envelope.address === address || SERVER_UNITS.includes(address);
      if (envelope.id === (id ?? envelope.id) && fromUnit && answers(envelope.pdu, query)) {
        return { start, end, pdu: envelope.pdu };
      }
      // Another transaction's frame: nothing inside it is ours.
      start = end - 1;
    }
    return undefined;
  },

  // There is no checksum to fail: TCP has its own.
  damaged: () => false,
};
