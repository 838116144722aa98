// The one place where a value meets its limits. The host's judgement counts; the sandbox runs the
// same code only so that `t.measure` can answer at once.
import { add, withoutNoise } from "../base/decimal.ts";
import { convert, sameUnit } from "../base/units.ts";
import { show } from "../base/words.ts";
import { type Bounds, boundsOf, isBounded, LimitsMistake } from "./limits.ts";
import { isMatch, regExpOf } from "./pattern.ts";
import type { Judgement } from "./result.ts";

/** A measured value as plain data. */
export interface Sample {
  value: number | string | boolean | null;
  unit?: string;
  status: Judgement["status"];
  uncertainty?: number;
  /** What stood in place of a value: `NaN`, `undefined`, `an array`. */
  instead?: string;
}

const CLIPPED = {
  over: "over range: the true value may be any amount higher, so only a lower limit can hold",
  under: "under range: the true value may be any amount lower, so only an upper limit can hold",
};

/** Why a sample fails, if it does. */
function objection(sample: Sample, bounds: Bounds, oldRules = false): string | undefined {
  const { value, status } = sample;
  const { min, max, equals, matches } = bounds;
  if (status === "over" || status === "under") {
    const openSide = status === "over" ? max : min;
    if (value === null || (openSide ?? equals ?? matches) !== undefined) {
      return value === null
        ? `the reading is ${status} range, and has no value`
        : `the reading is clipped, ${CLIPPED[status]}. Judge one side only, or stay within range`;
    }
  }
  if (value === null || status === "invalid") return `the value is ${sample.instead ?? "invalid"}`;
  if (matches !== undefined) {
    const pattern = regExpOf(matches);
    const matched = typeof value === "string" &&
      (oldRules ? pattern.test(value) : isMatch(matches, value));
    return matched ? undefined : `it does not match ${matches}`;
  }
  const tidy = typeof value === "number" ? withoutNoise(value) : value;
  if (equals !== undefined) {
    return value === equals || tidy === equals ? undefined : `it is not ${show(equals)}`;
  }
  if (typeof value !== "number" || typeof tidy !== "number") return "it is not a number";
  const unit = bounds.unit ? ` ${bounds.unit}` : "";
  const by = (bound: number) => `${Number(Math.abs(add(value, -bound)).toPrecision(4))}${unit}`;
  if (min !== undefined && value < min && tidy < min) return `${by(min)} below the lower limit`;
  if (max !== undefined && value > max && tidy > max) return `${by(max)} above the upper limit`;
  return undefined;
}

/** The limits moved inwards by the guard band. */
function narrowed(
  { min, max }: Bounds,
  band: number,
): Pick<Judgement, "guardedMin" | "guardedMax"> {
  const guardedMin = min === undefined ? undefined : add(min, band);
  const guardedMax = max === undefined ? undefined : add(max, -band);
  if ((guardedMin ?? -Infinity) > (guardedMax ?? Infinity)) {
    throw new LimitsMistake(`a guard band of ${band} leaves nothing between ${min} and ${max}`);
  }
  return { guardedMin, guardedMax };
}

/** A number in the limits' unit. */
function inUnit(value: number, from: string, to: string): number {
  const converted = convert(value, from, to);
  if (converted !== undefined && Number.isFinite(converted)) return converted;
  throw new LimitsMistake(`${value} ${from} cannot be given in ${to}, the limits' unit`);
}

/** A row's bounds, with what it leaves to the sequence. A cell does not say which type it has. */
function replaced(own: Bounds, row: Bounds, { value }: Sample): Bounds {
  const { unit, guardBand, series, x } = own;
  const bounds = { unit, guardBand, series, x, ...row };
  if (row.equals === undefined && row.matches === undefined) return bounds;
  if (typeof value === "number") bounds.equals = row.equalsNumber ?? row.equals;
  if (typeof value === "boolean" && /^(true|false)$/i.test(String(row.equals))) {
    bounds.equals = /^true$/i.test(String(row.equals));
  }
  return { ...bounds, guardBand: undefined };
}

/** In a file, these are far likelier to be mA, mV and ms in capitals than a million of anything. */
const SHOUTED = /^M[AVs]$/;

/** A judgement, and the mistake in the sequence that kept it from being made, if there was one. */
export type Ruling = Judgement & { mistake?: string };

/**
 * Judges a sample by a sequence's limits, or by the bounds of a limits file that replace them. By
 * the `oldRules`, those of recordings before format 3, no unit is converted, and a match may take any time.
 */
export function judge(
  sample: Sample,
  limits: unknown,
  replacement?: Bounds,
  oldRules = false,
): Ruling {
  const { value, status, uncertainty } = sample;
  const ruling: Ruling = {
    value,
    unit: sample.unit || null,
    status,
    min: null,
    max: null,
    outcome: "logged",
    uncertainty,
  };
  try {
    const own = boundsOf(limits, oldRules);
    const bounds = replacement ? replaced(own, replacement, sample) : own;
    const { min = null, max = null, nominal, equals, matches, series, x } = bounds;
    let { guardBand } = bounds;
    Object.assign(ruling, { min, max, nominal, equals, matches, guardBand, series, x });
    const given = ruling.unit ??= own.unit || bounds.unit || null;
    const wanted = bounds.unit;
    if (wanted && given && !sameUnit(given, wanted)) {
      const isShouted = SHOUTED.test(replacement?.unit ?? "");
      if (oldRules || isShouted || convert(1, given, wanted) === undefined) {
        throw new LimitsMistake(`the value's unit is ${given}, but the limits' unit is ${wanted}`);
      }
      const converted = {
        unit: wanted,
        value: typeof value === "number" ? inUnit(value, given, wanted) : value,
        uncertainty: uncertainty && inUnit(uncertainty, given, wanted),
      };
      sample = { ...sample, ...converted };
      Object.assign(ruling, converted);
    }
    const { unit } = ruling;
    // A guard band that a row leaves to the sequence is in the sequence's unit.
    const isInherited = !oldRules && replacement?.unit && replacement.guardBand === undefined;
    if (isInherited && typeof guardBand === "number") {
      ruling.guardBand = guardBand = inUnit(guardBand, own.unit || given!, unit!);
    }
    if (!isBounded(bounds)) return ruling;
    let reason = objection(sample, { ...bounds, unit: unit ?? undefined }, oldRules);
    const band = guardBand === "uncertainty" ? sample.uncertainty : guardBand;
    if (band !== undefined) {
      const { guardedMin, guardedMax } = narrowed(bounds, band);
      Object.assign(ruling, { guardedMin, guardedMax });
      const inner = objection(sample, {
        min: guardedMin,
        max: guardedMax,
        unit: unit ?? undefined,
      });
      reason ??= inner && `${inner}, as narrowed by the guard band`;
    } else if (guardBand !== undefined && !reason) {
      throw new LimitsMistake('guardBand is "uncertainty", but the value has none');
    }
    return Object.assign(ruling, { outcome: reason ? "fail" : "pass", reason });
  } catch (error) {
    if (!(error instanceof LimitsMistake || error instanceof SyntaxError)) throw error;
    return Object.assign(ruling, {
      outcome: "fail",
      reason: error.message,
      mistake: error.message,
    });
  }
}
