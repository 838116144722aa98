// The pages of figures, as tables for a spreadsheet. Each row names its group.
import { UsageError } from "../../base/errors.ts";
import { show, suggest } from "../../base/words.ts";
import { csv } from "../../records/report/csv.ts";
import { measurementFigures, type Series } from "../../records/stats/measurement_figures.ts";
import { grainOf, periodsOf } from "../../records/stats/periods.ts";
import { datesOf, type Group } from "../../records/stats/stats.ts";
import { yieldFigures } from "../../records/stats/yields.ts";
import type { Answer } from "./page.ts";

type Cell = string | number | null | undefined;
type Columns<Row> = Record<string, (row: Row) => Cell>;

const GROUP_COLUMNS: Columns<{ group: Group }> = {
  sequence: ({ group }) => group.sequence.name,
  variant: ({ group }) => group.variant,
  source: ({ group }) => group.source,
  purpose: ({ group }) => group.purpose,
  limitSet: ({ group }) => group.set,
};

/** A table with a column for each of `keys`, and the rows of every group. */
function tableOf<Key extends string>(
  keys: Key[],
  rowsOf: (group: Group) => Partial<Record<NoInfer<Key>, Cell>>[],
) {
  return (groups: Group[]): string => {
    const rows = groups.flatMap((group) => rowsOf(group).map((cells) => ({ group, cells })));
    const columns: Columns<typeof rows[number]> = { ...GROUP_COLUMNS };
    for (const key of keys) columns[key] = ({ cells }) => cells[key];
    return [...csv(columns, rows)].join("");
  };
}

function periodRows({ runs }: Group) {
  const { from, to } = datesOf(runs);
  return periodsOf(runs, grainOf({ from: Date.parse(from), to: Date.parse(to) })).map((one) => ({
    ...one,
    from: new Date(one.from).toISOString(),
    to: new Date(one.to).toISOString(),
    firstTests: one.firstPass.units,
    firstPasses: one.firstPass.passed,
    firstPassYield: one.firstPass.yield,
    testTimeMs: one.testTime,
  }));
}

function measurementRows({ runs, layouts }: Group) {
  const failures = new Map(yieldFigures(runs).failures.map(({ name, units }) => [name, units]));
  return measurementFigures(runs, layouts)
    .map((one) => ({ ...one, unitsFailed: failures.get(one.name) ?? 0 }));
}

const TABLES = new Map(Object.entries({
  measurements: tableOf(
    // deno-fmt-ignore
    ["name", "step", "stage", "unit", "min", "max", "count", "leftOut", "mean", "sigma", "lowest",
      "highest", "cpk", "ppk", "reason", "unitsFailed"],
    measurementRows,
  ),
  periods: tableOf(
    ["from", "to", "runs", "passes", "firstTests", "firstPasses", "firstPassYield", "testTimeMs"],
    periodRows,
  ),
  failures: tableOf(["name", "units"], ({ runs }) => yieldFigures(runs).failures),
}));

/** One of the overview's tables: by default, that of measurements. */
export function overviewCsv(groups: Group[], table: string | null): Answer {
  const name = table || "measurements";
  const write = TABLES.get(name);
  if (write) return { csv: write(groups), name };
  throw new UsageError(`there is no table ${show(name)}. ${suggest(name, [...TABLES.keys()])}`);
}

/** A row for each usable value of a measurement. */
export function valuesCsv(all: { group: Group; series: Series }[]): Answer {
  const rows = all.flatMap(({ group, series: { quantity, values, runs } }) =>
    Array.from(values, (value, i) => ({ group, quantity, value, run: group.runs[runs[i]] }))
  );
  const columns: Columns<typeof rows[number]> = { startedAt: ({ run }) => run.started_at };
  for (const key of ["serial", "station", "slot", "id"] as const) {
    columns[key] = ({ run }) => run[key];
  }
  columns.value = ({ value }) => value;
  for (const key of ["unit", "min", "max", "name", "step", "stage"] as const) {
    columns[key] = ({ quantity }) => quantity[key];
  }
  return { csv: [...csv({ ...columns, ...GROUP_COLUMNS }, rows)].join(""), name: "values" };
}
