// A value as part of a command, in which it stays a value.
import { withoutNoise } from "../../../base/decimal.ts";
import { show } from "../../../base/words.ts";
import { choiceIn, integerIn, misuse, numberIn, type Range, refuse } from "../arguments.ts";
import { PLACE, type Point } from "./points.ts";
import type { Value } from "./replies.ts";

/** An instrument may drop a byte's top bit, which makes a line feed or a `;` of other text. */
export const PRINTABLE = /^[ -~]*$/;

/** The quote that is open at the end of a command, or `""`. */
export function openQuote(command: string): string {
  return /["']/.exec(command.replace(/^(?:[^"']|"[^"]*"|'[^']*')*/, ""))?.[0] ?? "";
}

/** Why a text cannot go where the point's command puts it, if it cannot. */
export function textMistake({ set = "" }: Point, text: string): string | undefined {
  if (!PRINTABLE.test(text)) return "may hold only printable ASCII characters";
  // Not every instrument heeds quotes when it splits a line into commands.
  if (text.includes(";")) return "cannot hold a ; because that begins another command";
  const before = set.slice(0, set.indexOf(PLACE));
  if (openQuote(before)) return undefined;
  const isParameter = /\S\s/.test(before.split(";").at(-1)!);
  if (isParameter ? /^ *[\w.+\-:/@()][\w.+\-:/@() ]*$/.test(text) : /^[\w.+-]+$/.test(text)) return;
  return `is not in quotes in its command, so it must be letters, digits and ${
    isParameter ? "_ . + - : / @ ( )" : "_ . + -"
  }`;
}

/** An argument as the point's value. From a shell, a text or a name may come as a number. */
export function valueFor(point: Point, name: string, given: unknown, range: Range): Value {
  const text = typeof given === "number" || typeof given === "boolean" ? String(given) : given;
  if (point.choices) {
    const names = Object.keys(point.choices);
    const isSwitch = typeof given === "boolean" && !names.includes(String(given));
    const wanted = isSwitch ? names.find((one) => (given ? /^on$/i : /^off$/i).test(one)) : text;
    return names[choiceIn(wanted ?? given, name, names)];
  }
  if (point.type === "number") {
    if (point.bit === undefined) return withoutNoise(numberIn(given, name, range)) + 0;
    const bit = { min: Math.max(range.min, 0), max: Math.min(range.max, 1) };
    return integerIn(typeof given === "boolean" ? Number(given) : given, name, bit);
  }
  if (typeof text !== "string") misuse(`${name} must be a text, got ${show(given)}`);
  const mistake = textMistake(point, text);
  return mistake ? refuse(`${name} ${mistake}, got ${show(text)}`) : text;
}

/** A number in the digits of a `numberFormat`, unless it needs more of them or a sign. */
export function formatted(number: number, format: string): string | undefined {
  const sign = format.startsWith("+") ? (number < 0 ? "-" : "+") : "";
  const digits = Math.abs(number).toFixed(format.split(".")[1]?.length ?? 0);
  const text = sign + digits.padStart(format.length - sign.length, "0");
  return text.length === format.length && Number(text) === number ? text : undefined;
}

/** The command that gives a point a value. */
export function commandFor(point: Point, value: Value): string {
  const { set = "", choices, scale, type, numberFormat } = point;
  const [before, after] = set.split(PLACE);
  if (choices) return before + choices[value] + after;
  if (type === "number") {
    const raw = withoutNoise(Number(value) / scale);
    if (!Number.isFinite(raw)) refuse(`${value} is too large to be sent`);
    if (numberFormat === undefined) return before + String(raw).toUpperCase() + after;
    const digits = formatted(raw, numberFormat) ??
      refuse(
        `${value} would be sent as ${raw}, which does not fit the numberFormat ${numberFormat}`,
      );
    return before + digits + after;
  }
  const quote = openQuote(before);
  return before + (quote ? String(value).replaceAll(quote, quote + quote) : value) + after;
}

/** A raw command, which must be one line. */
export function lineOf(given: unknown): string {
  if (typeof given !== "string" || given.trim() === "") {
    misuse(`the command must be a text, got ${show(given)}`);
  }
  if (!PRINTABLE.test(given)) {
    refuse(`the command must be one line of printable ASCII characters, got ${show(given)}`);
  }
  return given;
}
