// `after` where no station stays to try again: for the `run` command and the `run` function.
import { duration, show } from "../../base/words.ts";
import { warn } from "../../base/warning.ts";
import type { BenchFile } from "../../bench/bench_file.ts";
import type { Result } from "../../verdict/result.ts";
import { deliver, runAfter } from "./after.ts";
import { entriesFor } from "./due.ts";

/** How long a server that does not answer may hold up the end of a run, in milliseconds. */
const PATIENCE = 2000;

/** Runs the commands and tries the outbox briefly. Whatever is left is a warning. */
export async function finishUnattended(
  { result, folder }: { result: Result; folder?: string },
  benchFile: BenchFile,
  { out, signal }: { out?: string; signal?: AbortSignal },
): Promise<void> {
  if (entriesFor(benchFile.bench, result).length === 0) return;
  if (out === undefined) return warn('"after" was not run: without "out", no result is stored');
  // The stop that ended the run is not meant for what follows an aborted run.
  const stop = signal?.aborted ? undefined : signal;
  const patience = AbortSignal.timeout(PATIENCE);
  const [{ failed }, { waiting, setAside, trouble }] = await Promise.all([
    runAfter(result, folder, benchFile, { signal: stop }),
    deliver(out, [benchFile], AbortSignal.any(stop ? [stop, patience] : [patience])),
  ]);
  for (const { message } of failed) warn(`after ${result.serial}: ${message}`);
  const deliveries = (n: number) => n === 1 ? "1 delivery is" : `${n} deliveries are`;
  const command = `loopcheck deliver --bench ${show(benchFile.path)} --out ${show(out)}`;
  if (waiting > 0) {
    const why = patience.aborted ? `not sent within ${duration(PATIENCE)}` : trouble;
    warn(`${deliveries(waiting)} waiting${why ? ` (${why})` : ""}. To send: ${command}`);
  }
  if (setAside > 0) warn(`${deliveries(setAside)} set aside. To see why: ${command}`);
}
