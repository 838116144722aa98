import { printable } from "../../base/words.ts";
import { stringify } from "../../base/deps/csv_stringify.ts";
import type { Summary } from "../history/history.ts";
import type { Measurement, Result } from "../../verdict/result.ts";
import { tagsText } from "./wording.ts";

/** The version of `measurements.csv`. */
const CSV_FORMAT = 1;
const BATCH = 1000;

/** What a table's cell may hold. */
export type Cell = string | number | boolean | null | undefined;

/** A spreadsheet runs a cell that starts like a formula. An apostrophe keeps it text. */
function inert(text: string): string {
  return /^(\s*[=+\-@＝＋－＠]|[\t\r])/.test(text) ? `'${text}` : text;
}

/** A table for Excel, piece by piece. Without the byte-order mark, Excel would not read UTF-8. */
export function* csv<Row>(
  columns: Record<string, (row: Row) => Cell>,
  rows: readonly Row[],
): Generator<string> {
  const readers = Object.values(columns);
  yield* csvTable(Object.keys(columns), rows, (row) => readers.map((read) => read(row)));
}

/** The same, for headings that may be users' text. */
export function* csvTable<Row>(
  headings: string[],
  rows: readonly Row[],
  cellsOf: (row: Row) => Cell[],
): Generator<string> {
  const options = { record_delimiter: "\r\n", quoted_match: /[\n;]/ };
  const plain = (cell: Cell) =>
    typeof cell === "string" ? printable(inert(cell)) : String(cell ?? "");
  yield "\ufeff" + stringify([headings.map(plain)], options);
  for (let i = 0; i < rows.length; i += BATCH) {
    yield stringify(rows.slice(i, i + BATCH).map((row) => cellsOf(row).map(plain)), options);
  }
}

/** The measurements that count. Each row names its run, so that files can be joined. */
export function measurementsCsv(result: Result): Generator<string> {
  return csv<Measurement>({
    name: ({ name }) => name,
    value: ({ value }) => value,
    unit: ({ unit }) => unit,
    status: ({ status }) => status,
    min: ({ min }) => min,
    max: ({ max }) => max,
    outcome: ({ outcome }) => outcome,
    reason: ({ reason }) => reason,
    guardedMin: ({ guardedMin }) => guardedMin,
    guardedMax: ({ guardedMax }) => guardedMax,
    equals: ({ equals }) => equals,
    matches: ({ matches }) => matches,
    uncertainty: ({ uncertainty }) => uncertainty,
    step: ({ step }) => step,
    at: ({ at }) => at,
    serial: () => result.serial,
    sequence: () => result.sequence.name,
    verdict: () => result.verdict,
    source: () => result.source,
    station: () => result.station,
    startedAt: () => result.startedAt,
    id: () => result.id,
    format: () => CSV_FORMAT,
    variant: () => result.variant,
    purpose: () => result.purpose ?? "production",
    tags: () => tagsText(result.tags),
    stage: ({ stage }) => stage,
  }, result.measurements);
}

/** The columns that describe a run. */
export const RUN_COLUMNS: Record<string, (run: Summary) => Cell> = {
  startedAt: ({ startedAt }) => startedAt,
  serial: ({ serial }) => serial,
  sequence: ({ sequence }) => sequence.name,
  verdict: ({ verdict }) => verdict,
  source: ({ source }) => source,
  station: ({ station }) => station,
  operator: ({ operator }) => operator,
  bench: ({ bench }) => bench,
  duration: ({ duration }) => duration,
  failed: ({ failed }) => failed.join("; "),
  error: ({ error }) => error?.message,
  retried: ({ retried }) => retried,
  id: ({ id }) => id,
  folder: ({ folder }) => folder,
  format: ({ format }) => format,
  variant: ({ variant }) => variant,
  purpose: ({ purpose }) => purpose,
  tags: ({ tags }) => Object.entries(tags).map((pair) => pair.join("=")).join("; "),
  slot: ({ slot }) => slot,
};

/** Runs, one a row. */
export function historyCsv(runs: Summary[]): Generator<string> {
  return csv(RUN_COLUMNS, runs);
}
