import { join } from "node:path";
import { exists } from "../../base/files.ts";
import { BATCH, inTurn, rest } from "./in_turn.ts";
import type { IndexFile } from "./index_file.ts";

const PAGE = 5000;

async function knownFolders(index: IndexFile): Promise<Set<string>> {
  const known = new Set<string>();
  // Folders only move from the first table to the second, so in this order none is missed.
  for (const table of ["pending", "loopcheck_runs"]) {
    const sql = `select folder from ${table} where folder > $1 order by folder limit ${PAGE}`;
    for (let last: string | undefined = ""; last !== undefined;) {
      const after: string = last;
      const page = await inTurn(() => index.select(sql, [after])) as { folder: string }[];
      for (const { folder } of page) known.add(folder);
      last = page[PAGE - 1]?.folder;
    }
  }
  return known;
}

/** Remembers the folders that are new, and forgets those that have gone. */
export async function survey(index: IndexFile, out: string): Promise<void> {
  // Taken first, so that a folder which comes meanwhile calls for another survey.
  const changedAt = index.changedAt();
  const gone = await knownFolders(index);
  const added: string[] = [];
  let count = 0;
  for (const { name, isFile } of Deno.readDirSync(out)) {
    if (!isFile && !gone.delete(name)) added.push(name);
    if (++count % BATCH === 0) await rest();
  }
  const changes = [
    // Removals come first, or a renamed run would be taken for a copy of itself.
    ...[...gone].map((name) => () => exists(join(out, name)) || index.remove(name)),
    ...added.map((name) => () => index.markPending(name)),
    () => index.markSeen(changedAt),
  ];
  for (let start = 0; start < changes.length; start += BATCH) {
    const batch = changes.slice(start, start + BATCH);
    await inTurn(() => index.transaction(() => batch.forEach((change) => change())));
  }
}
