// Finds the table in a workbook.
import { UsageError } from "../../../base/errors.ts";
import { show } from "../../../base/words.ts";
import { type Cells, type Column, findColumn, hasBound, NUMERIC } from "../columns.ts";
import { cellsOf, columnsOf, type Line, underTitle } from "../table.ts";
import type { Sheet } from "./sheet.ts";
import { visibleSheets } from "./workbook.ts";

const MOST_COLUMNS = 256;
const MAX_ROWS = 20_000;
/** The header is among so many rows that are not blank. */
const HEADER_SEARCH_ROWS = 200;

/** The header's row. One that lacks only `name` counts too: its limits must not go unnoticed. */
function headerOf({ rows }: Sheet): { row: number; isNamed: boolean } | undefined {
  const candidates = [...rows].slice(0, HEADER_SEARCH_ROWS).map(([row, cells]) => {
    const known = [...cells.values()].flatMap(({ text }) => findColumn(text.slice(0, 99)) ?? []);
    return { row, known, isNamed: known.includes("name") };
  });
  return candidates.find(({ known, isNamed }) => isNamed && hasBound(known)) ??
    candidates.find(({ known }) => known.length > 1 && known.some((one) => /^m(in|ax)$/.test(one)));
}

/** Whether the rest of a sheet cannot matter: it has no header, or is too long already. */
function isEnough(sheet: Sheet): boolean {
  const { size } = sheet.rows;
  return size === HEADER_SEARCH_ROWS ? !headerOf(sheet) : size > HEADER_SEARCH_ROWS + MAX_ROWS;
}

/** Gives each row the value of a cell that is merged down over it. */
function fillMerged(
  { rows, merged }: Sheet,
  header: number,
  isRead: (column: number) => boolean,
  placeOf: (row: number) => string,
): void {
  const read = [...Array(MOST_COLUMNS).keys()].filter(isRead);
  let filled = 0;
  for (const { top, bottom, left, right } of merged) {
    const cell = rows.get(top)?.get(left);
    if (!cell || bottom <= header || !read.some((i) => i >= left && i <= right)) continue;
    if (left !== right || top <= header) {
      throw new UsageError(
        `${placeOf(top)}: ${show(cell.text)} is merged over several columns, or with the header. ` +
          "Give each cell its own value",
      );
    }
    filled += bottom - top;
    if (filled > MAX_ROWS * read.length) {
      throw new UsageError(`${placeOf(top)}: too much is merged`);
    }
    for (let row = top; row <= bottom; row++) rows.get(row)?.set(left, cell);
  }
}

function tableOf(sheet: Sheet, header: number, file: string): Cells[] {
  const placeOf = (row: number) => `${file}[${sheet.name}]:${row}`;
  const lineOf = (row: number): Line => {
    const cells = sheet.rows.get(row)!;
    const length = Math.max(...cells.keys()) + 1;
    if (length > MOST_COLUMNS) {
      throw new UsageError(`${placeOf(row)}: a table may have ${MOST_COLUMNS} columns at most`);
    }
    return {
      texts: Array.from({ length }, (_, i) => cells.get(i)?.text ?? ""),
      where: placeOf(row),
    };
  };
  const rows = [...sheet.rows.keys()].filter((row) => row > header);
  if (rows.length > MAX_ROWS) throw new UsageError(`${file} is too long for a limits file`);
  const columns = columnsOf(lineOf(header), rows.map(lineOf));
  const isRead = (i: number) => columns[i] !== undefined && columns[i] !== "note";
  const isHidden = columns.map((_, i) =>
    sheet.hiddenColumns.some(({ left, right }) => i >= left && i <= right)
  );
  const isNote = lineOf(header).texts.map((heading) => findColumn(heading) === "note");
  fillMerged(sheet, header, isRead, placeOf);

  return rows.flatMap((row) => {
    const stored: Column[] = [];
    for (const [i, { flaw, isNumber, dressed }] of sheet.rows.get(row)!) {
      const column = columns[i];
      const refuse = (why: string) =>
        new UsageError(`${placeOf(row)}: ${lineOf(header).texts[i]} ${why}`);
      // Under an unknown heading, a formula may stand for a number. A date is only a date.
      const isDate = flaw?.startsWith("is a date");
      if (flaw && column && !isNote[i] && (isRead(i) || !isDate)) throw refuse(flaw);
      if (!column || !isRead(i)) continue;
      if (sheet.hiddenRows.has(row) || isHidden[i]) {
        const what = isHidden[i] ? "column" : "row";
        throw refuse(
          `is in a hidden ${what}, which may or may not be meant. Show it, or delete it`,
        );
      }
      if (dressed && column !== "format" && !NUMERIC.some((one) => one === column)) {
        throw refuse("is a number that its format shows otherwise. Type it as text");
      }
      if (isNumber) stored.push(column);
    }
    const cells = cellsOf(lineOf(row), columns);
    return cells ? [{ ...cells, stored }] : [];
  });
}

/** The rows of the one visible sheet that has limits. Whatever is above its header is a title. */
export function xlsxCells(bytes: Uint8Array, file: string): Cells[] {
  const tables = visibleSheets(bytes, file, isEnough).flatMap((sheet) => {
    const header = headerOf(sheet);
    return header ? [{ sheet, ...header, where: `${file}[${sheet.name}]:${header.row}` }] : [];
  });
  const [table, other] = tables;
  if (other) {
    throw new UsageError(
      `${other.where}: this sheet has limits, and so has ${show(table.sheet.name)}. ` +
        "Put them all on one sheet, or hide the sheet that is not meant",
    );
  }
  if (!table?.isNamed) {
    throw new UsageError(
      `${table?.where ?? file}: no visible sheet has a header row with a "name" column and a ` +
        "bound, such as name, min, max, unit",
    );
  }
  const title = [...table.sheet.rows].filter(([row]) => row < table.row)
    .flatMap(([, cells]) => [...cells.values()].map(({ text }) => text));
  return underTitle(tableOf(table.sheet, table.row, file), title.join("\n"));
}
