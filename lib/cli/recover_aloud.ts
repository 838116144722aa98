import { RunError, UsageError } from "../base/errors.ts";
import { Lines } from "../bench/drivers/lines.ts";
import { recoverBenchFile, type Recovery, unconfirmed } from "../safety/recovery.ts";
import { shoutUnsafe } from "./run_display.ts";
import { catchSignals } from "./signals.ts";
import { err } from "./terminal.ts";

/** The part of `recoverFirst` for benches that have journals. */
export async function recoverAloud(
  benches: string[],
  work: (recovered: Recovery[]) => Promise<number>,
): Promise<number> {
  const interruption = catchSignals();
  const lines = new Lines();
  const recovered = (await Promise.all(benches.map(async (bench) => {
    const recoveries = await recoverBenchFile(bench, lines);
    for (const { notice, outputs } of recoveries) {
      err.line([["bold", "yellow"], notice]);
      shoutUnsafe(outputs);
    }
    return recoveries;
  }))).flat();
  const isSafe = unconfirmed(recovered).length === 0;
  if (interruption.signal.aborted) return isSafe ? 128 + interruption.number! : 3;
  try {
    return await work(recovered);
  } catch (error) {
    // An output in doubt outranks a mistake, in the exit code too.
    throw error instanceof UsageError && !isSafe ? new RunError("unsafe", error.message) : error;
  }
}
