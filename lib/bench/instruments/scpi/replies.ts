// What a reply says of a point.
import { add, multiply, withoutNoise } from "../../../base/decimal.ts";
import type { Reading } from "../../../base/reading.ts";
import { type Point, replyFor } from "./points.ts";

/** A point's value: a number in its unit, a choice's name, or a text. */
export type Value = number | string;

const NUMBER = /^[+-]?(?:\d+(?:\.(\d*))?|\.(\d+))(?:E([+-]?\d+))?$/i;
const OVERLOAD = 9.9e37;
const OVERLOAD_WORD = /^(?:[-+N]?INF(?:INITY)?|[-+]?(?:OVLD|OVL|O\.?L|OVERLOAD))$/i;
/** From this size on, an `invalid` value stands for either sign. */
const LARGE = 1e6;
const NOT_A_NUMBER = 9.91e37;
/** With no `resolution`, an instrument may round a setting by this share. */
const ROUNDING = 0.001;
const SWITCH = new Map([["OFF", 0], ["ON", 1]]);

/** One number, infinite for an overload, or else `NaN`. */
export function numberOf(text: string): number {
  if (OVERLOAD_WORD.test(text)) return /^[-N]/i.test(text) ? -Infinity : Infinity;
  const number = NUMBER.test(text) ? Number(text) : NaN;
  // Some instruments keep these as 32-bit floats, and print what that gives.
  const size = Number(Math.abs(number).toPrecision(6));
  if (size === NOT_A_NUMBER) return NaN;
  return size >= OVERLOAD ? number * Infinity : number + 0;
}

function bitOf(text: string, bit: number): string | undefined {
  const number = numberOf(text);
  const isExact = /^(0x[\da-f]+|\+?\d{1,20})$/i.test(text);
  if (!isExact && !(Number.isSafeInteger(number) && number >= 0)) return undefined;
  return String(BigInt(isExact ? text : number) >> BigInt(bit) & 1n);
}

