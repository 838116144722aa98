import { basename } from "node:path";
import { sha256 } from "../../base/bytes.ts";
import { UsageError } from "../../base/errors.ts";
import { count, show } from "../../base/words.ts";
import { lazy } from "../../base/lazy.ts";
import { parseText, readBounded } from "../../base/input/text_file.ts";
import { foldName, type LimitRow } from "../limit_rows.ts";
import type { Cells } from "./columns.ts";
import { csvCells } from "./csv_cells.ts";
import { marksOf } from "./numbers.ts";
import { rowOf } from "./row.ts";
import type * as Xlsx from "./xlsx/xlsx_cells.ts";
import { yamlCells } from "./yaml_cells.ts";

const MOST_BYTES = 2 * 2 ** 20;
const MOST_ROWS = 10_000;

/** The rows of a limits file, and its SHA-256. */
export interface LimitsFile {
  hash: string;
  rows: LimitRow[];
}

/** Parses a limits file's text: YAML if its name says so, else CSV. */
export function parseLimits(text: string, file: string): LimitRow[] {
  if (text.trim() === "") throw new UsageError(`${file}:1: the limits file is empty`);
  return rowsOf(/\.(ya?ml|json)$/i.test(file) ? yamlCells(text, file) : csvCells(text, file), file);
}

function rowsOf(table: Cells[], file: string): LimitRow[] {
  if (table.length === 0) throw new UsageError(`${file}: the limits file has no rows`);
  if (table.length > MOST_ROWS) {
    throw new UsageError(`${file} is too long: the limit is ${count(MOST_ROWS, "row")}`);
  }
  const marks = marksOf(table);
  const rows = new Map<string, LimitRow>();
  for (const row of table.map((cells) => rowOf(cells, marks))) {
    const key = [row.name, row.step ?? "", row.sequence?.toLowerCase() ?? "", row.variant ?? ""]
      .map(foldName).join(
        "\n",
      );
    const earlier = rows.get(key) ?? row;
    if (JSON.stringify(earlier.bounds) !== JSON.stringify(row.bounds)) {
      throw new UsageError(
        `${row.where}: ${
          show(row.name)
        } is given twice, with other limits at ${earlier.where}. Remove one of the two rows`,
      );
    }
    rows.set(key, earlier);
  }
  return [...rows.values()];
}

/** A misread name matches nothing, and is noticed. A misread text would judge units wrongly. */
function hasForeignText(rows: LimitRow[]): boolean {
  return rows.some(({ bounds }) => /[^\0-\x7f]/.test(`${bounds.equals}${bounds.matches}`));
}

async function rowsIn(bytes: Uint8Array, path: string, evidence: string): Promise<LimitRow[]> {
  // Rows go into recordings, where a folder of this machine would mean nothing.
  const file = basename(path);
  const begins = (...start: number[]) => start.every((byte, i) => bytes[i] === byte);
  if (begins(0xd0, 0xcf, 0x11, 0xe0)) {
    throw new UsageError(
      `${file} is an .xls workbook, or has a password. Save it as .xlsx with none, or as CSV`,
    );
  }
  if (!begins(0x50, 0x4b, 3, 4)) {
    return parseText(bytes, path, (text) => parseLimits(text, file), evidence, hasForeignText);
  }
  const { xlsxCells } = await lazy<typeof Xlsx>(import.meta.resolve("./xlsx/xlsx_cells.ts"));
  return rowsOf(xlsxCells(bytes, file), file);
}

/** Reads a limits file. `evidence` is the sequences' text, which settles a doubtful code page. */
export async function readLimits(path: string, evidence = ""): Promise<LimitsFile> {
  const bytes = readBounded(path, "limits file", MOST_BYTES);
  const rows = await rowsIn(bytes, path, evidence);
  return { hash: await sha256(bytes), rows };
}
