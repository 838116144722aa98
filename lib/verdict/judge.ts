// The one place where a value meets its limits. The host's judgement counts; the sandbox runs the
// same code only so that `t.measure` can answer at once.
import { add, withoutNoise } from "../base/decimal.ts";
import { show } from "../base/words.ts";
import { type Bounds, boundsOf, isBounded, LimitsMistake } from "./limits.ts";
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

/** U+2126 and U+03A9 are both Ω, and U+00B5 and U+03BC both µ. Case matters: mA is not MA. */
function sameUnit(a: string, b: string): boolean {
  return a === b || a.normalize("NFKC") === b.normalize("NFKC");
}

/** Why a sample fails, if it does. */
function objection(sample: Sample, bounds: Bounds): string | undefined {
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
    const end = matches.lastIndexOf("/");
    const pattern = new RegExp(matches.slice(1, end), matches.slice(end + 1));
    const matched = typeof value === "string" && pattern.test(value);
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

/** A judgement, and the mistake in the sequence that kept it from being made, if there was one. */
export type Ruling = Judgement & { mistake?: string };

/** Judges a sample by a sequence's limits, or by the bounds of a limits file that replace them. */
export function judge(sample: Sample, limits: unknown, replacement?: Bounds): Ruling {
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
    const own = boundsOf(limits);
    const { series, x } = own;
    const bounds = replacement
      ? { unit: own.unit, guardBand: own.guardBand, series, x, ...replacement }
      : own;
    const { min = null, max = null, nominal, equals, matches, guardBand } = bounds;
    Object.assign(ruling, { min, max, nominal, equals, matches, guardBand, series, x });
    const unit = ruling.unit ??= own.unit || bounds.unit || null;
    if (bounds.unit && unit && !sameUnit(unit, bounds.unit)) {
      throw new LimitsMistake(
        `the value's unit is ${unit}, but the limits' unit is ${bounds.unit}`,
      );
    }
    if (!isBounded(bounds)) return ruling;
    let reason = objection(sample, { ...bounds, unit: unit ?? undefined });
    const band = guardBand === "uncertainty" ? uncertainty : guardBand;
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
