// A run's own two writes to the index. Neither may hold the run up or change its verdict: whatever
// they miss, the next reader finds in the folders.
import { basename, dirname } from "node:path";
import type { Result } from "../../verdict/result.ts";
import { discardIndex, IndexFile, isDamage } from "./index_file.ts";
import { rowOf } from "./run_row.ts";

const PATIENCE = 50;

function tryTo(out: string, write: (index: IndexFile) => void): void {
  try {
    using index = new IndexFile(out, PATIENCE);
    index.transaction(() => write(index));
  } catch (error) {
    if (isDamage(error)) discardIndex(out);
  }
}

/** Makes a run's folder, which must be new, and tells the index to expect a result in it. */
export function makeIndexedFolder(folder: string): void {
  let made = false;
  tryTo(dirname(folder), (index) => {
    const wasCurrent = index.knowsEveryFolder();
    Deno.mkdirSync(folder);
    made = true;
    index.markPending(basename(folder));
    if (wasCurrent) index.markSeen(index.changedAt());
  });
  if (!made) Deno.mkdirSync(folder);
}

/** Adds a run whose result is in its folder. */
export async function indexRun(folder: string, result: Result): Promise<void> {
  const entry = await rowOf(result, basename(folder));
  tryTo(dirname(folder), (index) => index.add(entry));
}
