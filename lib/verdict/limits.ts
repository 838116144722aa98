import { add, multiply } from "../base/decimal.ts";
import { show, suggest } from "../base/words.ts";

/**
 * The limits of a measurement. A value exactly on a limit passes. Numbers are in the unit of the
 * value.
 */
export interface Limits {
  /** The lowest value that passes. */
  min?: number;
  /** The highest value that passes. */
  max?: number;
  /** The expected value. It needs `tolerance`, or else `min` or `max`. */
  nominal?: number;
  /** How far the value may be from `nominal`: a number from 0, or a percentage such as `"0.5%"`. */
  tolerance?: number | `${number}%`;
  /** The one value that passes. */
  equals?: number | string | boolean;
  /** A pattern that the text must match. */
  matches?: RegExp | string;
  /** The limits' unit. A Reading is converted if only an SI prefix differs, and else never passes. */
  unit?: string;
  /** Moves each limit inwards: by a number from 0, or by the Reading's own `"uncertainty"`. */
  guardBand?: number | "uncertainty";
  /** Measurements with the same series share a plot in the report. */
  series?: string;
  /** The position on the x axis of that plot. By default, the time. */
  x?: number;
}

/** Limits that have been checked, with `min` and `max` worked out. */
export interface Bounds {
  min?: number;
  max?: number;
  nominal?: number;
  equals?: number | string | boolean;
  /** In a limits file, where `equals` is a text: the number that it also spells. */
  equalsNumber?: number;
  /** A regular expression with its slashes and flags. */
  matches?: string;
  unit?: string;
  guardBand?: number | "uncertainty";
  series?: string;
  x?: number;
}

/** Limits that make no sense. */
export class LimitsMistake extends Error {}

const isNumber = (value: unknown) => typeof value === "number" && Number.isFinite(value);
const isText = (value: unknown) => typeof value === "string";
const PERCENT = /^\s*(\d+\.?\d*|\.\d+)\s*%\s*$/;

const KEYS: Record<keyof Limits, [expected: string, test: (value: unknown) => boolean]> = {
  min: ["a number", isNumber],
  max: ["a number", isNumber],
  nominal: ["a number", isNumber],
  tolerance: [
    'a number from 0, or a percentage such as "0.5%"',
    (value) => isText(value) ? PERCENT.test(value) : isNumber(value) && Number(value) >= 0,
  ],
  equals: [
    "a number, a text or a boolean",
    (value) => isNumber(value) || isText(value) || typeof value === "boolean",
  ],
  matches: ["a regular expression", (value) => isText(value) && /^\/.*\/[a-z]*$/s.test(value)],
  unit: ["a text", isText],
  guardBand: [
    'a number from 0, or "uncertainty"',
    (value) => value === "uncertainty" || (isNumber(value) && Number(value) >= 0),
  ],
  series: ["a text", isText],
  x: ["a number", isNumber],
};

/** Whether there is anything to judge by. */
export function isBounded({ min, max, equals, matches }: Bounds): boolean {
  return (min ?? max ?? equals ?? matches) !== undefined;
}

/**
 * Checks limits, which may come from anywhere. Throws a {@link LimitsMistake}. By the `oldRules`,
 * those of recordings before format 3, `nominal` cannot stand beside `min` or `max`.
 */
export function boundsOf(limits: unknown, oldRules = false): Bounds {
  if (limits === undefined) return {};
  if (limits === null) {
    throw new LimitsMistake(
      "the limits are undefined or null. To only log a value, give none, or {}",
    );
  }
  if (typeof limits !== "object" || Array.isArray(limits)) {
    throw new LimitsMistake(`limits must be an object such as { min, max }, got ${show(limits)}`);
  }
  for (const [key, value] of Object.entries(limits)) {
    if (!Object.hasOwn(KEYS, key)) {
      throw new LimitsMistake(`there is no limit ${show(key)}. ${suggest(key, Object.keys(KEYS))}`);
    }
    const [expected, test] = KEYS[key as keyof Limits];
    if (test(value)) continue;
    const got = value === null ? "undefined, null, NaN or an infinity" : show(value);
    throw new LimitsMistake(`${key} must be ${expected}, got ${got}`);
  }
  const { tolerance, ...bounds } = limits as Bounds & Pick<Limits, "tolerance">;
  const { nominal, min, max, equals, matches } = bounds;
  const isTypical = !oldRules && tolerance === undefined && (min ?? max) !== undefined;
  if (!isTypical && (nominal === undefined) !== (tolerance === undefined)) {
    throw new LimitsMistake("nominal and tolerance go together");
  }
  if ([min ?? max, tolerance, equals, matches].filter((given) => given !== undefined).length > 1) {
    throw new LimitsMistake("give one of: min and max, nominal and tolerance, equals, or matches");
  }
  if (min !== undefined && max !== undefined && min > max) {
    throw new LimitsMistake(`min (${min}) is above max (${max})`);
  }
  if (nominal !== undefined && (nominal < (min ?? nominal) || nominal > (max ?? nominal))) {
    throw new LimitsMistake(`nominal (${nominal}) is outside min and max`);
  }
  if (bounds.guardBand !== undefined && (min ?? max ?? nominal) === undefined) {
    throw new LimitsMistake("guardBand needs a min, a max or a tolerance to narrow");
  }
  if (nominal === undefined || tolerance === undefined) return bounds;
  const width = typeof tolerance === "number"
    ? tolerance
    : multiply(Math.abs(nominal), multiply(parseFloat(tolerance), 0.01));
  if (!Number.isFinite(Math.abs(nominal) + width)) {
    throw new LimitsMistake("the band is not finite");
  }
  return { ...bounds, min: add(nominal, -width), max: add(nominal, width) };
}
