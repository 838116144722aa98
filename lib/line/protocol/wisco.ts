// Wisco's ASCII protocol: `#`, the address in hex, a command, CR. A reply has neither address nor
// checksum, so its prefix, count and syntax are all that can be checked.
import { fromLatin1, toLatin1 } from "../../base/bytes.ts";
import { signed16 } from "./modbus_pdu.ts";
import type { Effect, Refusal, Reply, Request } from "./request.ts";

/** How many channels a mask can name. */
export const CHANNELS = 24;
/** The address switches have five bits. */
export const HIGHEST_ADDRESS = 31;

/** How analogue values travel: scaled whole numbers of fixed width, or as they would be printed. */
export const FORMATS = ["hex", "decimal"] as const;
/** One of {@link FORMATS}. */
export type Format = typeof FORMATS[number];

/** Every input and output, channel 1 first. */
export interface Io {
  analogue: number[];
  digitalInputs: boolean[];
  digitalOutputs: boolean[];
}

const ERRORS: Record<number, string> = {
  1: "illegal function: the device does not know this command",
  2: "illegal data address: the device has no such channel",
  3: "illegal data value: the device does not accept this value",
  4: "invalid data frame: the command is not well formed",
  6: "invalid number of bytes: part of the command did not arrive",
};

/** One comma-separated part of a reply. */
interface Field {
  syntax: RegExp;
  /** Its greatest length. */
  width: number;
}

const HEX: Field = { syntax: /^[0-9A-F]{4}$/i, width: 4 };
const DECIMAL: Field = { syntax: /^-?\d{1,5}(\.\d{1,6})?$/, width: 13 };
const TYPE_CODE: Field = { syntax: /^\d{1,2}$/, width: 2 };
const BITS: Field = { syntax: /^[01]{4}$/, width: 4 };
const OK: Field = { syntax: /^OK$/, width: 2 };

const VALUES = {
  hex: { letter: "", field: HEX, decode: (text: string) => signed16(parseInt(text, 16)) },
  decimal: { letter: "F", field: DECIMAL, decode: (text: string) => Number(text) + 0 },
};

