// Sends runs to the shared database. It keeps no list of sent runs: what the database lacks is sent.
import { join } from "node:path";
import { reasonOf, UsageError } from "../../base/errors.ts";
import { postgres, type Sql } from "../../base/deps/postgres.ts";
import { exists } from "../../base/files.ts";
import {
  ATTACHMENTS_FOLDER,
  RECORDING_FILE,
  type Result,
  RESULT_FILE,
} from "../../verdict/result.ts";
import { CUT_SHORT, cutShortResult } from "./cut_short.ts";
import { inTime, refusalText, withDatabase } from "./database.ts";
import type { Columns } from "./history.ts";
import { type Warn, withLocalHistory } from "./local_history.ts";
import { rowOf, storable } from "./run_row.ts";
import { readStoredResult } from "./stored_result.ts";
import { NO_PRIVILEGE, prepareTables, READ_COMMITTED } from "./tables.ts";

const BATCH = 2000;

/** What one sync did. */
export interface SyncReport {
  sent: number;
  /** Runs that the database had already. */
  present: number;
  /** Runs that could not be read, or that the database would not take. */
  failed: number;
}

function measurementRows({ id, measurements }: Result) {
  return measurements.map(({ name, step, value, unit, status, min, max, outcome }, i) => ({
    run_id: id,
    position: i + 1,
    name: storable(name),
    step: storable(step),
    value: typeof value === "number" ? value : null,
    value_text: typeof value === "number" || value === null ? null : storable(String(value)),
    unit: storable(unit),
    status,
    min,
    max,
    outcome,
  }));
}

function readWhole(path: string): Uint8Array {
  try {
    return Deno.readFileSync(path);
  } catch (error) {
    throw new UsageError(`cannot read ${path}: ${reasonOf(error)}`);
  }
}

/** One that has been deleted is left out, or its run could never be sent. */
function attachedFiles(folder: string, { attachments = [] }: Result, warn: Warn) {
  return attachments.flatMap(({ name }) => {
    const path = join(folder, ATTACHMENTS_FOLDER, name);
    if (exists(path)) return [{ name: `${ATTACHMENTS_FOLDER}/${name}`, content: readWhole(path) }];
    warn(`${path} is gone, so its run is sent without it`);
    return [];
  });
}

function cannotReplace(error: unknown): never {
  if (!(error instanceof postgres.PostgresError) || error.code !== NO_PRIVILEGE) throw error;
  throw new UsageError(
    "the database has this run as incomplete, and this role may not replace it. " +
      "Run loopcheck sync once as the role that owns the tables",
  );
}

/** How a run is to be sent. */
interface Sending extends Columns {
  hasResult: boolean;
  /** Whether the database has it as cut short. */
  replaces: boolean;
  warn: Warn;
}

