// Runs as statistics read them. Fetching a cell costs far more than finding it, so a day's runs come
// as one row, and what many of them have in common is unpacked once.
import type { RunTable, Where } from "./filter.ts";
import type { RunRow, SampleRow } from "./run_row.ts";

type Row = RunRow & SampleRow;
type Own = Pick<Row, "id" | "started_at" | "ordered_at" | "serial" | "duration_ms" | "sample">;

const COMMON = [
  "station",
  "slot",
  "sequence",
  "verdict",
  "source",
  "error_kind",
  "failed",
  "variant",
  "retried",
  "setup",
  "layout",
] as const;

type Common = Pick<Row, typeof COMMON[number]> & { judged: number | boolean };

/** A run for statistics. */
export type Sampled = Own & Common & {
  /** `started_at`, in milliseconds since 1970. */
  time: number;
  /** Whether a run of its purpose had judged its unit before. */
  retest: boolean;
};

/** A day in UTC, and a text that changes whenever its runs do. */
export interface Stamp {
  day: string;
  stamp: string;
}

/** One day's runs, in no order. */
export interface Day extends Stamp {
  runs: Sampled[];
}

/** One day's runs as they are fetched. Its three parts list them in the same order. */
interface PackedDay extends Stamp {
  /** A JSON list of `OwnCells`. */
  own: string;
  /** A line of JSON for each run. */
  common: string;
  samples: Uint8Array | null;
}

type OwnCells = [
  id: string,
  startedAt: string,
  orderedAt: string | null,
  serial: string | null,
  duration: number,
  sampleBytes: number,
];

const SQLITE = {
  list: "json_array",
  lists: "json_group_array",
  time: (column: string) => column,
  newline: "char(10)",
  samples: "cast(group_concat(sample, '') as blob)",
  day: "substr(started_at, 1, 10)",
  // The last row's number may be used again, by a result that replaces a run that was cut short.
  stamp: "count(*), sum(rowid), sum(duration_ms), count(error_kind)",
};

const POSTGRES: typeof SQLITE = {
  list: "json_build_array",
  lists: "json_agg",
  time: (column) => `to_char(${column} at time zone 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')`,
  newline: "chr(10)",
  samples: "string_agg(sample, '')",
  day: "cast(started_at at time zone 'UTC' as date)",
  stamp: "count(*), sum(cast(cast(xmin as text) as bigint))",
};

/** SQL for whether a run says anything of its unit. The column `judged` is only of production. */
export function judgedIn(table: string): string {
  return `(${table}.judged = 1 or ${table}.purpose <> 'production'
    and (${table}.verdict = 'pass' or ${table}.failed <> '[]'))`;
}

function stampColumns({ isShared, origin }: RunTable): string {
  const { list, day, stamp } = isShared ? POSTGRES : SQLITE;
  return `cast(${day} as text) as day, cast(${list}(${origin ? stamp : ""}) as text) as stamp`;
}

/** The stamp of each day on which a run matches. */
export async function fetchStamps(table: RunTable, [condition, values]: Where): Promise<Stamp[]> {
  const { day } = table.isShared ? POSTGRES : SQLITE;
  const query = `select ${stampColumns(table)} from ${table.name} run ${condition} group by ${day}`;
  return await table.select(query, values) as Stamp[];
}

/** The runs that match, by day. None is marked as a retest yet. */
export async function fetchDays(table: RunTable, [condition, values]: Where): Promise<Day[]> {
  const { list, lists, time, newline, samples, day } = table.isShared ? POSTGRES : SQLITE;
  const times = [time("started_at"), table.isOrdered ? time("ordered_at") : "null"];
  const common = COMMON.map((name) => name === "failed" ? "cast(failed as text)" : name);
  const days = await table.select(
    `select ${stampColumns(table)},
      cast(${lists}(${list}(id, ${times}, serial, duration_ms, length(sample))) as text) as own,
      string_agg(cast(${list}(${[judgedIn("run"), ...common]}) as text), ${newline}) as common,
      ${samples} as samples
    from ${table.name} run ${condition} group by ${day}`,
    values,
  ) as PackedDay[];
  const known = new Map<string, Common>();
  return days.map((one) => ({ day: one.day, stamp: one.stamp, runs: runsOf(one, known) }));
}

function commonIn(list: string): Common {
  const [judged, ...cells] = JSON.parse(list);
  return Object.fromEntries([["judged", judged], ...COMMON.map((name, i) => [name, cells[i]])]);
}

function runsOf(day: PackedDay, known: Map<string, Common>): Sampled[] {
  const [lines, samples] = [day.common.split("\n"), day.samples ?? new Uint8Array()];
  let end = 0;
  return (JSON.parse(day.own) as OwnCells[]).map((cells, i) => {
    const [id, started_at, ordered_at, serial, duration_ms, bytes] = cells;
    const common = known.getOrInsertComputed(lines[i], commonIn);
    // Spelt out: spreading two objects takes several times as long.
    return {
      id,
      started_at,
      time: Date.parse(started_at),
      ordered_at,
      serial,
      duration_ms,
      sample: samples.subarray(end, end += bytes),
      station: common.station,
      slot: common.slot,
      sequence: common.sequence,
      verdict: common.verdict,
      source: common.source,
      error_kind: common.error_kind,
      failed: common.failed,
      variant: common.variant,
      retried: common.retried,
      setup: common.setup,
      layout: common.layout,
      judged: common.judged,
      retest: false,
    };
  });
}

const compare = (a: string, b: string): number => a < b ? -1 : a > b ? 1 : 0;

/** The runs of some days, in the order in which they happened. */
export function inOrder(days: Day[]): Sampled[] {
  return ([] as Sampled[]).concat(...days.map(({ runs }) => runs)).sort((a, b) =>
    compare(a.ordered_at ?? a.started_at, b.ordered_at ?? b.started_at) ||
    compare(a.started_at, b.started_at) || compare(a.id, b.id)
  );
}
