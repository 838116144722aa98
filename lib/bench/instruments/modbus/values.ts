// What a sequence may write to a point, and what it is told of one.
import type { Reading } from "../../../base/reading.ts";
import { show, suggest } from "../../../base/words.ts";
import { integerIn, misuse, numberIn, refuse, showRange, unavailable } from "../arguments.ts";
import type { Link } from "../link.ts";
import * as codec from "./codec.ts";
import type { Point } from "./points.ts";

/** Why a point cannot hold a text, if it cannot. */
export function textMistake({ length = 0 }: Point, text: string): string | undefined {
  if (!codec.isPrintable(text)) return `must be printable Latin-1 text, got ${show(text)}`;
  return text.length > length ? `holds ${length} characters, got ${text.length}` : undefined;
}

function codeFor(name: string, choices: Record<string, number>, point: Point, value: unknown) {
  if (typeof value === "boolean" && point.type === "bit") {
    value = codec.choiceOf(point, Number(value)) ?? value;
  }
  // The command line makes a number of a name such as 9600.
  const typed = typeof value === "number" ? String(value) : value;
  if (typeof typed === "string" && Object.hasOwn(choices, typed)) return choices[typed];
  unavailable(
    `${name} has no choice ${show(value)}. ${suggest(String(value), Object.keys(choices))}`,
  );
}

function numberWords(name: string, point: Point, value: unknown): number[] {
  const range = codec.rangeOf(point);
  const given = point.choices ? codeFor(name, point.choices, point, value) : value;
  const wanted = point.type === "bit"
    ? integerIn(typeof given === "boolean" ? Number(given) : given, name, range)
    : numberIn(given, name, range);
  const words = codec.encode(point, wanted);
  if (codec.isWithin(point, words)) return words;
  refuse(
    `${name} would be ${codec.decode(point, words)}, the nearest that it can hold, and must be ` +
      showRange(range),
  );
}

function textWords(name: string, point: Point, value: unknown): number[] {
  if (typeof value !== "string") misuse(`${name} must be a text, got ${show(value)}`);
  const mistake = textMistake(point, value);
  return mistake ? refuse(`${name} ${mistake}`) : codec.encodeText(point, value);
}

/** The registers for a value that a sequence gave. Refuses one that may not be written. */
export function wordsToWrite(name: string, point: Point, value: unknown): number[] {
  const words = (point.type === "text" ? textWords : numberWords)(name, point, value);
  if (point.bit === undefined && codec.isInvalid(point, words)) {
    refuse(`${name} cannot be ${show(value)}, which its map lists as invalid`);
  }
  return words;
}

/** What was read from a point that holds a number. */
export function readingOf(link: Link, name: string, point: Point, words: number[]): Reading {
  const { min = -Infinity, max = Infinity, unit = "", uncertainty } = point;
  // As `over` or `under`, it would say on which side the true value is.
  if (codec.isInvalid(point, words)) return { value: NaN, unit, status: "ok" };
  const sent = codec.decode(point, words);
  const status = sent > max ? "over" : sent < min ? "under" : "ok";
  const isSignal = status !== "ok" && codec.isEndValue(point, words);
  const flaw = !isSignal && codec.flawIn(point, words);
  if (flaw) throw link.doubt(`${name} reads ${flaw}`);
  const value = isSignal ? NaN : sent;
  return uncertainty === undefined ? { value, unit, status } : { value, unit, status, uncertainty };
}

/** What was read from a text, or a point with choices. No text can stand for "no value". */
export function textOf(link: Link, name: string, point: Point, words: number[]): string {
  if (codec.isInvalid(point, words)) {
    throw link.doubt(`${name} has no value: it reads what its map lists as invalid`);
  }
  const flaw = codec.flawIn(point, words);
  if (flaw) throw link.doubt(`${name} reads ${flaw}`);
  if (point.type === "text") return codec.decodeText(point, words);
  const code = codec.decode(point, words);
  const choice = codec.choiceOf(point, code);
  if (choice !== undefined) return choice;
  throw link.doubt(`${name} reads code ${code}, which is not among its choices`);
}

/** A value in words. Two are the same only if the values are. */
export function stateOf(point: Point, words: number[]): string {
  const flaw = codec.flawIn(point, words);
  if (flaw) return `(${flaw})`;
  if (point.type === "text") return JSON.stringify(codec.decodeText(point, words));
  const value = codec.decode(point, words);
  return point.choices ? codec.choiceOf(point, value) ?? `(code ${value})` : String(value);
}

/** The same, for what was read back. */
export function stateRead(point: Point, words: number[]): string {
  return codec.isInvalid(point, words) ? "(no value)" : stateOf(point, words);
}
