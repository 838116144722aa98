// One row of a limits file, from its cells as they were typed.
import { UsageError } from "../../base/errors.ts";
import { checkFormat } from "../../base/format.ts";
import { show, suggest } from "../../base/words.ts";
import { parseNumber, parseWholeNumber } from "../../base/input/number_text.ts";
import type { LimitRow } from "../limit_rows.ts";
import { boundsOf, isBounded, LimitsMistake } from "../limits.ts";

/** The newest format of a limits file. One with no `format` is format 1. */
const LIMITS_FORMAT = 1;

/** `note` is for people, and is not read. */
export const COLUMNS = [
  "name",
  "min",
  "max",
  "nominal",
  "tolerance",
  "unit",
  "guardBand",
  "step",
  "sequence",
  "note",
  "format",
] as const;

export type Column = typeof COLUMNS[number];

/** A row's cells that are not blank, and its place: `limits.csv:4`. */
export interface Cells {
  cells: Partial<Record<Column, string>>;
  where: string;
}

/** The column that a heading names, in any letter case and spacing. */
export function findColumn(heading: string): Column | undefined {
  const folded = heading.normalize("NFKC").toLowerCase().replace(/[\s_-]/g, "");
  if (/^(notes|comments?|remarks?|description)$/.test(folded)) return "note";
  return COLUMNS.find((column) => column.toLowerCase() === folded);
}

/** Refuses an unknown heading: to pass over a misspelt `max` would be to drop that bound. */
export function columnOf(heading: string, where: string): Column {
  const column = findColumn(heading);
  if (column) return column;
  throw new UsageError(`${where}: unknown column ${show(heading)}. ${suggest(heading, COLUMNS)}`);
}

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

const PLUS_MINUS = /±|\+\s*\/?\s*[-−]/;
const PERCENT = /\s*[%％]$/;

function limitsIn(cells: Cells["cells"], commaIsDecimal: boolean): Record<string, unknown> {
  const number = (column: Column, text: string) => {
    const parsed = parseNumber(text, commaIsDecimal);
    if ("mistake" in parsed) throw new LimitsMistake(`${column}: ${parsed.mistake}`);
    return parsed.value;
  };
  const level = (column: Column, text: string) => {
    if (PERCENT.test(text) && cells.unit !== "%") {
      throw new LimitsMistake(
        `${column}: ${show(text)} is ambiguous. Give a share of the nominal value under ` +
          "tolerance, or put % under unit",
      );
    }
    return number(column, text.replace(PERCENT, ""));
  };
  const unsigned = (text: string) => text.replace(new RegExp(`^(${PLUS_MINUS.source})`), "");
  let { min, max, nominal, tolerance, unit, guardBand } = cells;
  const pair = nominal?.split(PLUS_MINUS).map((part) => part.trim());
  if (pair?.length === 2 && tolerance === undefined) [nominal, tolerance] = pair;
  if (unit === "%" && PERCENT.test(tolerance ?? "")) {
    throw new LimitsMistake(
      `tolerance: ${
        show(tolerance)
      } is ambiguous where the unit is %. Give it in points, as a plain number`,
    );
  }
  const limits = {
    min: min && level("min", min),
    max: max && level("max", max),
    nominal: nominal && level("nominal", nominal),
    tolerance: tolerance &&
      (PERCENT.test(tolerance)
        ? `${number("tolerance", unsigned(tolerance).replace(PERCENT, ""))}%`
        : number("tolerance", unsigned(tolerance))),
    unit,
    guardBand: guardBand &&
      (/^uncertainty$/i.test(guardBand) ? "uncertainty" : number("guardBand", unsigned(guardBand))),
  };
  return Object.fromEntries(Object.entries(limits).filter(([, value]) => value !== undefined));
}

/** Checks a row. `commaIsDecimal` says that its file has decimal commas. */
export function rowOf({ cells, where }: Cells, commaIsDecimal: boolean): LimitRow {
  const { name, step, sequence } = cells;
  if (name === undefined) throw new UsageError(`${where}: the row has no name`);
  try {
    const bounds = boundsOf(limitsIn(cells, commaIsDecimal));
    if (!isBounded(bounds)) {
      throw new LimitsMistake("it has no bound. Give min, max, or nominal and tolerance");
    }
    return { name, ...(step && { step }), ...(sequence && { sequence }), bounds, where };
  } catch (error) {
    if (!(error instanceof LimitsMistake)) throw error;
    throw new UsageError(`${where}: ${show(name)}: ${error.message}`);
  }
}
