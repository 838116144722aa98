import { beginsReply, type Framing } from "./modbus_framing.ts";

const CRC_TABLE = Uint16Array.from({ length: 256 }, (_, crc) => {
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? crc >> 1 ^ 0xa001 : crc >> 1;
  return crc;
});

/** The Modbus CRC-16. It goes on the line low byte first, and a sound frame's own CRC is 0. */
export function crc16(bytes: Uint8Array, start = 0, end: number = bytes.length): number {
  let crc = 0xffff;
  for (let i = start; i < end; i++) crc = crc >> 8 ^ CRC_TABLE[(crc ^ bytes[i]) & 0xff];
  return crc;
}

const EXCEPTION_SIZE = 5;

/** Modbus RTU: address, PDU, CRC. Replies are framed by their expected length, never by silence. */
export const rtu: Framing = {
  size: (pduLength) => pduLength + 3,

  wrap({ address, pdu }) {
    const frame = new Uint8Array(pdu.length + 3);
    frame[0] = address;
    frame.set(pdu, 1);
    const crc = crc16(frame, 0, pdu.length + 1);
    frame[pdu.length + 1] = crc & 0xff;
    frame[pdu.length + 2] = crc >> 8;
    return frame;
  },

  unwrap(frame) {
    if (frame.length < 4 || frame.length > 256 || crc16(frame) !== 0) return undefined;
    return { address: frame[0], pdu: frame.subarray(1, -2), id: 0 };
  },

  find(bytes, { address, query }) {
    for (let start = 0; start + EXCEPTION_SIZE <= bytes.length; start++) {
      if (bytes[start] !== address) continue;
      const refused = bytes[start + 1] === (query.pdu[0] | 0x80);
      if (!refused && !beginsReply(bytes, start + 1, query)) continue;
      const end = start + (refused ? EXCEPTION_SIZE : query.replyLength + 3);
      // Look no further while this may be the reply: its data could spell an exception.
      if (end > bytes.length) return undefined;
      if (crc16(bytes, start, end) === 0) {
        return { start, end, pdu: bytes.subarray(start + 1, end - 2) };
      }
    }
    return undefined;
  },

  damaged(bytes, { address, query }) {
    const size = query.replyLength + 3;
    for (let start = 0; start + size <= bytes.length; start++) {
      // Either the address or the function may be the damaged byte.
      const ours = bytes[start] === address && bytes[start + 1] === query.pdu[0] ||
        bytes.length === size && (bytes[start] === address || bytes[start + 1] === query.pdu[0]);
      if (ours && crc16(bytes, start, start + size) !== 0) return true;
    }
    return false;
  },
};
