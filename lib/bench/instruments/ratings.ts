import type { Terminals } from "./instrument.ts";

/** The units and ranges of named points, where they have them. */
export function ratingsOf(
  points: Record<string, { unit?: string; min?: number; max?: number }>,
): Pick<Terminals, "units" | "ranges"> {
  const units: Terminals["units"] = {};
  const ranges: Terminals["ranges"] = {};
  for (const [name, { unit, min, max }] of Object.entries(points)) {
    if (unit) units[name] = unit;
    if (min !== undefined && max !== undefined) ranges[name] = [min, max];
  }
  return { units, ranges };
}

/** The same value for each of some terminals. */
export function each<Value>(terminals: string[], value: Value): Record<string, Value> {
  return Object.fromEntries(terminals.map((name) => [name, value]));
}
