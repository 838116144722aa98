// The columns of a limits file, and which others may be passed over.
import { UsageError } from "../../base/errors.ts";
import { nearest, show, suggest } from "../../base/words.ts";
import { isKnownUnit } from "./quantity.ts";

/** `note` is for people, and is not read. */
export const COLUMNS = [
  "name",
  "min",
  "max",
  "nominal",
  "tolerance",
  "equals",
  "matches",
  "unit",
  "guardBand",
  "step",
  "sequence",
  "variant",
  "note",
  "format",
] as const;

export type Column = typeof COLUMNS[number];

/** The columns that hold numbers. */
export const NUMERIC = ["min", "max", "nominal", "tolerance", "guardBand"] as const;

/** A row's cells that are not blank, and its place: `limits.csv:4`. */
export interface Cells {
  cells: Partial<Record<Column, string>>;
  /** Those that a workbook stores as numbers, whose point is a decimal point in any country. */
  stored?: Column[];
  where: string;
}

const fold = (heading: string) => heading.normalize("NFKC").toLowerCase().replace(/[\s_-]/g, "");

/** The column that a heading names, in any letter case and spacing. */
export function findColumn(heading: string): Column | undefined {
  const folded = fold(heading);
  if (/^(notes|comments?|remarks?|description)$/.test(folded)) return "note";
  if (folded === "lsl") return "min";
  if (folded === "usl") return "max";
  return COLUMNS.find((column) => column.toLowerCase() === folded);
}

/** Whether these columns give a bound. */
export function hasBound(columns: Column[]): boolean {
  return columns.some((column) => /^(min|max|nominal|equals|matches)$/.test(column));
}

/** `Test step` and `Upper max` are meant to be read. `Test name` may well be for people. */
function isNearMiss(heading: string): boolean {
  const named = heading.split(/[^\p{L}]+/u).map((word) => findColumn(word.replace(/s$/, "")));
  return nearest(fold(heading), COLUMNS) !== undefined ||
    named.some((column) => column && !["name", "note", "format"].includes(column));
}

/** A number, perhaps with a sign or comparison before it and a unit after, or a range of two. */
function looksNumeric(cell: string): boolean {
  const text = cell.normalize("NFKC").replace(/\s|\b(min|max|typ|to)\b\.?/gi, "");
  if (text.length > 60 || /^(\d{1,2}\.){2,}\d+$|^\d{1,4}([-/])\d\d?\2\d+$/.test(text)) return false;
  const unit = "[\\p{L}%°/]{0,5}";
  return /^0x[\da-f]+$/i.test(text) || new RegExp(
    `^[<>=≤≥≦≧±+−–~/-]*[.,]?\\d[\\d.,']*(e[+-]?\\d+)?${unit}([±+−–~/-]+[\\d.,]+${unit})?$`,
    "iu",
  ).test(text);
}

/**
 * The column under a heading. An unknown one counts as a note if it holds only text. To pass over a
 * misspelt `max`, or numbers or units under any heading, would be to drop a bound or change it.
 */
export function columnOf(
  heading: string,
  where: string,
  below: { text: string; where: string }[],
): Column {
  const column = findColumn(heading);
  if (column) return column;
  const unknown = `${where}: unknown column ${show(heading)}. ${suggest(heading, COLUMNS)}`;
  if (isNearMiss(heading)) throw new UsageError(unknown);
  const words = below.filter(({ text }) => /[\p{L}\d%]/u.test(text));
  const units = words.filter(({ text }) => isKnownUnit(text));
  // A revision or a class is often the letter A.
  const areUnits = units.some(({ text }) => text !== "A") ||
    (units.length === words.length && !/^(rev|ver|class|grade)/i.test(heading));
  const odd = words.find(({ text }) => looksNumeric(text)) ?? (areUnits ? units[0] : undefined);
  if (!odd) return "note";
  throw new UsageError(
    `${unknown} It is not just text: ${odd.where} has ${show(odd.text)}. ` +
      'If it is only for people, name it "note"',
  );
}
