// Finds a table in a CSV file or a workbook, as people save them.
import { basename } from "node:path";
import { UsageError } from "../../base/errors.ts";
import { parseText, readBounded } from "../../base/input/text_file.ts";
import { lazy } from "../../base/lazy.ts";
import { show } from "../../base/words.ts";
import { recordsOf } from "../../verdict/limits_file/csv_cells.ts";
import type { Cell } from "../../verdict/limits_file/xlsx/number_format.ts";
import type { Sheet } from "../../verdict/limits_file/xlsx/sheet.ts";
import type * as Workbook from "../../verdict/limits_file/xlsx/workbook.ts";

const MOST_BYTES = 2 * 2 ** 20;
const MOST_COLUMNS = 256;
const MOST_TITLE_ROWS = 200;

/** A cell. One that `isMerged` has its content from a row above. */
export type TableCell = Cell & { isMerged?: true };

/** A row's cells in order, and its place: `study.csv:4`. */
export interface Row {
  cells: TableCell[];
  where: string;
}

/** A header and the rows below it. Only a CSV file has a delimiter. */
export interface Table {
  header: Row;
  rows: Row[];
  delimiter?: string;
}

/** Says which of the headings that a table needs are not among these. */
export type Lacking = (headings: string[]) => string[];

/** The first candidate that lacks no heading. Failing that, the error names the nearest. */
function headerAmong<T extends { lacks: string[]; where: string }>(
  candidates: T[],
  file: string,
): T {
  const [best] = candidates.toSorted((a, b) => a.lacks.length - b.lacks.length);
  if (!best) throw new UsageError(`${file} is empty`);
  if (best.lacks.length === 0) return best;
  throw new UsageError(
    `${best.where}: there is no column ${best.lacks.map(show).join(" or ")}. ` +
      "A study needs a header row such as part,operator,value",
  );
}

function csvTable(text: string, file: string, lacking: Lacking): Table {
  const lines = text.split("\n");
  const declared = /^\s*"?sep=(.)/i.exec(text)?.slice(1) ?? [];
  // Line by line and without the parser: a title may hold anything, a lone quote too.
  const candidates = lines.slice(0, MOST_TITLE_ROWS).flatMap((line, at) =>
    (line.trim() ? [...declared, ",", ";", "\t", "|"] : []).map((delimiter) => {
      const lacks = lacking(line.replaceAll('"', "").split(delimiter, MOST_COLUMNS));
      return { at, delimiter, lacks, where: `${file}:${at + 1}` };
    })
  );
  const { at, delimiter } = headerAmong(candidates, file);
  const [header, ...rows] = recordsOf(lines.slice(at).join("\n"), delimiter, file, at)
    .map(({ record, info }) => ({
      cells: record.map((text) => ({ text: text.trim() })),
      where: `${file}:${at + info.lines}`,
    }));
  return { header, rows, delimiter };
}

/** A sheet's row. A cell that is merged down over it counts as its own. */
function sheetRow(sheet: Sheet, row: number, file: string): Row {
  const own = new Map<number, TableCell>(sheet.rows.get(row));
  for (const { top, bottom, left } of sheet.merged) {
    const above = top < row && row <= bottom && sheet.rows.get(top)?.get(left);
    if (above) own.set(left, { ...above, isMerged: true });
  }
  const length = Math.min(MOST_COLUMNS, Math.max(...own.keys()) + 1);
  const cells = Array.from({ length }, (_, i) => own.get(i) ?? { text: "" });
  return { cells, where: `${file}[${sheet.name}]:${row}` };
}

function sheetTable(sheets: Sheet[], file: string, lacking: Lacking): Table {
  const candidates = sheets.flatMap((sheet) =>
    [...sheet.rows.keys()].slice(0, MOST_TITLE_ROWS).map((at) => {
      const row = sheetRow(sheet, at, file);
      return { sheet, at, ...row, lacks: lacking(row.cells.map(({ text }) => text)) };
    })
  );
  const { sheet, at, cells, where } = headerAmong(candidates, file);
  const other = candidates.find((one) => one.lacks.length === 0 && one.sheet !== sheet);
  if (other) {
    throw new UsageError(
      `${other.where}: this sheet has a study, and so has ${show(sheet.name)}. ` +
        "Hide the sheet that is not meant",
    );
  }
  const below = [...sheet.rows.keys()].filter((row) => row > at);
  const hidden = below.find((row) => sheet.hiddenRows.has(row));
  if (hidden) {
    throw new UsageError(
      `${sheetRow(sheet, hidden, file).where}: this row is hidden, so it may or may not be ` +
        "meant. Show it, or delete it",
    );
  }
  return { header: { cells, where }, rows: below.map((row) => sheetRow(sheet, row, file)) };
}

/** Finds a file's table, and gives what `read` makes of it. Whatever is above its header is a title. */
export async function readTable<T>(
  path: string,
  lacking: Lacking,
  read: (table: Table) => T,
): Promise<T> {
  const [bytes, file] = [readBounded(path, "study file", MOST_BYTES), basename(path)];
  const begins = (...start: number[]) => start.every((byte, i) => bytes[i] === byte);
  if (!begins(0x50, 0x4b, 3, 4)) {
    return parseText(bytes, path, (text) => read(csvTable(text, file, lacking)));
  }
  const { visibleSheets } = await lazy<typeof Workbook>(
    import.meta.resolve("../../verdict/limits_file/xlsx/workbook.ts"),
  );
  return read(sheetTable([...visibleSheets(bytes, file, () => false)], file, lacking));
}
