import type { Terminals } from "./instrument.ts";

interface Rated {
  unit?: string;
  min?: number;
  max?: number;
  type?: string;
  choices?: object;
}

/** The units and ranges of named points, where they have them, and which are switches. */
export function ratingsOf(
  points: Record<string, Rated>,
): Pick<Terminals, "units" | "ranges" | "switches"> {
  const units: Terminals["units"] = {};
  const ranges: Terminals["ranges"] = {};
  for (const [name, { unit, min, max }] of Object.entries(points)) {
    if (unit) units[name] = unit;
    if (min !== undefined && max !== undefined) ranges[name] = [min, max];
  }
  const isSwitch = ({ unit, type, choices }: Rated) => !unit && (choices || type === "bit");
  return { units, ranges, switches: Object.keys(points).filter((name) => isSwitch(points[name])) };
}

/** The same value for each of some terminals. */
export function each<Value>(terminals: string[], value: Value): Record<string, Value> {
  return Object.fromEntries(terminals.map((name) => [name, value]));
}
