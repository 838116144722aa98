// The runs under one results folder.
import { join } from "node:path";
import { messageOf, RunError, UsageError } from "../../base/errors.ts";
import { exists } from "../../base/files.ts";
import { lazy } from "../../base/lazy.ts";
import { RECORDING_FILE, RESULT_FILE } from "../../verdict/result.ts";
import { isUnderWay } from "../recording/under_way.ts";
import type * as CutShort from "./cut_short.ts";
import { History } from "./history.ts";
import { discardIndex, IndexFile, isDamage } from "./index_file.ts";
import { rowOf } from "./run_row.ts";
import type * as Stored from "./stored_result.ts";
import { survey } from "./survey.ts";

const PATIENCE = 30_000;
/** Runs to a transaction, so that a long rebuild lets others write in between. */
const BATCH = 500;

/** Indexes each pending folder that has a result by now. */
async function catchUp(index: IndexFile, out: string, warn: Warn): Promise<void> {
  const ended = index.db.prepare("select folder from pending").all().map(({ folder }) =>
    String(folder)
  ).filter((name) => exists(join(out, name, RESULT_FILE)));
  if (ended.length === 0) return;
  const { readStoredResult } = await lazy<typeof Stored>(import.meta.resolve("./stored_result.ts"));
  for (let start = 0; start < ended.length; start += BATCH) {
    const entries = await Promise.all(
      ended.slice(start, start + BATCH).flatMap((name) => {
        try {
          const result = readStoredResult(join(out, name));
          return result ? [rowOf(result, name)] : [];
        } catch (error) {
          warn(`${messageOf(error)}. That run is left out`);
          return [];
        }
      }),
    );
    if (entries.length > 0) index.transaction(() => entries.forEach((entry) => index.add(entry)));
  }
}

const UNLISTED = `select folder from pending
  where not exists (select 1 from loopcheck_runs where loopcheck_runs.folder = pending.folder)`;

/** In this order: a run is marked before it has a recording, and until it has a result. */
function isCutShort(folder: string): boolean {
  return exists(join(folder, RECORDING_FILE)) && !isUnderWay(folder) &&
    !exists(join(folder, RESULT_FILE));
}

/** Indexes each pending folder whose run has ended with no result. */
async function listCutShort(index: IndexFile, out: string): Promise<void> {
  const names = index.db.prepare(UNLISTED).all().map(({ folder }) => String(folder))
    .filter((name) => isCutShort(join(out, name)));
  if (names.length === 0) return;
  const { cutShortResult } = await lazy<typeof CutShort>(import.meta.resolve("./cut_short.ts"));
  for (const name of names) {
    const result = cutShortResult(join(out, name));
    if (!result) continue;
    const entry = await rowOf(result, name);
    index.transaction(() => index.addCutShort(entry));
  }
}

/** Hears of a run that cannot be read. */
export type Warn = (message: string) => void;

/**
 * Brings the index up to date, and gives it to `use`. One that is lost or damaged is made again, in
 * memory if the folder cannot be written. `thorough` looks at every folder, whatever the index says.
 */
export async function withLocalHistory<T>(
  out: string,
  { warn, thorough }: { warn: Warn; thorough?: boolean },
  use: (history: History) => Promise<T>,
): Promise<T> {
  if (!exists(out) || !Deno.statSync(out).isDirectory) {
    throw new UsageError(`there is no results folder ${out}. Name one with --out`);
  }
  const attempt = async (path?: string) => {
    using index = new IndexFile(out, PATIENCE, path);
    if (thorough || !index.knowsEveryFolder()) await survey(index, out);
    await catchUp(index, out, warn);
    await listCutShort(index, out);
    const origin = path ? undefined : index.identity();
    return await use(new History((sql, values) => index.select(sql, values), undefined, origin));
  };
  try {
    return await attempt();
  } catch (error) {
    if (error instanceof UsageError || error instanceof RunError) throw error;
    if (!isDamage(error)) return await attempt(":memory:");
    discardIndex(out);
    return await attempt().catch(() => attempt(":memory:"));
  }
}
