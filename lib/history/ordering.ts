import { IndexFile } from "./index_file.ts";

/** The time by which a new run must sort, if its own is no later than that of an earlier run. */
export function placeAfterEarlierRuns(
  out: string,
  station: string,
  startedAt: string,
): Promise<string | undefined> {
  try {
    using index = new IndexFile(out, 50);
    const sql = "select max(started_at) as latest from loopcheck_runs where station = $1";
    const [{ latest }] = index.select(sql, [station]) as { latest: string | null }[];
    const behind = latest !== null && latest >= startedAt;
    return Promise.resolve(behind ? new Date(Date.parse(latest) + 1).toISOString() : undefined);
  } catch {
    return Promise.resolve(undefined);
  }
}
