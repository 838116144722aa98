// Arguments come from the sandbox, whatever their types say. A value of the wrong type is a mistake
// in the sequence; one out of range is a refusal. The host adds the device and the call.
import { RunError } from "../../base/errors.ts";
import { show, suggest } from "../../base/words.ts";

/** A refusal by the host, before any byte is sent. */
export class Objection extends RunError {}

/** Refuses a call that is well formed and not permitted. */
export function refuse(message: string): never {
  throw new Objection("refused", message);
}

/** Refuses a call for something that is not there. The unit was not asked, so it refused nothing. */
export function unavailable(message: string): never {
  throw new Objection("refused", message, "retry");
}

/** Refuses a call that is not well formed. */
export function misuse(message: string): never {
  throw new Objection("usage", message);
}

/** Inclusive bounds, and where they come from if that is not the manual. */
export interface Range {
  min: number;
  max: number;
  unit?: string;
  source?: string;
}

/** `4 to 20 mA`. */
export function showRange({ min, max, unit }: Range): string {
  return `${min} to ${max}${unit ? ` ${unit}` : ""}`;
}

/** A finite number within a range. */
export function numberIn(value: unknown, what: string, range: Range): number {
  if (typeof value !== "number" || !Number.isFinite(value)) {
    misuse(`${what} must be a number, got ${show(value)}`);
  }
  if (value < range.min || value > range.max) {
    const source = range.source ? ` (${range.source})` : "";
    refuse(`${what} must be ${showRange(range)}${source}, got ${value}`);
  }
  return value;
}

/** A whole number within a range. */
export function integerIn(value: unknown, what: string, range: Range): number {
  const number = numberIn(value, what, range);
  if (!Number.isInteger(number)) refuse(`${what} must be a whole number, got ${number}`);
  return number;
}

/** A channel, counted from 1. */
export function channelIn(value: unknown, channels: number): number {
  const channel = numberIn(value, "the channel", { min: -Infinity, max: Infinity });
  if (channel < 1 || channel > channels) {
    unavailable(`the channel must be 1 to ${channels}, got ${channel}`);
  }
  if (!Number.isInteger(channel)) unavailable(`the channel must be a whole number, got ${channel}`);
  return channel;
}

/** The position of a value among the choices. */
export function choiceIn(value: unknown, what: string, choices: readonly unknown[]): number {
  const index = choices.indexOf(value);
  if (index < 0) {
    // A number that is not listed is out of range. Anything else names nothing.
    const object = typeof value === "number" && typeof choices[0] === "number"
      ? refuse
      : unavailable;
    object(`${what} must be one of ${choices.map(show).join(", ")}, got ${show(value)}`);
  }
  return index;
}

/** A list, of an exact length if one is given. */
export function listOf(value: unknown, what: string, length?: number): unknown[] {
  if (!Array.isArray(value) || (length !== undefined && value.length !== length)) {
    misuse(`${what} must be a list${length ? ` of ${length}` : ""}, got ${show(value)}`);
  }
  return value;
}

/** The entries of an object whose keys are all known. */
export function entriesOf<Key extends string>(
  value: unknown,
  what: string,
  known: readonly Key[],
): [Key, unknown][] {
  if (typeof value !== "object" || value === null || Array.isArray(value)) {
    misuse(`expected an object of ${what}s, got ${show(value)}`);
  }
  return Object.entries(value).map(([key, entry]) => {
    if (!known.includes(key as Key)) {
      misuse(`there is no ${what} ${show(key)}. ${suggest(key, known)}`);
    }
    return [key as Key, entry];
  });
}
