// Finds the table in a CSV file as a spreadsheet saves it.
import { messageOf, UsageError } from "../../base/errors.ts";
import { show } from "../../base/words.ts";
import { parse } from "../../base/deps/csv_parse.ts";
import { type Cells, checkLimitsFormat, columnOf, findColumn } from "./row.ts";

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
  const header = named.find(({ known }) => known.length > 1) ?? named[0];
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

function recordsOf(text: string, delimiter: string, file: string, skipped: number): Parsed[] {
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
      line.split(delimiter).slice(1).some((part) => /^[±+−-]?[\d.,]+%?$/.test(part.trim()))
    );
}

/** The rows below the header. Whatever is above it is a title. */
export function csvCells(text: string, file: string): Cells[] {
  const lines = text.split("\n");
  const { at, delimiter } = findHeader(lines, file);
  const [header, ...records] = recordsOf(lines.slice(at).join("\n"), delimiter, file, at);
  const headings = header.record.map((heading) => heading.trim());
  const formatAt = headings.findIndex((heading) => findColumn(heading) === "format");
  for (const { record, info } of records) {
    checkLimitsFormat(record[formatAt] || undefined, `${file}:${at + info.lines}`);
  }
  const columns = headings.map((text) => text ? columnOf(text, `${file}:${at + 1}`) : undefined);
  const twice = columns.find((one, i) => one && one !== "note" && columns.indexOf(one) < i);
  if (twice) throw new UsageError(`${file}:${at + 1}: the column "${twice}" is given twice`);

  return records.flatMap(({ record, info }) => {
    const where = `${file}:${at + info.lines}`;
    const cells: Cells["cells"] = {};
    for (const [i, cell] of record.map((cell) => cell.trim()).entries()) {
      const column = columns[i];
      if (cell && column) cells[column] = cell;
      if (hidesRows(cell, delimiter)) {
        throw new UsageError(
          `${where}: a quote opened above this line runs on over other rows. Add the closing quote`,
        );
      }
      if (column === "note" && delimiter === "," && /^\d+$/.test(cell)) {
        throw new UsageError(
          `${where}: the note "${cell}" looks like part of a number with a decimal comma. Put the whole number in quotes, as in "11,95", or add a word to the note`,
        );
      }
      if (!cell || column) continue;
      const hint = delimiter === ","
        ? ". In a comma-separated file, a name with a comma, or a decimal comma, needs quotes"
        : "";
      throw new UsageError(`${where}: ${show(cell)} is in a column with no heading${hint}`);
    }
    const { note: _, format: __, ...rest } = cells;
    return Object.keys(rest).length > 0 ? [{ cells, where }] : [];
  });
}
