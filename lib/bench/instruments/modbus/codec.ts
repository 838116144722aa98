// A point's value, and the registers or the bit that stand for it on the line.
import { add, clamp, multiply } from "../../../base/decimal.ts";
import { parseNumber, parseWholeNumber } from "../../../base/input/number_text.ts";
import { packWords, unpackWords } from "../../../line/protocol/modbus_pdu.ts";
import type { Range } from "../arguments.ts";
import { type Point, sizeOf } from "./points.ts";

const FLOAT32_MAX = 3.4028234e38;
const EXACT = Number.MAX_SAFE_INTEGER;

/** The least and the greatest raw value of each type. */
const ENDS: Record<Point["type"], [number | bigint, number | bigint]> = {
  bit: [0, 1],
  int16: [-(2 ** 15), 2 ** 15 - 1],
  uint16: [0, 2 ** 16 - 1],
  int32: [-(2 ** 31), 2 ** 31 - 1],
  uint32: [0, 2 ** 32 - 1],
  float32: [-FLOAT32_MAX, FLOAT32_MAX],
  int64: [-(2n ** 63n), 2n ** 63n - 1n],
  uint64: [0n, 2n ** 64n - 1n],
  float64: [-Number.MAX_VALUE, Number.MAX_VALUE],
  bcd16: [0, 9999],
  bcd32: [0, 99_999_999],
  text: [0, 0],
};

/** Whether a point holds a floating-point number. */
export function isFloat({ type }: Point): boolean {
  return type === "float32" || type === "float64";
}

function isBcd({ type }: Point): boolean {
  return type === "bcd16" || type === "bcd32";
}

/** From the order on the line to the highest byte first, or back. */
function ordered({ wordOrder, byteOrder, type, bit }: Point, words: number[]): number[] {
  const swaps = byteOrder === "low-first" && (type !== "bit" || bit !== undefined);
  const each = swaps ? words.map((word) => word >> 8 | (word & 0xff) << 8) : words;
  return wordOrder === "low-first" ? each.toReversed() : each;
}

/** All of a point's registers as one unsigned number. */
function patternIn(point: Point, words: number[]): bigint {
  return ordered(point, words).reduce((all, word) => all << 16n | BigInt(word), 0n);
}

/** The reverse of {@link patternIn}. A negative number goes in two's complement. */
export function wordsOf(point: Point, pattern: bigint): number[] {
  const words = [];
  for (let i = sizeOf(point) - 1; i >= 0; i--) {
    words.push(Number(pattern >> BigInt(16 * i) & 0xffffn));
  }
  return ordered(point, words);
}

/** The part of each of its registers, as on the line, that a point takes. */
export function maskOf(point: Point): number {
  return point.bit === undefined ? 0xffff : ordered(point, [1 << point.bit])[0];
}

/** A float32 as the shortest decimal that gives it: 0.1, not 0.10000000149. */
function shortest(float: number): number {
  for (let digits = 1; digits < 9; digits++) {
    const decimal = Number(float.toPrecision(digits));
    if (Math.fround(decimal) === float) return decimal;
  }
  return float;
}

/** A float is a number and an integer a bigint. What is no BCD is `NaN`. */
function rawIn(point: Point, words: number[]): number | bigint {
  const pattern = patternIn(point, words);
  if (point.bit !== undefined) return pattern >> BigInt(point.bit) & 1n;
  if (isBcd(point)) return /^\d+$/.test(pattern.toString(16)) ? BigInt(pattern.toString(16)) : NaN;
  if (point.type.startsWith("int")) return BigInt.asIntN(16 * words.length, pattern);
  if (!isFloat(point)) return pattern;
  const view = new DataView(new ArrayBuffer(8));
  view.setBigUint64(0, pattern);
  return point.type === "float32" ? shortest(view.getFloat32(4)) : view.getFloat64(0);
}

/** The bits of the raw value nearest to this one. */
function patternOf(point: Point, wanted: number | bigint): bigint {
  const [min, max] = ENDS[point.type];
  const raw = wanted < min ? min : wanted > max ? max : wanted;
  if (isFloat(point)) {
    const view = new DataView(new ArrayBuffer(8));
    if (point.type === "float32") view.setFloat32(4, Number(raw));
    else view.setFloat64(0, Number(raw));
    return view.getBigUint64(0);
  }
  const whole = typeof raw === "bigint" ? raw : BigInt(Math.round(raw));
  if (isBcd(point)) return BigInt(`0x${whole}`);
  return BigInt.asUintN(16 * sizeOf(point), whole << BigInt(point.bit ?? 0));
}

function scaled({ scale, offset }: Point, raw: number): number {
  const product = multiply(raw, scale);
  return Number.isFinite(product) ? add(product, offset) : product;
}

/** What may be written: the map's range, within what the type and a number can hold. */
export function rangeOf(point: Point): Range {
  const ends = ENDS[point.type].map((raw) =>
    scaled(point, typeof raw === "bigint" ? clamp(Number(raw), -EXACT, EXACT) : raw)
  );
  return {
    min: Math.max(point.min ?? -Infinity, Math.min(...ends)),
    max: Math.min(point.max ?? Infinity, Math.max(...ends)),
    unit: point.unit,
  };
}

/** The registers, or the bit, nearest to a value. Around one bit of a register, the others are 0. */
export function encode(point: Point, value: number): number[] {
  const raw = Number.isFinite(value) ? add(value, -point.offset) : value;
  return wordsOf(point, patternOf(point, raw / point.scale));
}

