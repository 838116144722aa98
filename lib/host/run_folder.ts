import { join } from "node:path";
import { reasonOf, UsageError } from "../base/errors.ts";
import { lazy } from "../base/lazy.ts";
import { slug } from "../base/slug.ts";
import { makeIndexedFolder } from "../records/history/indexing.ts";
import type { Result } from "../verdict/result.ts";
import type * as Big from "./big_result.ts";
import { withProblems } from "../verdict/verdict.ts";
import { flushAttachments } from "./attachments.ts";
import { writeResultFiles } from "./result_files.ts";
import { isSmall } from "./result_lists.ts";

function unwritableFolder(out: string, error: unknown): UsageError {
  return new UsageError(
    `cannot write results to ${out}: ${reasonOf(error)}. Name another folder with --out`,
  );
}

/** Makes the folder of run folders, and sees that it can be written. */
export function checkResultsFolder(out: string): void {
  try {
    Deno.mkdirSync(out, { recursive: true });
    Deno.removeSync(Deno.makeTempFileSync({ dir: out }));
  } catch (error) {
    throw unwritableFolder(out, error);
  }
}

/** Makes a run's own folder. It fails rather than share one. */
export function createRunFolder(
  out: string,
  run: Pick<Result, "id" | "serial" | "startedAt" | "sequence">,
): string {
  const time = run.startedAt.replace(/[-:]|\.\d+/g, "");
  const parts = [time, slug(run.serial ?? ""), slug(run.sequence.name), run.id.slice(0, 8)];
  const folder = join(out, parts.filter(Boolean).join("_"));
  try {
    Deno.mkdirSync(out, { recursive: true });
    makeIndexedFolder(folder);
    return folder;
  } catch (error) {
    throw unwritableFolder(out, error);
  }
}

/**
 * Writes a run's reports, and `result.json` last: a folder that has it is whole. Returns the result,
 * as an error if it could not be stored, since a unit must not ship without its record. A run that is
 * `alone` in its process can hold up no other, so it is spared a worker's time and memory.
 */
export async function storeResult(folder: string, result: Result, alone = false): Promise<Result> {
  if (result.source === "hardware") await flushAttachments(folder, result);
  const writeHere = () => writeResultFiles(folder, result);
  if (alone || isSmall(result)) return withProblems(result, await writeHere());
  const { writeOnThread } = await lazy<typeof Big>(import.meta.resolve("./big_result.ts"));
  // If the worker fails, the record matters more than the pause.
  return withProblems(result, await writeOnThread(folder, result).catch(writeHere));
}
