// A run as one row of a table, in SQLite and in PostgreSQL alike.
import { sha256 } from "../../base/bytes.ts";
import type { ErrorKind } from "../../base/errors.ts";
import { serialsOf } from "../../verdict/instruments.ts";
import type { Measurement, Result, Verdict } from "../../verdict/result.ts";

/** What was measured, and against which limits. */
export interface Quantity {
  step: string | null;
  name: string;
  unit: string | null;
  min: number | null;
  max: number | null;
  guardBand: number | "uncertainty" | null;
  /** Its `equals` or `matches`, as JSON. */
  expected: string | null;
  stage?: Measurement["stage"];
}

/** The columns that say how a run went. */
export interface RunRow {
  id: string;
  started_at: string;
  /** The time by which it sorts, where that is not `started_at`. */
  ordered_at: string | null;
  duration_ms: number;
  serial: string | null;
  sequence: string;
  sequence_path: string;
  verdict: Verdict;
  source: Result["source"];
  station: string;
  operator: string | null;
  bench: string;
  error_kind: ErrorKind | null;
  error_message: string | null;
  /** The names of the measurements that failed, as JSON. */
  failed: string;
  /**
   * 1 if it is a production run that says anything of the unit: a pass, or a limit that failed.
   * Versions that know no `purpose` make their yield from this, and so leave other runs out too.
   */
  judged: number;
  /** 1 if a step took more than one attempt. */
  retried: number;
  folder: string;
  variant: string | null;
  purpose: Result["purpose"];
  /** An object of texts, as JSON. */
  tags: string;
  slot: string | null;
  /** Its instruments' serial numbers in upper case, as JSON. `null` where an older version wrote the row. */
  instruments: string | null;
}

/**
 * The columns that statistics need. A row for each measurement would be too slow to read, so the
 * values are packed, and runs that measured the same quantities share one list of them.
 */
export interface SampleRow {
  /** A hash of all that can set limits: the sequence's files, its parameters and the limits file. */
  setup: string;
  /** The hash of its list of quantities. */
  layout: string;
  /** A 64-bit float for each quantity; `NaN` where the value was no number, or was clipped. */
  sample: Uint8Array;
}

/** Text as a database can hold it. */
export function storable<Text extends string | null>(text: Text): Text {
  return (text?.toWellFormed().replaceAll("\0", "\ufffd") ?? null) as Text;
}

async function shortHash(text: string): Promise<string> {
  return (await sha256(text)).slice(0, 24);
}

/** A result's row, and the list of quantities that it refers to, as JSON. */
export async function rowOf(
  result: Result,
  folder: string,
): Promise<{ row: RunRow & SampleRow; quantities: string }> {
  const { measurements, hashes, verdict, error, purpose = "production" } = result;
  const tags = Object.entries(result.tags ?? {}).map((pair) => pair.map(storable));
  const quantities = JSON.stringify(measurements.map((one): Quantity => ({
    step: one.step,
    name: one.name,
    unit: one.unit,
    min: one.min,
    max: one.max,
    guardBand: one.guardBand ?? null,
    expected: JSON.stringify(one.equals ?? one.matches) ?? null,
    stage: one.stage,
  })));
  const values = Float64Array.from(
    measurements,
    ({ value, status }) => typeof value === "number" && status === "ok" ? value : NaN,
  );
  // A retry that was never judged has not cleared the attempt before it.
  const uncleared = error ? result.superseded.measurements : [];
  // Whatever tear-down measured, a unit that was declined was not tested.
  const judged = error?.kind === "declined" ? [] : [...uncleared, ...measurements];
  const failed = judged.filter(({ outcome }) => outcome === "fail")
    .map(({ name }) => storable(name));
  const row = {
    id: storable(result.id),
    started_at: new Date(result.startedAt).toISOString(),
    ordered_at: result.orderedAt ? new Date(result.orderedAt).toISOString() : null,
    duration_ms: result.duration,
    serial: storable(result.serial),
    sequence: storable(result.sequence.name),
    sequence_path: storable(result.sequence.path),
    verdict,
    source: result.source,
    station: storable(result.station),
    operator: storable(result.operator),
    bench: storable(result.bench),
    error_kind: error?.kind ?? null,
    error_message: storable(error?.message ?? null),
    failed: JSON.stringify([...new Set(failed)]),
    judged: Number(purpose === "production" && (verdict === "pass" || failed.length > 0)),
    retried: Number(result.steps.some(({ attempt }) => attempt > 1)),
    folder,
    variant: storable(result.variant ?? null),
    purpose,
    tags: JSON.stringify(Object.fromEntries(tags)),
    slot: storable(result.slot ?? null),
    instruments: JSON.stringify(serialsOf(result.instruments ?? []).map(storable)),
    setup: await shortHash(
      JSON.stringify([hashes.sequence, hashes.imports, hashes.limits, result.params]),
    ),
    layout: await shortHash(quantities),
    sample: new Uint8Array(values.buffer),
  };
  return { row, quantities };
}
