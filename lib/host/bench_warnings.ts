// What `run`, the station and the `run` function say of a bench before the first unit.
import { warn } from "../base/warning.ts";
import type { BenchFile } from "../bench/bench_file.ts";
import { flashToolWarnings } from "../bench/services/flash_tools.ts";
import { type Loaded, unknownSequences } from "./after/sequence_names.ts";

/** Warns of calls that would never be made, or whose exit code would mislead. */
export function warnOfCalls(benchFile: BenchFile, loaded: Loaded[]): void {
  for (const { message } of unknownSequences(benchFile, loaded)) warn(message);
  for (const text of flashToolWarnings(benchFile.bench)) warn(`${benchFile.path}: ${text}`);
}
