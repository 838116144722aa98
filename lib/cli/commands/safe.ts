import { messageOf, RunError, UsageError } from "../../base/errors.ts";
import { type BenchFile, readBench, readBenchForSafeState } from "../../bench/bench_file.ts";
import { Lines } from "../../bench/drivers/lines.ts";
import { journalFolders } from "../../safety/journal_folders.ts";
import { recoverBenchFile, secureBench, unconfirmed } from "../../safety/recovery.ts";
import { turnToRecover } from "../../safety/recovery_turn.ts";
import type { SafeReport } from "../../safety/safe_state.ts";
import { command } from "../command.ts";
import { DEFAULT_BENCH, FLAGS } from "../flags.ts";
import { shoutUnsafe } from "../run_display.ts";
import { catchSignals } from "../signals.ts";
import { err, out } from "../terminal.ts";

/** A mistake in a part that safe state does not need is only a warning. */
async function readLeniently(path: string): Promise<BenchFile> {
  try {
    return await readBench(path);
  } catch (error) {
    const file = await readBenchForSafeState(path).catch((fatal) => {
      if (!(fatal instanceof UsageError)) throw fatal;
      throw new UsageError(`${fatal.message}\nAn output that was set by hand may still be on`);
    });
    err.line(["yellow", "warning:"], ` ${messageOf(error)}`);
    return file;
  }
}

/** Makes every output of today's bench safe, and says so. */
async function secureAll(path: string, lines: Lines): Promise<SafeReport> {
  const { bench } = await readLeniently(path);
  using _turn = await turnToRecover(await journalFolders(path));
  const { outputs, leftovers } = await secureBench(bench, lines, undefined, { byHand: true });
  for (const { device, output, state } of outputs.filter(({ confirmed }) => confirmed)) {
    out.line(["green", "✓"], ` ${device} ${output}: ${state}`);
  }
  if (outputs.length === 0) out.line(`${path} has no outputs`);
  for (const { message } of leftovers) err.line(["yellow", message]);
  return { outputs, leftovers };
}

export default command({
  operands: "",
  flags: { bench: FLAGS.bench },
  examples: ["safe --bench line-1.yaml"],

  async main(_, { bench: path = DEFAULT_BENCH }) {
    catchSignals();
    const lines = new Lines();
    // The whole bench first: an unfinished run's dead device must not hold up the others.
    const [today] = await Promise.allSettled([secureAll(path, lines)]);
    // Whatever came of that: an unfinished run's journal needs no bench file.
    const recoveries = await recoverBenchFile(path, lines, true);
    if (today.status === "rejected") {
      for (const { notice } of recoveries) err.line([["bold", "yellow"], notice]);
      const unsafe = unconfirmed(recoveries);
      shoutUnsafe(unsafe);
      throw unsafe.length > 0 ? new RunError("unsafe", messageOf(today.reason)) : today.reason;
    }
    for (const { notice } of recoveries) out.line(notice);
    const { outputs, leftovers } = today.value;
    const unsafe = [...outputs.filter(({ confirmed }) => !confirmed), ...unconfirmed(recoveries)];
    shoutUnsafe([...new Map(unsafe.map((one) => [`${one.device} ${one.output}`, one])).values()]);
    return unsafe.length + leftovers.length > 0 ? 3 : 0;
  },
});
