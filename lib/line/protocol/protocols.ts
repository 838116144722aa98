// The protocols that are usual on an RS-485 line. An instrument may bring another.
import { fromLatin1, toLatin1 } from "../../base/bytes.ts";
import { show } from "../../base/words.ts";
import { ascii } from "./modbus_ascii.ts";
import { type Framing, modbusRequest } from "./modbus_framing.ts";
import { modbusMeaning } from "./modbus_meaning.ts";
import { type Query, readRegisters } from "./modbus_pdu.ts";
import { rtu } from "./modbus_rtu.ts";
import { tcp } from "./modbus_tcp.ts";
import type { Protocol } from "./protocol.ts";

function modbus(
  name: string,
  framing: Framing,
  requestLength: Protocol["requestLength"],
  knocks: (address: number, converts: boolean) => Query<unknown>[],
): Protocol {
  return {
    name,
    addressSpace: "modbus",
    convertible: true,
    framing,
    requestLength,
    isFor: (request, address) => framing.unwrap(request)?.address === address,
    refusal(request, code) {
      const envelope = framing.unwrap(request)!;
      return framing.wrap({ ...envelope, pdu: new Uint8Array([envelope.pdu[0] | 0x80, code]) });
    },
    meaning(bytes, direction, speaker) {
      const envelope = (speaker.converts ? tcp : framing).unwrap(bytes);
      return envelope && modbusMeaning(envelope, direction, speaker);
    },
    knocks: (address, converts) =>
      knocks(address, converts).map((query) =>
        modbusRequest(converts ? tcp : framing, { address, id: 1, query })
      ),
  };
}

/** Modbus RTU. */
export const modbusRtu: Protocol = modbus(
  "modbus-rtu",
  rtu,
  (bytes) => {
    const length = bytes[1] === 15 || bytes[1] === 16 ? 9 + bytes[6] : 8;
    return length <= bytes.length && rtu.unwrap(bytes.subarray(0, length)) ? length : undefined;
  },
  // Most devices answer the first, if only with an exception. A Cdaq source is only known to answer
  // the second.
  (address, converts) =>
    address > 0 || converts
      ? [readRegisters("holding", 0, 3), readRegisters("input", 0x0610, 1)]
      : [],
);

const LAST_ASCII_KNOCK = 31;

/** Modbus ASCII. */
export const modbusAscii: Protocol = modbus(
  "modbus-ascii",
  ascii,
  (bytes) => /^:[\dA-F]+\r\n/i.exec(toLatin1(bytes))?.[0].length,
  // An EX24's first channel. Its addresses end at 31, and no other model of ours speaks ASCII.
  (address, converts) =>
    address > 0 && address <= LAST_ASCII_KNOCK && !converts ? [readRegisters("input", 8, 1)] : [],
);

/** Wisco's ASCII protocol. */
export const wiscoAscii: Protocol = {
  name: "wisco",
  addressSpace: "wisco",
  convertible: false,
  requestLength: (bytes) => /^#[ -~]+\r/.exec(toLatin1(bytes))?.[0].length,
  isFor(request, address) {
    const digits = /^#([\dA-F]{2})/.exec(toLatin1(request))?.[1];
    return digits !== undefined && parseInt(digits, 16) === address;
  },
  refusal: (_request, code) => fromLatin1(`ERR=${code}\r`),
  meaning: (bytes) => bytes.at(-1) === 0x0d ? show(toLatin1(bytes.subarray(0, -1))) : undefined,
};

/** `scan` tries these on every line, so a served twin must know where their requests end. */
export const USUAL_PROTOCOLS: readonly Protocol[] = [modbusRtu, modbusAscii, wiscoAscii];