/** The number in these registers, or this bit. It is exact unless {@link flawIn} finds a flaw. */
export function decode(point: Point, words: number[]): number {
  const raw = Number(rawIn(point, words));
  const value = Number.isFinite(raw) ? scaled(point, raw) : NaN;
  return Number.isFinite(value) ? value : NaN;
}

/** Whether a text has one byte to a character, no control character, and not erased memory's FF. */
export function isPrintable(text: string): boolean {
  return /^[\x20-\x7e\xa0-\xfe]*$/.test(text);
}

/** A text as registers, filled up with zero bytes. */
export function encodeText(point: Point, text: string): number[] {
  const bytes = new Uint8Array(2 * sizeOf(point));
  bytes.set([...text].slice(0, point.length).map((character) => character.charCodeAt(0)));
  return ordered(point, unpackWords(bytes));
}

/** The text up to the first zero byte, without outer spaces. */
export function decodeText(point: Point, words: number[]): string {
  const bytes = packWords(ordered(point, words)).slice(0, point.length);
  return String.fromCharCode(...bytes).split("\0")[0].replace(/^ +| +$/g, "");
}

/** Why registers hold nothing that can be given as their type's value, if that is so. */
export function flawIn(point: Point, words: number[]): string | undefined {
  const hex = () => "0x" + patternIn(point, words).toString(16).toUpperCase();
  if (point.type === "text") {
    return isPrintable(decodeText(point, words)) ? undefined : `${hex()}, which is not text`;
  }
  const raw = rawIn(point, words);
  if (isBcd(point) && typeof raw === "number") return `${hex()}, which has a digit above 9`;
  if (typeof raw === "number" || Number.isSafeInteger(Number(raw))) return undefined;
  return `${raw}, which a number cannot hold exactly`;
}

/**
 * The bits that an entry of `invalid` stands for, if it can stand for any. Hexadecimal gives the
 * bits themselves, and so does a decimal that is too great for the type: 65535 for an `int16`.
 */
export function invalidPattern(point: Point, entry: unknown): bigint | undefined {
  if (typeof entry !== "string" && typeof entry !== "number") return undefined;
  const text = String(entry).trim();
  const whole: Point = point.bit === undefined
    ? point
    : { ...point, type: "uint16", bit: undefined };
  const [min, max] = ENDS[whole.type];
  const fitting = (bits: bigint) =>
    bits >= 0n && bits < 1n << BigInt(whole.type === "bit" ? 1 : 16 * sizeOf(point))
      ? bits
      : undefined;
  if (/^0x[\da-f]+$/i.test(text)) return fitting(BigInt(text));
  const parsed = isFloat(point) ? parseNumber(text) : parseWholeNumber(text);
  if ("mistake" in parsed) return undefined;
  if (isFloat(point)) {
    const held = point.type === "float32" ? Math.fround(parsed.value) : parsed.value;
    return Number.isFinite(held) ? patternOf(point, held) : undefined;
  }
  const isPlain = typeof entry === "string" && /^-?\d+$/.test(text);
  if (!isPlain && !Number.isSafeInteger(parsed.value)) return undefined;
  const raw = BigInt(isPlain ? text : parsed.value);
  return raw >= min && raw <= max ? patternOf(whole, raw) : fitting(raw);
}

/** Whether the map says that these registers mean "no value". */
export function isInvalid(point: Point, words: number[]): boolean {
  return (point.invalid ?? []).some((entry) => {
    if (point.type === "text") return String(entry).trim() === decodeText(point, words);
    const pattern = invalidPattern(point, entry)!;
    // A float has two zeros.
    return pattern === patternIn(point, words) ||
      isFloat(point) && rawIn(point, words) === rawIn(point, wordsOf(point, pattern));
  });
}

/** Whether registers hold their type's least or greatest value, as devices do to signal a fault. */
export function isEndValue(point: Point, words: number[]): boolean {
  const [raw, [min, max]] = [rawIn(point, words), ENDS[point.type]];
  return point.type !== "bit" && (raw <= min || raw >= max);
}

/** Whether the value that these registers stand for may be written. */
export function isWithin(point: Point, words: number[]): boolean {
  const [value, { min, max }] = [decode(point, words), rangeOf(point)];
  return value >= min && value <= max && !flawIn(point, words);
}

/** The safe value as a number: a choice's is its code. */
export function safeNumber({ safe, choices }: Point): number {
  return typeof safe === "string" ? choices?.[safe] ?? NaN : safe ?? NaN;
}

/** The registers nearest to the safe value among those within the range, if there are any. */
export function safeWords(point: Point): number[] | undefined {
  if (point.type === "text") return encodeText(point, String(point.safe));
  const safe = safeNumber(point);
  const nearest = encode(point, safe);
  // A float's neighbours are one away in its bits.
  const neighbours = [-1n, 1n].map((step) =>
    isFloat(point)
      ? patternIn(point, nearest) + step
      : patternOf(point, BigInt(rawIn(point, nearest)) + step)
  ).map((pattern) => wordsOf(point, pattern));
  const off = (words: number[]) => Math.abs(decode(point, words) - safe);
  return [nearest, ...neighbours].filter((words) => isWithin(point, words))
    .sort((a, b) => off(a) - off(b))[0];
}

/** The name of the choice with this code. */
export function choiceOf({ choices = {} }: Point, code: number): string | undefined {
  return Object.keys(choices).find((name) => choices[name] === code);
}
