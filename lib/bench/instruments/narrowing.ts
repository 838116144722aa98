// `output` on a device that is described by points: a bench's own, tighter bounds on what is written.
import * as v from "../../base/deps/valibot.ts";
import { findName, suggest } from "../../base/words.ts";
import type { Complain } from "./instrument.ts";

/** Ends the complaint about a point that has no `safe`. */
export const NEEDS_SAFE = "needs a safe value, or safe: none. A stored setting, such as a " +
  "calibration, needs safe: none, or every run will overwrite it";

/** The least and the most that may be written to a point. */
export interface Bounds {
  min?: number;
  max?: number;
}

/** What narrowing needs to know of a point. */
export interface Narrowable extends Bounds {
  settable: boolean;
  safe?: unknown;
  type?: string;
  choices?: object;
}

/** The `output` key of a bench entry. */
export const OUTPUT_BOUNDS: v.GenericSchema<unknown, Record<string, Bounds> | undefined> = v
  .optional(v.pipe(
    v.record(
      v.string(),
      v.strictObject({ min: v.optional(v.number()), max: v.optional(v.number()) }),
    ),
    v.description("Tighter bounds on what may be written, by the point's name"),
  ));

/** A point with the bounds on what may be written to it. */
export function narrowed<Point extends Bounds>(point: Point, bounds: Bounds | undefined): Point {
  const { min, max } = bounds ?? {};
  return {
    ...point,
    ...min !== undefined && { min: Math.max(min, point.min ?? min) },
    ...max !== undefined && { max: Math.min(max, point.max ?? max) },
  };
}

function mistakeIn(
  bounds: Bounds,
  point: Narrowable,
): [key: string[], message: string] | undefined {
  if (!point.settable) return [[], "it cannot be set, so there is nothing to bound"];
  if (point.choices || point.type === "text") return [[], "only a number has a min and a max"];
  if (bounds.min === undefined && bounds.max === undefined) return [[], "give a min or a max"];
  for (const end of ["min", "max"] as const) {
    const value = bounds[end];
    if (value === undefined) continue;
    const beyond = value < (point.min ?? value) ? "min" : value > (point.max ?? value) && "max";
    if (beyond) {
      return [[end], `output only narrows, and the point's own ${beyond} is ${point[beyond]}`];
    }
  }
  const { min = -Infinity, max = Infinity } = bounds;
  if (min > max) return [["min"], `it is above the max, ${max}`];
  if (typeof point.safe === "number" && (point.safe < min || point.safe > max)) {
    return [[point.safe < min ? "min" : "max"], `it shuts out the safe value, ${point.safe}`];
  }
  return undefined;
}

/** Checks `output` against a device's points, and spells its names as they do. */
export function checkNarrowing(
  output: Record<string, Bounds> | undefined,
  points: Record<string, Narrowable>,
  complain: Complain,
): void {
  if (!output) return;
  const names = Object.keys(points);
  const settable = names.filter((name) => points[name].settable);
  for (const [typed, bounds] of Object.entries(output)) {
    const name = findName(typed, names) ??
      complain(["output", typed], `there is no such point. ${suggest(typed, settable)}`);
    const mistake = mistakeIn(bounds, points[name]);
    if (mistake) complain(["output", typed, ...mistake[0]], mistake[1]);
    if (name === typed) continue;
    if (Object.hasOwn(output, name)) complain(["output", typed], `${name} is given twice`);
    delete output[typed];
    output[name] = bounds;
  }
}
