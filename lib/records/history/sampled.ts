// Runs as statistics read them. Fetching a cell costs far more than finding it, so what many runs
// have in common comes as one cell, and is unpacked once.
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

/** A run as it is fetched. `common` is a JSON list. */
export type PackedRun = Own & { common: string };

/** PostgreSQL writes a time faster than its driver reads one. */
const STARTED_AS_TEXT = `to_char(started_at at time zone 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')`;

/** The columns of a `PackedRun`, but for `ordered_at`. `judged` and `retest` are tests in SQL. */
export function sampledColumns(judged: string, retest: string, isShared: boolean): string {
  const cells = COMMON.map((name) => name === "failed" ? "cast(failed as text)" : name);
  const list = `${isShared ? "json_build_array" : "json_array"}(${[judged, retest, ...cells]})`;
  return `id, ${isShared ? STARTED_AS_TEXT : "started_at"} as started_at, serial, duration_ms,
    sample, cast(${list} as text) as common`;
}

function commonIn(list: string): Common {
  const [judged, retest, ...cells] = JSON.parse(list);
  return Object.fromEntries([
    ["judged", judged],
    ["retest", retest],
    ...COMMON.map((name, i) => [name, cells[i]]),
  ]);
}

/** Runs that are alike share their texts, which also makes them quicker to group. */
export function unpacked(rows: PackedRun[]): Sampled[] {
  const known = new Map<string, Common>();
  return rows.map((row) => {
    const common = known.getOrInsertComputed(row.common, commonIn);
    // Spelt out: spreading two objects takes several times as long.
    return {
      id: row.id,
      started_at: row.started_at,
      ordered_at: row.ordered_at,
      serial: row.serial,
      duration_ms: row.duration_ms,
      sample: row.sample,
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
