// Finds the table in a CSV file as a spreadsheet saves it.
import { messageOf, UsageError } from "../../base/errors.ts";
import { parse } from "../../base/deps/csv_parse.ts";
import { FENCE_MESSAGE, isFence } from "../../base/input/markdown_fence.ts";
import { type Cells, findColumn, hasBound } from "./columns.ts";
import { cellsOf, columnsOf, underTitle } from "./table.ts";

const DELIMITERS = [",", ";", "\t"];
const MOST_COLUMNS = 1000;

// Line by line and without the parser: a title may hold anything, a lone quote too.
function findHeader(lines: string[], file: string): { at: number; delimiter: string } {
  const declared = /^\s*"?sep=(.)/i.exec(lines.find((line) => line.trim()) ?? "")?.[1];
  const candidates = lines.slice(0, 200).flatMap((line, at) =>
    (declared ? [declared, ...DELIMITERS] : DELIMITERS).map((delimiter) => {
      const headings = line.split(delimiter, MOST_COLUMNS);
      const known = headings.flatMap((cell) => findColumn(cell.replaceAll('"', "")) ?? []);
      return { at, delimiter, known };
    })
  );
  const named = candidates.filter(({ known }) => known.includes("name"));
  const header = named.find(({ known }) => hasBound(known)) ??
    named.find(({ known }) => known.length > 1) ?? named[0];
  if (header) return header;
  const near = candidates.find(({ known }) => known.length > 0)?.at ?? 0;
  throw new UsageError(
    `${file}:${near + 1}: there is no header row with a "name" column, such as name,min,max,unit`,
  );
}

interface Parsed {
  record: string[];
  info: { lines: number };
}

/** The records of a CSV text that begins after `skipped` lines of its file. */
export function recordsOf(
  text: string,
  delimiter: string,
  file: string,
  skipped: number,
): Parsed[] {
  const options = { delimiter, info: true, relax_column_count: true, relax_quotes: true };
  try {
    const records: unknown = parse(text, { ...options, trim: true, skip_empty_lines: true });
    return records as Parsed[];
  } catch (error) {
    const { lines = 1 } = error as { lines?: number };
    const [what] = messageOf(error).split(":");
    throw new UsageError(`${file}:${skipped + lines}: not valid CSV: ${what.toLowerCase()}`);
  }
}

/** Whether a cell of several lines holds what reads like a row: a name, and then a number. */
function hidesRows(cell: string, delimiter: string): boolean {
  return cell.split("\n").slice(1)
    .some((line) =>
      line.split(delimiter).slice(1).some((part) =>
        /^[±+−-]?[\d.,]+(%| ?\p{L}?[VAΩΩWs]| ?.?Hz)?$/u.test(part.trim())
      )
    );
}

/** The rows below the header. Whatever is above it is a title. */
export function csvCells(text: string, file: string): Cells[] {
  const lines = text.split("\n");
  const { at, delimiter } = findHeader(lines, file);
  const [header, ...records] = recordsOf(lines.slice(at).join("\n"), delimiter, file, at);
  const lineOf = ({ record, info }: Parsed) => ({
    texts: record.map((cell) => cell.trim()),
    where: `${file}:${at + info.lines}`,
  });
  const rows = records.map(lineOf);
  const columns = columnsOf({ ...lineOf(header), where: `${file}:${at + 1}` }, rows);
  const hint = delimiter === ","
    ? ". In a comma-separated file, a name with a comma, or a decimal comma, needs quotes"
    : "";

  const table = rows.flatMap((row) => {
    if (columns[0] !== "note" && isFence(row.texts[0]) && !row.texts.slice(1).some(Boolean)) {
      throw new UsageError(`${row.where}: ${FENCE_MESSAGE}`);
    }
    for (const [i, cell] of row.texts.entries()) {
      if (hidesRows(cell, delimiter)) {
        throw new UsageError(
          `${row.where}: a quote opened above this line runs on over other rows. Add the closing quote`,
        );
      }
      if (columns[i] === "note" && delimiter === "," && /^\d+$/.test(cell)) {
        throw new UsageError(
          `${row.where}: the note "${cell}" looks like part of a number with a decimal comma. Put the whole number in quotes, as in "11,95", or add a word to the note`,
        );
      }
      // The first half of a pattern such as \d{2,4}.
      const isCut = columns[i] === "matches" && /\{\d+$/.test(cell);
      if (isCut) throw new UsageError(`${row.where}: a pattern with a comma needs quotes`);
    }
    return cellsOf(row, columns, hint) ?? [];
  });
  return underTitle(table, lines.slice(0, at).join("\n"));
}
