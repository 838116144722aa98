import { basename } from "node:path";
import { sha256 } from "../../base/bytes.ts";
import { UsageError } from "../../base/errors.ts";
import { count, show } from "../../base/words.ts";
import { hasDecimalComma } from "../../base/input/number_text.ts";
import { parseText, readBounded } from "../../base/input/text_file.ts";
import { foldName, type LimitRow } from "../limit_rows.ts";
import { csvCells } from "./csv_cells.ts";
import { rowOf } from "./row.ts";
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
  const table = /\.(ya?ml|json)$/i.test(file) ? yamlCells(text, file) : csvCells(text, file);
  if (table.length === 0) throw new UsageError(`${file}: the limits file has no rows`);
  if (table.length > MOST_ROWS) {
    throw new UsageError(`${file} is too long: the limit is ${count(MOST_ROWS, "row")}`);
  }
  const commaIsDecimal = table.some(({ cells: { min, max, nominal, tolerance, guardBand } }) =>
    [min, max, nominal, tolerance, guardBand].some((cell) => cell && hasDecimalComma(cell))
  );
  const rows = new Map<string, LimitRow>();
  for (const row of table.map((cells) => rowOf(cells, commaIsDecimal))) {
    const key = [row.name, row.step ?? "", row.sequence?.toLowerCase() ?? ""].map(foldName).join(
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

/** Reads a limits file. `evidence` is the sequences' text, which settles a doubtful code page. */
export async function readLimits(path: string, evidence = ""): Promise<LimitsFile> {
  const bytes = readBounded(path, "limits file", MOST_BYTES);
  // Rows go into recordings, where a folder of this machine would mean nothing.
  const rows = parseText(bytes, path, (text) => parseLimits(text, basename(path)), evidence);
  return { hash: await sha256(bytes), rows };
}
