// Puts together a reply from which each point that shares a query can pick its value.
import { sampleOf } from "./twin_sample.ts";

/** A part of a reply. */
export interface Field {
  pattern: string;
  /** The ways to write its value, the best first. With none, any text will do. */
  texts: string[];
}

/** A number as most instruments write it, with a sign and an exponent, and no digit lost. */
export function exactText(value: number): string {
  const size = Math.abs(value);
  const digits = Math.max(8, size.toExponential().search("e") - 2);
  const text = size.toExponential(digits).replace(/e(.)(\d)$/, "e$10$2").toUpperCase();
  return (value < 0 ? "-" : "+") + text;
}

/** The ways in which instruments write a number, from the most exact. */
export function numberTexts(value: number): string[] {
  const sign = value < 0 ? "-" : "+";
  const size = Math.abs(value);
  const exponential = exactText(value).slice(1);
  const fixed = [9, 8, 7, 6, 5, 4, 3, 2, 1, 0].map((places) => size.toFixed(places));
  const padded = fixed.flatMap((text) => [1, 2, 3, 4, 5, 6, 7].map((n) => "0".repeat(n) + text));
  return [exponential, String(size), ...fixed, ...padded]
    .flatMap((text) => value < 0 ? [sign + text] : [sign + text, text]);
}

/** The ways in which they write a set of bits. */
export function bitsTexts(bits: bigint): string[] {
  const hex = bits.toString(16);
  return [String(bits), `0x${hex.toUpperCase()}`, `0x${hex}`, ...numberTexts(Number(bits))];
}

function pick(pattern: string, reply: string): string | undefined {
  return new RegExp(pattern).exec(reply)?.[1];
}

/** Writes each field into `frame`, where its pattern looks for it. */
function fill(frame: string, fields: Field[]): string | undefined {
  const written = new Map<string, string | undefined>();
  for (const { pattern, texts } of fields) {
    const span = new RegExp(pattern, "d").exec(frame)?.indices?.[1];
    if (!span) return undefined;
    const withText = (text: string) => frame.slice(0, span[0]) + text + frame.slice(span[1]);
    const text = texts.length === 0
      ? frame.slice(...span)
      : texts.find((text) => pick(pattern, withText(text)) === text);
    if (text === undefined) return undefined;
    frame = withText(text);
    written.set(pattern, text);
  }
  return [...written].every(([pattern, text]) => pick(pattern, frame) === text) ? frame : undefined;
}

/** Lays lists of values over one another, and keeps the most telling text in each column. */
function overlay(samples: string[], between: string): string {
  const rows = samples.map((sample) => sample.split(between));
  const length = Math.max(...rows.map((row) => row.length));
  const column = (i: number) => rows.map((row) => row[i]).find((text) => text && text !== "0");
  return Array.from({ length }, (_, i) => column(i) ?? "0").join(between);
}

/** A reply that has every field, if one can be found. */
export function compose(fields: Field[]): string | undefined {
  const samples = fields.map(({ pattern }) => sampleOf(pattern));
  const rank = (i: number) =>
    Number(fields[i].pattern.endsWith("$")) - Number(fields[i].pattern.startsWith("^"));
  const ordered = [...samples.keys()].sort((a, b) => rank(a) - rank(b)).map((i) => samples[i]);
  const frames = [
    ...samples,
    ...[",", " ", ";", ""].map((between) => ordered.join(between)),
    ...[",", " ", ";"].map((between) => overlay(samples, between)),
  ];
  for (const frame of frames) {
    const reply = fill(frame, fields);
    if (reply !== undefined) return reply;
  }
}
