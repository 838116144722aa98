// A table with a header row, from a CSV file or a sheet.
import { UsageError } from "../../base/errors.ts";
import { isSiUnit } from "../../base/units.ts";
import { show } from "../../base/words.ts";
import { type Cells, type Column, columnOf, findColumn, NUMERIC } from "./columns.ts";
import { isKnownUnit, splitQuantity } from "./quantity.ts";
import { checkLimitsFormat } from "./row.ts";

/** A row's cells in order, trimmed. */
export interface Line {
  texts: string[];
  where: string;
}

/** The column at each position. */
export function columnsOf(header: Line, rows: Line[]): (Column | undefined)[] {
  const formatAt = header.texts.findIndex((heading) => findColumn(heading) === "format");
  for (const { texts, where } of rows) checkLimitsFormat(texts[formatAt] || undefined, where);
  const columns = header.texts.map((heading, i) => {
    if (!heading) return undefined;
    const below = rows.filter(({ texts }) => texts[i]);
    const cells = below.map(({ texts, where }) => ({ text: texts[i], where }));
    return columnOf(heading, header.where, cells);
  });
  const twice = columns.find((one, i) => one && one !== "note" && columns.indexOf(one) < i);
  if (twice) throw new UsageError(`${header.where}: the column "${twice}" is given twice`);
  return columns;
}

/** A row's cells by column, unless it has nothing to read. */
export function cellsOf(
  { texts, where }: Line,
  columns: (Column | undefined)[],
  hint = "",
): Cells | undefined {
  const cells: Cells["cells"] = {};
  for (const [i, cell] of texts.entries()) {
    if (!cell) continue;
    const column = columns[i];
    if (!column) {
      throw new UsageError(`${where}: ${show(cell)} is in a column with no heading${hint}`);
    }
    if (column !== "note" && column !== "format") cells[column] = cell;
  }
  if (Object.keys(cells).length === 0) return undefined;
  const noted = texts.find((text, i) => columns[i] === "note" && isPlainly(text));
  return inUnit([{ cells, where }], noted)[0];
}

/** A single letter may be a revision or a class. */
function isPlainly(unit: string): boolean {
  return unit.length > 1 && isSiUnit(unit);
}

/** Gives a unit to rows that have numbers, unless one of the rows has its own. */
function inUnit(rows: Cells[], unit?: string): Cells[] {
  const hasOwn = ({ cells }: Cells) =>
    cells.unit ||
    NUMERIC.some((column) =>
      isKnownUnit(splitQuantity(cells[column] ?? "").unit ?? "") && !cells[column]!.endsWith("%")
    );
  if (!unit || rows.some(hasOwn)) return rows;
  return rows.map((row) =>
    NUMERIC.some((column) => row.cells[column]) ? { ...row, cells: { ...row.cells, unit } } : row
  );
}

/** The rows, in the unit of a title such as `Limits in mV` or `Limits (mV)`, if they give none. */
export function underTitle(rows: Cells[], title: string): Cells[] {
  const units = [...title.matchAll(/(?:\bin\s+|[(\[])(\p{L}+)(?![\p{L}\d])/gu)]
    .map(([, unit]) => unit).filter(isPlainly);
  return inUnit(rows, new Set(units).size === 1 ? units[0] : undefined);
}
