// What Modbus says, apart from how it is framed: the client's side.
import { hexNumber } from "../../base/bytes.ts";
import type { Effect, Refusal } from "./request.ts";

/** A request, and how to know and read its reply. */
export interface Query<T> {
  pdu: Uint8Array;
  effect: Effect;
  replyLength: number;
  /** What the reply must begin with. `null` stands for any byte. */
  replyHead: (number | null)[];
  decode(reply: Uint8Array): T;
}

/** The function code that reads each table. */
const READ_FUNCTIONS = { coil: 1, discrete: 2, holding: 3, input: 4 } as const;

/** One of the four Modbus tables. */
export type Table = keyof typeof READ_FUNCTIONS;

const EXCEPTIONS: Record<number, string> = {
  0x01: "illegal function: the device does not offer this request",
  0x02: "illegal data address: the device has no such register",
  0x03: "illegal data value: the device does not accept this value or quantity",
  0x04: "device failure: the device could not carry out the request",
  0x05: "acknowledge: the device accepted the request and is still working on it",
  0x06: "device busy",
  0x08: "memory parity error",
  0x0a: "gateway path unavailable: the gateway has no route to this address",
  0x0b: "gateway target failed to respond: the gateway answers, the device behind it does not",
};

const BUSY = 0x06;
const NO_ROUTE = 0x0a;
const GATEWAY_TIMEOUT = 0x0b;
/** Accepted, busy, a memory fault and no route: the device has not said no. */
const UNDECIDED = [0x05, BUSY, 0x08, NO_ROUTE];

/** An exception code in words. `own` holds the codes that a maker has added. */
export function refusalOf(code: number, own: Record<number, string> = {}): Refusal {
  const meaning = own[code] ?? EXCEPTIONS[code] ?? "a code that Modbus does not define";
  const text = `exception ${hexNumber(code, 2)}, ${meaning}`;
  if (code in own) return { code, text, busy: false };
  const undecided = UNDECIDED.includes(code);
  const gateway = { silence: code === GATEWAY_TIMEOUT, noRoute: code === NO_ROUTE };
  return { code, text, busy: code === BUSY, undecided, ...gateway };
}

/** Registers as bytes, high byte first. */
export function packWords(words: readonly number[]): number[] {
  return words.flatMap((word) => [(word >> 8) & 0xff, word & 0xff]);
}

/** The reverse of {@link packWords}. */
export function unpackWords(bytes: Uint8Array): number[] {
  const words = [];
  for (let i = 0; i + 1 < bytes.length; i += 2) words.push(bytes[i] << 8 | bytes[i + 1]);
  return words;
}

/** Bits as bytes, the first in the lowest bit. */
export function packBits(bits: readonly boolean[]): number[] {
  const bytes = new Array<number>(Math.ceil(bits.length / 8)).fill(0);
  bits.forEach((bit, i) => bytes[i >> 3] |= Number(bit) << (i & 7));
  return bytes;
}

/** The reverse of {@link packBits}. */
export function unpackBits(bytes: Uint8Array, quantity: number): boolean[] {
  return Array.from({ length: quantity }, (_, i) => (bytes[i >> 3] >> (i & 7) & 1) === 1);
}

/** A register as a two's complement number. */
export function signed16(word: number): number {
  return word << 16 >> 16;
}

function head(fn: number, first: number, second: number): number[] {
  return [fn, first >> 8, first & 0xff, second >> 8 & 0xff, second & 0xff];
}

function checkSpan(start: number, quantity: number, most: number): void {
  if (quantity >= 1 && quantity <= most && start >= 0 && start + quantity <= 0x10000) return;
  throw new RangeError(`Modbus cannot carry ${quantity} items from ${start}: 1 to ${most} fit`);
}

function read<T>(request: number[], size: number, decode: (data: Uint8Array) => T): Query<T> {
  return {
    pdu: new Uint8Array(request),
    effect: "read",
    replyLength: 2 + size,
    replyHead: [request[0], size],
    decode: (reply) => decode(reply.subarray(2)),
  };
}

function acknowledged(request: number[], effect: Effect): Query<void> {
  const pdu = new Uint8Array(request);
  return { pdu, effect, replyLength: 5, replyHead: request.slice(0, 5), decode: () => {} };
}

/** Function 01 or 02. */
export function readBits(
  table: "coil" | "discrete",
  start: number,
  quantity: number,
): Query<boolean[]> {
  checkSpan(start, quantity, 2000);
  const request = head(READ_FUNCTIONS[table], start, quantity);
  return read(request, Math.ceil(quantity / 8), (data) => unpackBits(data, quantity));
}

/** Function 03 or 04. */
export function readRegisters(
  table: "holding" | "input",
  start: number,
  quantity: number,
): Query<number[]> {
  checkSpan(start, quantity, 125);
  return read(head(READ_FUNCTIONS[table], start, quantity), quantity * 2, unpackWords);
}

/** Function 05. */
export function writeCoil(address: number, on: boolean): Query<void> {
  return acknowledged(head(5, address, on ? 0xff00 : 0), "write");
}

/** Function 06. */
export function writeRegister(address: number, word: number): Query<void> {
  return acknowledged(head(6, address, word), "write");
}

/** Function 08, sub-function 0: the device sends `word` back. */
export function loopBack(word: number): Query<void> {
  return acknowledged(head(8, 0, word), "read");
}

/** Function 15. */
export function writeCoils(start: number, bits: readonly boolean[]): Query<void> {
  checkSpan(start, bits.length, 1968);
  const data = packBits(bits);
  return acknowledged([...head(15, start, bits.length), data.length, ...data], "write");
}

/** Function 16. */
export function writeRegisters(start: number, words: readonly number[]): Query<void> {
  checkSpan(start, words.length, 123);
  const data = packWords(words);
  return acknowledged([...head(16, start, words.length), data.length, ...data], "write");
}

/** Marks a write that must never be sent twice. */
export function once(query: Query<void>): Query<void> {
  return { ...query, effect: "once" };
}