const ANY_PREFIX = /AI>|TYPE>|RIN[>(]|ERR=/;
const ERROR = /^ERR=(\d{1,9})$/;

interface Command<T> {
  text: string;
  effect: Effect;
  prefix: string;
  fields: Field[];
  decode(fields: string[]): T;
}

/** A whole number as upper-case hex digits. */
export function hexDigits(value: number, digits: number): string {
  return value.toString(16).toUpperCase().padStart(digits, "0");
}

/** A command as it goes on the line. */
export function wrap(address: number, command: string): Uint8Array {
  if (!Number.isInteger(address) || address < 0 || address > HIGHEST_ADDRESS) {
    throw new RangeError(`a Wisco address is 0 to ${HIGHEST_ADDRESS}, got ${address}`);
  }
  return fromLatin1(`#${hexDigits(address, 2)}${command}\r`);
}

/** Reads bytes that are exactly one command. For twins. */
export function unwrap(frame: Uint8Array): { address: number; command: string } | undefined {
  const match = /^#([0-9A-F]{2})([ -~]*)\r$/.exec(toLatin1(frame));
  return match ? { address: parseInt(match[1], 16), command: match[2] } : undefined;
}

function refusalOf(code: number): Refusal {
  const meaning = ERRORS[code] ?? "a code that the manual does not list";
  return { code, text: `error ${code}, ${meaning}`, busy: false };
}

// Each line counts from its first prefix, never a later one: a reply that breaks off and runs into
// another then fails the syntax, as nothing shows which of the two was asked for.
function* lines(received: Uint8Array): Generator<{ start: number; end: number; text: string }> {
  let end = 0;
  for (const line of toLatin1(received).split("\r").slice(0, -1)) {
    const at = line.search(ANY_PREFIX);
    const start = end + at;
    end += line.length + 1;
    if (at >= 0) yield { start, end, text: line.slice(at) };
  }
}

function request<T>(address: number, command: Command<T>): Request<T> {
  const { effect, prefix, fields, decode } = command;
  const parse = (text: string): { value: T } | { refusal: Refusal } | undefined => {
    const error = ERROR.exec(text);
    if (error) return { refusal: refusalOf(Number(error[1])) };
    const parts = text.slice(prefix.length).split(",");
    const sound = text.startsWith(prefix) && parts.length === fields.length &&
      parts.every((part, i) => fields[i].syntax.test(part));
    return sound ? { value: decode(parts) } : undefined;
  };
  return {
    frame: wrap(address, command.text),
    effect,
    replyLength: fields.reduce((length, { width }) => length + width + 1, prefix.length),
    mirrored: false,
    find(received): Reply<T> | undefined {
      for (const { start, end, text } of lines(received)) {
        const outcome = parse(text);
        if (outcome) return { start, end, ...outcome };
      }
      return undefined;
    },
    damaged: (received) => lines(received).some(({ text }) => !parse(text)),
  };
}

function checkChannels(channels: readonly number[]): void {
  const known = (channel: number) =>
    Number.isInteger(channel) && channel >= 1 && channel <= CHANNELS;
  if (channels.length > 0 && channels.every(known)) return;
  throw new RangeError(`a Wisco command needs channels from 1 to ${CHANNELS}, got [${channels}]`);
}

/** A read of the channels in a mask. It gives a number for each of `channels`, in their order. */
function masked(
  address: number,
  channels: readonly number[],
  name: string,
  prefix: string,
  { field, decode }: { field: Field; decode(text: string): number },
): Request<number[]> {
  checkChannels(channels);
  // The manual does not give the order of a reply's values. Ascending is assumed.
  const ascending = [...new Set(channels)].sort((a, b) => a - b);
  const mask = ascending.reduce((bits, channel) => bits | 1 << channel - 1, 0);
  return request(address, {
    text: name + hexDigits(mask, CHANNELS / 4),
    effect: "read",
    prefix,
    fields: ascending.map(() => field),
    decode: (parts) => channels.map((channel) => decode(parts[ascending.indexOf(channel)])),
  });
}

function acknowledged(address: number, text: string, prefix: string): Request<void> {
  return request(address, { text, effect: "write", prefix, fields: [OK], decode: () => {} });
}

/** RAIX or RAIFX. A hex value is still to be divided by its type's divisor. */
export function readAnalogue(
  address: number,
  channels: readonly number[],
  format: Format,
): Request<number[]> {
  return masked(address, channels, `RAI${VALUES[format].letter}X`, "AI>", VALUES[format]);
}

/** RADIOX or RADIOFX. */
export function readIo(address: number, format: Format): Request<Io> {
  const { letter, field, decode } = VALUES[format];
  const bits = (text: string) => [...text].map((bit) => bit === "1");
  return request(address, {
    text: `RADIO${letter}X`,
    effect: "read",
    prefix: "AI>",
    fields: [...new Array<Field>(CHANNELS).fill(field), BITS, BITS],
    decode: (parts) => ({
      analogue: parts.slice(0, CHANNELS).map(decode),
      digitalInputs: bits(parts[CHANNELS]),
      digitalOutputs: bits(parts[CHANNELS + 1]),
    }),
  });
}

/** RRIX, in ohms. */
export function readShunts(address: number, channels: readonly number[]): Request<number[]> {
  return masked(address, channels, "RRIX", "RIN>", VALUES.decimal);
}

/** RTYX, as type codes. */
export function readTypes(address: number, channels: readonly number[]): Request<number[]> {
  return masked(address, channels, "RTYX", "TYPE>", { field: TYPE_CODE, decode: Number });
}

/** WRI. */
export function writeShunt(address: number, channel: number, ohms: number): Request<void> {
  checkChannels([channel]);
  return acknowledged(address, `WRI${channel}=${ohms}`, `RIN(${channel})>`);
}

/** WTY. */
export function writeTypes(
  address: number,
  codes: readonly (readonly [channel: number, code: number])[],
): Request<void> {
  checkChannels(codes.map(([channel]) => channel));
  return acknowledged(address, `WTY${codes.map((pair) => pair.join("=")).join(",")}`, "TYPE>");
}
