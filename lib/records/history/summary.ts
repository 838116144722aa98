import type { Result } from "../../verdict/result.ts";
import type { RunRow } from "./run_row.ts";

/** The version of what `history` prints. */
const HISTORY_FORMAT = 1;

type Shared = "format" | "id" | "startedAt" | "duration" | "serial" | "sequence" | "verdict";

/** A run in brief. */
export interface Summary
  extends Pick<Result, Shared | "source" | "station" | "operator" | "bench" | "error"> {
  variant: Result["variant"];
  purpose: Result["purpose"];
  tags: Result["tags"];
  /** The station's slot that ran it. */
  slot: string | null;
  /** The names of the measurements that failed. */
  failed: string[];
  /** Whether a step took more than one attempt. */
  retried: boolean;
  /** The name of its folder, on the station that ran it. */
  folder: string;
}

/** What `history` says of a row. */
export function summaryOf(row: RunRow): Summary {
  return {
    format: HISTORY_FORMAT,
    id: row.id,
    startedAt: row.started_at,
    duration: row.duration_ms,
    serial: row.serial,
    sequence: { name: row.sequence, path: row.sequence_path },
    verdict: row.verdict,
    source: row.source,
    station: row.station,
    operator: row.operator,
    bench: row.bench,
    error: row.error_kind && { kind: row.error_kind, message: row.error_message! },
    failed: JSON.parse(row.failed),
    retried: Boolean(row.retried),
    folder: row.folder,
    variant: row.variant,
    purpose: row.purpose,
    tags: JSON.parse(row.tags),
    slot: row.slot,
  };
}