/** The part of a reply that is the point's, if it has one. */
export function pick({ pattern, bit }: Point, reply: string): string | undefined {
  const match = pattern === undefined ? undefined : new RegExp(pattern).exec(reply);
  const text = pattern === undefined ? reply : match?.[1]?.trim();
  return text === undefined || bit === undefined ? text : bitOf(text.replace(/^#H/i, "0x"), bit);
}

/** A text without its quotes, if it is one quoted text. */
export function unquoted(text: string): string {
  const quote = text[0];
  if (text.length < 2 || !`"'`.includes(quote) || !text.endsWith(quote)) return text;
  const parts = text.slice(1, -1).split(quote + quote);
  return parts.some((part) => part.includes(quote)) ? text : parts.join(quote);
}

/** What two spellings of one choice have in common: `ON`, `1` and `+1.0E+00` are the same. */
export function meaningOf(text: string): Value {
  const word = unquoted(text).toUpperCase();
  const number = SWITCH.get(word) ?? numberOf(word);
  return Number.isFinite(number) ? number : word;
}

/** The number that stands for a choice: its text's, or else its place in the list. */
export function numberFor({ choices = {} }: Point, name: string): number {
  const meaning = meaningOf(String(choices[name]));
  if (typeof meaning === "number") return meaning;
  return SWITCH.get(name.toUpperCase()) ?? Object.keys(choices).indexOf(name);
}

/** Whether a point's text is one that it lists under `invalid`. */
function isListed({ invalid = [], bit }: Point, text: string): boolean {
  const key = (one: string) => {
    const hex = /^(?:0x|#H)([\da-f]+)$/i.exec(one)?.[1];
    const meaning = hex ? parseInt(hex, 16) : meaningOf(one);
    const isLarge = bit === undefined && typeof meaning === "number" && Math.abs(meaning) >= LARGE;
    return isLarge ? Math.fround(Math.abs(meaning)) : meaning;
  };
  return invalid.some((one) => key(String(one)) === key(text));
}

/** Whether a reply is a reading: a value, an overload or not-a-number, and no other text. */
export function isReading(point: Point, reply: string): boolean {
  // A pattern could take the code of an error, or half of a damaged number, for the value.
  if (isErrorText(point, reply) || /[\d.]\ufffd+[\d.]/.test(reply)) return false;
  if (valueIn(point, reply) !== undefined) return true;
  const picked = pick({ ...point, bit: undefined }, reply);
  const isNoValue = (text: string) =>
    /^[-+]?NAN$/i.test(text) || isListed(point, text) || Math.abs(numberOf(text)) === Infinity ||
    NUMBER.test(text) && Number.isNaN(numberOf(text));
  return isNoValue(reply) || picked !== undefined && (isNoValue(picked) || NUMBER.test(picked));
}

/** Whether a reply is a standard error, from a query that does not ask for one. */
export function isErrorText({ query = "" }: Point, reply: string): boolean {
  return /^(?:\*\*ERROR: *)?-[1-4]\d\d *, *"?[A-Z][a-z]+\b/.test(reply) && !/ERR/i.test(query);
}

/**
 * Whether a reply is what a set-up line expects: the same value, or a match that begins a word.
 * `VOLT` means DC, so `VOLT:AC` and `VOLT:RAT` are other functions.
 */
export function isExpected(expect: string | number, reply: string): boolean {
  const meaning = meaningOf(String(expect));
  if (meaning === meaningOf(reply)) return true;
  if (typeof meaning === "number") return false;
  try {
    const ending = "(?!(?<=\\d)\\d|[A-Z]*(?:[: _]DC)?[: _]?(?:AC|ACDC|RAT|RATIO)(?![A-Z]))";
    return new RegExp(`(?<![A-Za-z\\d])(?:${expect})${ending}`).test(reply);
  } catch {
    return reply.includes(String(expect));
  }
}

/** The value in a reply, unless it has none that the point can have. */
export function valueIn(point: Point, reply: string): Value | undefined {
  const text = pick(point, reply);
  if (text === undefined || isListed(point, pick({ ...point, bit: undefined }, reply)!)) return;
  if (point.choices) {
    const names = Object.keys(point.choices);
    const meaning = meaningOf(text);
    return names.find((name) => meaningOf(replyFor(point, name)) === meaning) ??
      (point.bit === undefined ? undefined : names.find((name) => {
        return !point.replies && numberFor(point, name) === meaning;
      }));
  }
  if (point.type === "text") return unquoted(text);
  const number = numberOf(text);
  return Number.isFinite(number) ? multiply(number, point.scale) : undefined;
}

/** A number's reply as a Reading. An overload has no value, so that no limit can hold. */
export function readingOf(point: Point, reply: string): Reading {
  const { min = -Infinity, max = Infinity, unit = "", uncertainty: stated } = point;
  const value = valueIn(point, reply);
  if (typeof value !== "number") {
    const beyond = numberOf(pick(point, reply) ?? "") * point.scale;
    const status = beyond === Infinity ? "over" : beyond === -Infinity ? "under" : "ok";
    return { value: NaN, unit, status };
  }
  const status = value > max ? "over" : value < min ? "under" : "ok";
  if (stated === undefined) return { value, unit, status };
  const { share = 0, floor = 0 } = typeof stated === "number" ? { floor: stated } : stated;
  return { value, unit, status, uncertainty: add(multiply(Math.abs(value), share), floor) };
}

/** Whether a reply shows a value, as nearly as the instrument can be expected to. */
export function shows(point: Point, reply: string, wanted: Value): boolean {
  const value = valueIn(point, reply);
  if (typeof value !== "number" || typeof wanted !== "number") return value === wanted;
  const off = Math.abs(add(value, -wanted));
  if (point.resolution !== undefined) return off <= point.resolution;
  const [, decimals, bare, exponent = "0"] = NUMBER.exec(pick(point, reply)!)!;
  const places = (decimals ?? bare ?? "").length - Number(exponent);
  // A bare 0 is how a trip reads, and says nothing of how finely the instrument sets.
  const digit = value === 0 && places < 2 ? 0 : 10 ** -Math.max(places, 0) * Math.abs(point.scale);
  return off <= withoutNoise(Math.max(digit / 2, Math.abs(wanted) * ROUNDING));
}
