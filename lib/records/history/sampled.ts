// Runs as statistics read them. Fetching a cell costs far more than finding it, so a day's runs come
// as one row, and what many of them have in common is unpacked once.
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

type Common = Pick<Row, typeof COMMON[number]> & Record<"judged" | "retest", number | boolean>;

/** A run for statistics. `retest` is truthy if a run of its purpose had judged its unit before. */
export type Sampled = Own & Common;

/** One day's runs as they are fetched. Its three parts list them in the same order. */
export interface PackedDay {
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
};

const POSTGRES: typeof SQLITE = {
  list: "json_build_array",
  lists: "json_agg",
  time: (column) => `to_char(${column} at time zone 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')`,
  newline: "chr(10)",
  samples: "string_agg(sample, '')",
  day: "cast(started_at at time zone 'UTC' as date)",
};

/** Pieces of SQL. `runs` is a table and its `where` clause. */
interface Pieces {
  runs: string;
  judged: string;
  retest: string;
  isOrdered: boolean;
  isShared: boolean;
}

/** The query whose rows are `PackedDay`s. */
export function packedDaysQuery({ runs, judged, retest, isOrdered, isShared }: Pieces): string {
  const { list, lists, time, newline, samples, day } = isShared ? POSTGRES : SQLITE;
  const times = [time("started_at"), isOrdered ? time("ordered_at") : "null"];
  const common = COMMON.map((name) => name === "failed" ? "cast(failed as text)" : name);
  return `select
    cast(${lists}(${list}(id, ${times}, serial, duration_ms, length(sample))) as text) as own,
    string_agg(cast(${list}(${[judged, retest, ...common]}) as text), ${newline}) as common,
    ${samples} as samples
  from ${runs} group by ${day}`;
}

function commonIn(list: string): Common {
  const [judged, retest, ...cells] = JSON.parse(list);
  return Object.fromEntries([
    ["judged", judged],
    ["retest", retest],
    ...COMMON.map((name, i) => [name, cells[i]]),
  ]);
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
      retest: common.retest,
    };
  });
}

const compare = (a: string, b: string): number => a < b ? -1 : a > b ? 1 : 0;

/** The runs of some days, in the order in which they happened. */
export function unpacked(days: PackedDay[]): Sampled[] {
  const known = new Map<string, Common>();
  return days.flatMap((day) => runsOf(day, known)).sort((a, b) =>
    compare(a.ordered_at ?? a.started_at, b.ordered_at ?? b.started_at) ||
    compare(a.started_at, b.started_at) || compare(a.id, b.id)
  );
}