/** In one transaction, so that a run is there whole or not at all. Returns whether it was new. */
async function send(sql: Sql, out: string, folder: string, sending: Sending): Promise<boolean> {
  const { ordered, labelled, instrumented, hasResult, replaces, warn } = sending;
  const files = (hasResult ? [RESULT_FILE, RECORDING_FILE] : [RECORDING_FILE])
    .map((name) => ({ name, content: readWhole(join(out, folder, name)) }));
  const result = (hasResult ? readStoredResult : cutShortResult)(join(out, folder));
  if (!result) throw new UsageError("it holds no run any more");
  const { row: whole, quantities } = await rowOf(result, folder);
  const { ordered_at, variant, purpose, tags, slot, instruments, ...plain } = whole;
  // Sent without its place, a retest would stand before its first test for good.
  if (ordered_at && !ordered) {
    throw new UsageError(
      "the computer's clock was set back before this run, and the database needs a new column to sort it. " +
        "Run loopcheck sync once as the role that owns the tables",
    );
  }
  // Sent without these, it would count in the wrong yield for good. No yield depends on its slot.
  if (!labelled && (variant !== null || purpose !== "production" || tags !== "{}")) {
    throw new UsageError(
      "the database needs new columns for this run's variant, purpose or tags. " +
        "Run loopcheck sync once as the role that owns the tables",
    );
  }
  const row = {
    ...plain,
    ...ordered_at ? { ordered_at } : {},
    ...labelled ? { variant, purpose, tags, slot } : {},
    ...instrumented ? { instruments } : {},
  };
  const measurements = measurementRows(result);
  const attached = attachedFiles(join(out, folder), result, warn);
  return await inTime(sql.begin(READ_COMMITTED, async (sql) => {
    if (replaces) {
      await sql`delete from loopcheck_runs where id = ${row.id} and error_message = ${CUT_SHORT}`
        .catch(cannotReplace);
    }
    const { count } = await sql`insert into loopcheck_runs ${sql(row)} on conflict do nothing`;
    if (count === 0) return false;
    await sql`insert into loopcheck_layouts values (${row.layout}, ${quantities})
      on conflict do nothing`;
    await sql`insert into loopcheck_files ${
      sql(files.map((file) => ({ run_id: row.id, ...file })))
    }`;
    for (const file of attached) {
      await sql`insert into loopcheck_files ${sql({ run_id: row.id, ...file })}`;
    }
    for (let i = 0; i < measurements.length; i += BATCH) {
      await sql`insert into loopcheck_measurements ${sql(measurements.slice(i, i + BATCH))}`;
    }
    return true;
  }));
}

/** Whether the fault is one run's own, so that the others can still go. */
function isOwnFault(error: unknown): error is Error {
  const BAD_DATA_OR_TOO_LARGE = /^(22|23|54)/;
  return error instanceof UsageError ||
    (error instanceof postgres.PostgresError && BAD_DATA_OR_TOO_LARGE.test(error.code));
}

/** Sends every run under `out` that the database lacks. `there` holds the ids known to be whole in it. */
export async function sync(
  out: string,
  warn: Warn,
  there = new Set<string>(),
): Promise<SyncReport> {
  const report = { sent: 0, present: 0, failed: 0 };
  const fail = (message: string) => {
    report.failed++;
    warn(message);
  };
  const options = { warn: fail, thorough: there.size === 0 };
  const runs = await withLocalHistory(out, options, (history) => history.runs({}));
  await withDatabase(async (sql) => {
    const columns = await inTime(prepareTables(sql));
    // A database that was restored from a backup lacks some of what it had.
    const latest = runs.findLast(({ id }) => there.has(id));
    const [kept] = latest
      ? await inTime(sql`select from loopcheck_runs where id = ${latest.id}`)
      : [];
    if (!kept) there.clear();
    const doubtful = runs.filter(({ id }) => !there.has(id));
    report.present = runs.length - doubtful.length;
    for (let i = 0; i < doubtful.length; i += BATCH) {
      const batch = doubtful.slice(i, i + BATCH);
      const ids = batch.map(({ id }) => id);
      const found = await inTime(
        sql`select id, error_message from loopcheck_runs where id in ${sql(ids)}`,
      );
      const cutShort = new Set<string>();
      for (const { id, error_message } of found) {
        (error_message === CUT_SHORT ? cutShort : there).add(id);
      }
      for (const { id, folder } of batch) {
        try {
          const hasResult = there.has(id) || exists(join(out, folder, RESULT_FILE));
          const replaces = cutShort.has(id);
          const isDue = hasResult ? !there.has(id) : !replaces;
          const isSent = isDue &&
            await send(sql, out, folder, { ...columns, hasResult, replaces, warn });
          report[isSent ? "sent" : "present"]++;
          if (hasResult) there.add(id);
        } catch (error) {
          if (!isOwnFault(error)) throw error;
          fail(`${join(out, folder)} was not sent: ${refusalText(error)}`);
        }
      }
    }
  });
  return report;
}
