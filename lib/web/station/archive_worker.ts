// The far end of an `Archive`.
import { join } from "node:path";
import { UsageError } from "../../base/errors.ts";
import { serveChores } from "../../base/thread.ts";
import { type FilterText, parseFilter } from "../../records/history/filter_text.ts";
import type { Filter, Summary } from "../../records/history/history.ts";
import { withLocalHistory } from "../../records/history/local_history.ts";
import { sync } from "../../records/history/sync.ts";
import { statsPage } from "../../records/report/html/stats_page.ts";
import { leftOutText } from "../../records/report/stats_wording.ts";
import { leftOutOf, statsOf } from "../../records/stats/stats.ts";
import type { Pace } from "./pace.ts";
import { benchHashOf, paceOf } from "./past_runs.ts";

const quietly = { warn() {} };
const synced = new Set<string>();

async function yieldPage(out: string, typed: FilterText): Promise<string> {
  const warnings: string[] = [];
  const warn = (message: string) => warnings.push(message);
  try {
    const filter = parseFilter(typed);
    return await withLocalHistory(out, { warn }, async (history) => {
      const leftOut = leftOutText(await leftOutOf(history, filter));
      return statsPage(await statsOf(history, filter), typed, warnings, leftOut);
    });
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    return statsPage([], typed, [error.message]);
  }
}

const CHORES = {
  /** Of each run's failures only the first two: the station shows no more, and there may be many. */
  async runs(out: string, filter: Filter, last: number): Promise<Summary[]> {
    const runs = await withLocalHistory(out, quietly, (history) => history.runs(filter, last));
    return runs.map((run) => ({ ...run, failed: run.failed.slice(0, 2) }));
  },

  /** That of the last run that matches. */
  async pace(out: string, filter: Filter): Promise<Pace | undefined> {
    const [run] = await withLocalHistory(out, quietly, (history) => history.runs(filter, 1));
    return run && await paceOf(join(out, run.folder));
  },

  benchHash: benchHashOf,

  /** As bytes, which cost the station's thread nothing, however many there are. */
  async statsPage(out: string, typed: FilterText): Promise<ArrayBuffer> {
    return new TextEncoder().encode(await yieldPage(out, typed)).buffer;
  },

  /** Gives what went wrong with single runs. */
  async sync(out: string): Promise<string[]> {
    const warnings: string[] = [];
    await sync(out, (message) => warnings.push(message), synced);
    return warnings;
  },
};

/** What an archive can be asked to do. */
export type Chores = typeof CHORES;

serveChores(CHORES);
