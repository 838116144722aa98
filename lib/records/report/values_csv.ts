// Runs as one wide table: a row for each run, and a column for each measurement.
import { UsageError } from "../../base/errors.ts";
import type { Measurement } from "../../verdict/result.ts";
import { CUT_SHORT } from "../history/cut_short.ts";
import type { History, Summary } from "../history/history.ts";
import type { Originals } from "../history/originals.ts";
import type { Quantity } from "../history/run_row.ts";
import { type Cell, csvTable, RUN_COLUMNS } from "./csv.ts";
import { labelled } from "./wording.ts";

/** As many as a spreadsheet opens. */
const MOST_COLUMNS = 16_384;

/** The names of those quantities that share a name and differ in `trait`. */
function namesDiffering(all: Quantity[], trait: (one: Quantity) => unknown): string[] {
  return [...Map.groupBy(all, ({ name }) => name)]
    .filter(([, alike]) => new Set(alike.map(trait)).size > 1).map(([name]) => name);
}

/** Each layout's headings: a name, with only as much after it as tells it from the others. */
function headingsOf(layouts: Map<string, Quantity[]>): Map<string, string[]> {
  const lists = [...layouts.values()];
  const byStage = new Set(namesDiffering(lists.flat(), ({ stage }) => stage));
  const byUnit = new Set(namesDiffering(lists.flat(), ({ unit }) => unit));
  // Only within one run, so that a step which was renamed does not start a new column.
  const byStep = new Set(
    lists.flatMap((list) =>
      [...Map.groupBy(list, ({ stage }) => stage).values()]
        .flatMap((staged) => namesDiffering(staged, ({ step }) => step))
    ),
  );
  const headingOf = (one: Quantity): string => {
    const { name, step, unit } = one;
    return (byStep.has(name) && step ? `${step} / ` : "") +
      (byStage.has(name) ? labelled(one) : name) +
      (byUnit.has(name) && unit ? ` [${unit}]` : "") +
      (Object.hasOwn(RUN_COLUMNS, name) ? " (measured)" : "");
  };
  return new Map([...layouts].map(([layout, list]) => [layout, numbered(list.map(headingOf))]));
}

/** `a`, `a (2)`, `a (3)`. */
function numbered(headings: string[]): string[] {
  const taken = new Set(headings);
  const uses = new Map<string, number>();
  return headings.map((heading) => {
    let use = (uses.get(heading) ?? 0) + 1;
    while (use > 1 && taken.has(`${heading} (${use})`)) use++;
    uses.set(heading, use);
    return use === 1 ? heading : `${heading} (${use})`;
  });
}

/** A clipped value is a text, such as `>20`, so that no spreadsheet takes it into a mean. */
function cellOf({ value, status }: Measurement): Cell {
  if (status === "ok") return value;
  if (status === "invalid" || value === null) return status;
  return `${status === "over" ? ">" : "<"}${value}`;
}

/** History packs only sound numbers. Any other value is in the run's own result. */
async function cellsOf(run: Summary, sample: Uint8Array, originals: Originals): Promise<Cell[]> {
  const numbers = [...new Float64Array(new Uint8Array(sample).buffer)];
  if (!numbers.some(Number.isNaN)) return numbers;
  try {
    const { measurements } = await originals.resultOf(run);
    if (measurements.length === numbers.length) return measurements.map(cellOf);
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
  }
  const lost = run.error?.message === CUT_SHORT ? "cut short" : "unreadable";
  return numbers.map((number) => Number.isNaN(number) ? lost : number);
}

/** The columns of `historyCsv` for these runs, and then their values. */
export async function valuesCsv(
  runs: Summary[],
  history: History,
  originals: Originals,
): Promise<Generator<string>> {
  const { samples, layouts } = await history.samplesOf(runs.map(({ id }) => id));
  const headings = headingsOf(layouts);
  const columns = new Map<string, number>();
  const places = new Map<string, number[]>();
  const rows: Cell[][] = [];
  const readers = Object.values(RUN_COLUMNS);
  for (const run of runs) {
    const packed = samples.get(run.id);
    // It has been deleted since it was listed.
    if (!packed) continue;
    const own = places.getOrInsertComputed(
      packed.layout,
      (layout) => headings.get(layout)!.map((text) => columns.getOrInsert(text, columns.size)),
    );
    if (readers.length + columns.size > MOST_COLUMNS) {
      throw new UsageError(
        "these runs have more measurements than a spreadsheet has columns. " +
          "Choose one sequence, or use measurements.csv in each run's folder",
      );
    }
    const row = readers.map((read) => read(run));
    const cells = await cellsOf(run, packed.sample, originals);
    cells.forEach((cell, i) => row[readers.length + own[i]] = cell);
    rows.push(row);
  }
  const all = [...Object.keys(RUN_COLUMNS), ...columns.keys()];
  return csvTable(all, rows, (row) => all.map((_, i) => row[i]));
}
