// A table with a header row, from a CSV file or a sheet.
import { UsageError } from "../../base/errors.ts";
import { show } from "../../base/words.ts";
import { type Cells, type Column, columnOf, findColumn } from "./columns.ts";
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
  return Object.keys(cells).length > 0 ? { cells, where } : undefined;
}
