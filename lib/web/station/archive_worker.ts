// The far end of an `Archive`.
import { join } from "node:path";
import { lazy } from "../../base/lazy.ts";
import { serveChores } from "../../base/thread.ts";
import type { Filter, Summary } from "../../records/history/history.ts";
import { withLocalHistory } from "../../records/history/local_history.ts";
import { sync } from "../../records/history/sync.ts";
import type { Reply } from "../site/reply.ts";
import type * as Pages from "../site/site.ts";
import type { Pace } from "./pace.ts";
import { benchHashOf, paceOf } from "./past_runs.ts";

const quietly = { warn() {} };
const synced = new Set<string>();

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

  /** The pages are loaded only once someone asks for one: the station waits for this thread. */
  async replyTo(site: Pages.Site, address: string): Promise<Reply | undefined> {
    const { replyTo } = await lazy<typeof Pages>(import.meta.resolve("../site/site.ts"));
    return await replyTo(site, address);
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
