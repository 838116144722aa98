// Kept light: with no journal to be found, nothing more is loaded.
import { lazy } from "../base/lazy.ts";
import { journalFolders, journalPaths } from "../safety/journal_folders.ts";
import type { Recovery } from "../safety/recovery.ts";
import { DEFAULT_BENCH } from "./flags.ts";
import type * as Aloud from "./recover_aloud.ts";

/**
 * Makes safe what unfinished runs left on these benches, and only then does a command's `work`, so
 * that no mistake in its flags or files can leave an output on. Returns the exit code.
 */
export async function recoverFirst(
  benches: string[],
  work: (recovered: Recovery[]) => Promise<number>,
): Promise<number> {
  const folders = await Promise.all(benches.map(journalFolders));
  const unfinished = benches.filter((_, i) => journalPaths(folders[i]).length > 0);
  if (unfinished.length === 0) return await work([]);
  const { recoverAloud } = await lazy<typeof Aloud>(import.meta.resolve("./recover_aloud.ts"));
  return await recoverAloud(unfinished, work);
}

/** Recovers the benches of a command line that cannot be parsed, and then throws its mistake. */
export function recoverDespite(mistake: unknown, args: string[]): Promise<number> {
  const named = args.flatMap((arg, i) =>
    arg === "--bench" ? args[i + 1] ?? [] : /^--bench=(.+)/.exec(arg)?.[1] ?? []
  );
  const benches = args.includes("--sim") ? [] : named.length > 0 ? named : [DEFAULT_BENCH];
  return recoverFirst(benches, () => Promise.reject(mistake));
}
