// A clock can be put back, so its reading alone cannot order runs. Each run settles its own place
// as it starts, and keeps it in its folder, where it outlives the index and travels with a sync.
import { join } from "node:path";
import { exists } from "../../base/files.ts";
import { placeOf } from "./folder_place.ts";
import { BATCH, inTurn, rest } from "./in_turn.ts";
import { discardIndex, IndexFile, isDamage } from "./index_file.ts";
import { storable } from "./run_row.ts";
import { survey } from "./survey.ts";

const PATIENCE = 50;

const UNPLACED = `select folder from pending where ordered_at is null and folder > $1
  order by folder limit ${BATCH}`;
// It asks only for runs ahead of the clock, which as a rule are none.
const LATEST = `select max(time) as latest from (
  select coalesce(ordered_at, started_at) as time from loopcheck_runs
    where coalesce(ordered_at, started_at) >= $2 and station = $1
  union all select ordered_at from pending where ordered_at >= $2 and station = $1)`;

/** Stores the place of each folder that is not indexed yet, so that no later run need read it. */
async function placePending(index: IndexFile, out: string): Promise<void> {
  for (let last: string | undefined = ""; last !== undefined;) {
    const after: string = last;
    const page = await inTurn(() => index.select(UNPLACED, [after])) as { folder: string }[];
    const writes: (() => void)[] = [];
    for (const { folder } of page) {
      const place = placeOf(join(out, folder));
      if (place) writes.push(() => index.markPlaced(folder, place.station, place.time));
      await rest();
    }
    if (writes.length > 0) {
      await inTurn(() => index.transaction(() => writes.forEach((write) => write())));
    }
    last = page[BATCH - 1]?.folder;
  }
}

/** The time by which a new run must sort, if its own is no later than that of an earlier run. */
export async function placeAfterEarlierRuns(
  out: string,
  station: string,
  startedAt: string,
): Promise<string | undefined> {
  if (!exists(out)) return undefined;
  const attempt = async (path?: string): Promise<string | undefined> => {
    using index = await inTurn(() => new IndexFile(out, PATIENCE, path));
    if (!await inTurn(() => index.knowsEveryFolder())) await survey(index, out);
    await placePending(index, out);
    const rows = await inTurn(() => index.select(LATEST, [storable(station), startedAt]));
    const [{ latest }] = rows as { latest: string | null }[];
    return latest === null ? undefined : new Date(Date.parse(latest) + 1).toISOString();
  };
  return await attempt()
    .catch((error) => {
      if (!isDamage(error)) throw error;
      discardIndex(out);
      return attempt();
    })
    .catch(() => attempt(":memory:"))
    // Only a folder that cannot be listed is left, and making the run's own will say what is wrong.
    .catch(() => undefined);
}
