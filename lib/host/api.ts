// `run` and `replay`, for programs and tests. The host loads only when one is called.
import { fileURLToPath } from "node:url";
import { UsageError } from "../base/errors.ts";
import { suggest } from "../base/words.ts";
import type { ReplayOptions, ReplayResult } from "./replay/replay.ts";
import type { Result } from "../verdict/result.ts";
import type { RunOptions } from "./run_options.ts";

/**
 * Runs the sequence in a file, in its sandbox, and gives its result whatever the verdict. Rejects
 * with an error named `UsageError` if the run cannot start, or `RunError` if an unfinished run's
 * outputs could not be made safe either. Needs `--allow-all`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { run } from "loopcheck";
 *
 * Deno.test("a low gain fails", async () => {
 *   const result = await run("sequences/loop.ts", { sim: true, faults: ["source:gain=0.99"] });
 *   assert.equal(result.verdict, "fail");
 * });
 * ```
 */
export async function run(sequence: string | URL, options: RunOptions = {}): Promise<Result> {
  checkNames(options, RUN_OPTIONS);
  const { runFile } = await import("./run_file.ts");
  return runFile(pathOf(sequence), options);
}

/**
 * Runs a recording again, with no hardware. `replay.reproduced` says whether it came out the same.
 * Rejects with an error named `UsageError` if it cannot be read. Needs `--allow-all`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { replay } from "loopcheck";
 *
 * assert.ok((await replay("recordings/loop.jsonl")).replay.reproduced);
 * ```
 */
export async function replay(
  recording: string | URL,
  options: ReplayOptions = {},
): Promise<ReplayResult> {
  checkNames(options, ["sequence", "asRecorded", "whatIf", "limits", "bench", "memory"]);
  if (options.whatIf) {
    const { whatIfFile } = await import("./what_if/what_if.ts");
    return whatIfFile(pathOf(recording), options);
  }
  if (options.bench !== undefined) throw new UsageError('the option "bench" needs "whatIf"');
  const { replayFile } = await import("./replay/replay.ts");
  return replayFile(pathOf(recording), options);
}

const RUN_OPTIONS: (keyof RunOptions)[] = [
  "bench",
  "sim",
  "faults",
  "serial",
  "variant",
  "tags",
  "purpose",
  "params",
  "limits",
  "answers",
  "timeout",
  "out",
  "record",
  "source",
  "station",
  "operator",
  "memory",
  "signal",
];

// A misspelt `sim` would drive real outputs, and a misspelt `limits` pass a bad unit.
function checkNames(options: object, known: string[]): void {
  const unknown = Object.keys(options).find((key) => !known.includes(key));
  if (unknown) throw new UsageError(`there is no option "${unknown}". ${suggest(unknown, known)}`);
}

function pathOf(file: string | URL): string {
  return typeof file === "string" ? file : fileURLToPath(file);
}
