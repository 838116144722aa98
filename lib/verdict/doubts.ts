// What is allowed in a limits file, but may leave a looser limit in force than was meant.
import { convert } from "../base/units.ts";
import { show } from "../base/words.ts";
import type { RunFacts } from "./events.ts";
import type { LimitRow } from "./limit_rows.ts";
import type { Measurement } from "./result.ts";

/** The warnings for a run. `used` has, for each measurement, its rows: the first is in force. */
export function doubtsOf(
  { rows, variant, hashes }: RunFacts,
  used: Map<Measurement, LimitRow[]>,
): string[] {
  if (variant && hashes.limits && rows.length === 0) {
    return [`the limits file has no row for the variant ${show(variant)}`];
  }
  const units = [...new Set(rows.flatMap(({ bounds }) => bounds.unit ?? []))];
  const doubts = new Set<string>();
  for (const [{ unit }, [{ bounds, name, where }]] of units.length > 0 ? used : []) {
    if (bounds.unit || !unit || (bounds.min ?? bounds.max) === undefined) continue;
    const other = units.find((other) => (convert(1, other, unit) ?? 1) !== 1);
    if (!other) continue;
    doubts.add(
      `${where}: the limit for ${show(name)} has no unit, and was taken in ${unit}. ` +
        `Other rows are in ${other}`,
    );
  }
  return [...doubts];
}
