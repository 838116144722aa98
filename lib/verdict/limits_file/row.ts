// One row of a limits file, from its cells as they were typed.
import { UsageError } from "../../base/errors.ts";
import { checkFormat } from "../../base/format.ts";
import { show } from "../../base/words.ts";
import { parseWholeNumber } from "../../base/input/number_text.ts";
import type { LimitRow } from "../limit_rows.ts";
import { type Bounds, boundsOf, isBounded, LimitsMistake } from "../limits.ts";
import { checkPattern } from "../pattern.ts";
import type { Cells } from "./columns.ts";
import { type Marks, numberIn, numbersOf } from "./numbers.ts";

/** The newest format of a limits file. One with no `format` is format 1. */
const LIMITS_FORMAT = 1;

/** Refuses a file from a later version, before anything else is held against it. */
export function checkLimitsFormat(format: string | undefined, where: string): void {
  if (format === undefined) return;
  const parsed = parseWholeNumber(format);
  // A spreadsheet may give every number in the file three decimals.
  const value = "value" in parsed ? parsed.value : /^\d+\.0+$/.test(format) ? Number(format) : NaN;
  checkFormat(value, LIMITS_FORMAT, where);
  if (value !== LIMITS_FORMAT) {
    throw new UsageError(`${where}: format must be ${LIMITS_FORMAT}, got ${show(format)}`);
  }
}

function boundsIn(row: Cells, marks: Marks): Bounds {
  const { equals, matches } = row.cells;
  const pattern = matches && (/^\/.+\/[imsu]*$/s.test(matches) ? matches : `/${matches}/`);
  const bounds = boundsOf({
    ...numbersOf(row, marks),
    ...(equals && { equals }),
    ...(pattern && { matches: pattern }),
  });
  if (pattern) checkPattern(pattern);
  if (!equals || /^0\d/.test(equals)) return bounds;
  const parsed = numberIn(equals, row.stored?.includes("equals") ?? false, marks);
  return "value" in parsed ? { ...bounds, equalsNumber: parsed.value } : bounds;
}

/** Checks a row. */
export function rowOf(row: Cells, marks: Marks): LimitRow {
  const { cells: { name, step, sequence, variant }, where } = row;
  if (name === undefined) throw new UsageError(`${where}: the row has no name`);
  try {
    const bounds = boundsIn(row, marks);
    if (!isBounded(bounds)) {
      throw new LimitsMistake(
        "it has no bound. Give min, max, nominal and tolerance, equals, or matches",
      );
    }
    const scope = { ...(step && { step }), ...(sequence && { sequence }) };
    return { name, ...scope, ...(variant && { variant }), bounds, where };
  } catch (error) {
    if (!(error instanceof LimitsMistake)) throw error;
    throw new UsageError(`${where}: ${show(name)}: ${error.message}`);
  }
}
