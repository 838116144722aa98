// What Modbus says, apart from how it is framed: the device's side, for twins and traces.
import { packBits, packWords, type Table, unpackBits, unpackWords } from "./modbus_pdu.ts";

/** A request as a device sees it. Bits are 0 and 1. */
export type Order =
  | { does: "read"; fn: number; table: Table; start: number; quantity: number }
  | { does: "write"; fn: number; table: "coil" | "holding"; start: number; values: number[] }
  | { does: "loop back"; fn: number };

/** Thrown by a twin to refuse a request. */
export class ModbusException extends Error {
  readonly code: number;

  constructor(code: number) {
    super(`Modbus exception ${code}`);
    this.code = code;
  }
}

const READ_TABLES: Table[] = ["coil", "discrete", "holding", "input"];

/** Reads a request. Throws the {@link ModbusException} that a malformed one earns. */
export function parseOrder(pdu: Uint8Array): Order {
  const [fn] = pdu;
  if (![1, 2, 3, 4, 5, 6, 8, 15, 16].includes(fn)) throw new ModbusException(1);
  if (pdu.length !== (fn >= 15 ? 6 + pdu[5] : 5)) throw new ModbusException(3);
  const [start, n] = unpackWords(pdu.subarray(1, 5));
  if (fn === 8) {
    if (start !== 0) throw new ModbusException(1);
    return { does: "loop back", fn };
  }
  if (fn === 6) return { does: "write", fn, table: "holding", start, values: [n] };
  if (fn === 5) {
    if (n !== 0 && n !== 0xff00) throw new ModbusException(3);
    return { does: "write", fn, table: "coil", start, values: [Number(n !== 0)] };
  }
  if (fn <= 4) {
    if (n < 1 || n > (fn <= 2 ? 2000 : 125)) throw new ModbusException(3);
    return { does: "read", fn, table: READ_TABLES[fn - 1], start, quantity: n };
  }
  const data = pdu.subarray(6);
  if (n < 1 || data.length !== (fn === 15 ? Math.ceil(n / 8) : n * 2)) throw new ModbusException(3);
  return fn === 15
    ? { does: "write", fn, table: "coil", start, values: unpackBits(data, n).map(Number) }
    : { does: "write", fn, table: "holding", start, values: unpackWords(data) };
}

/** Carries out an order. Returns the values read, or nothing for a write. */
export type Handler = (order: Order) => number[] | void;

/** The reply to a request, an exception included. */
export function answerPdu(pdu: Uint8Array, handle: Handler): Uint8Array {
  try {
    const order = parseOrder(pdu);
    const values = handle(order);
    if (!values) return pdu.slice(0, 5);
    const data = order.fn <= 2 ? packBits(values.map(Boolean)) : packWords(values);
    return new Uint8Array([order.fn, data.length, ...data]);
  } catch (error) {
    if (!(error instanceof ModbusException)) throw error;
    return new Uint8Array([pdu[0] | 0x80, error.code]);
  }
}
