import { messageOf, UsageError } from "../../base/errors.ts";
import { type BenchFile, readBench, readBenchForSafeState } from "../../bench/bench_file.ts";
import { Lines } from "../../bench/drivers/lines.ts";
import { journalFolders } from "../../safety/journal_folders.ts";
import { recover, secureBench } from "../../safety/recovery.ts";
import { command } from "../command.ts";
import { DEFAULT_BENCH, FLAGS } from "../flags.ts";
import { recoverFirst } from "../recover_first.ts";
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

export default command({
  operands: "",
  flags: { bench: FLAGS.bench },
  examples: ["safe --bench line-1.yaml"],

  async main(_, { bench: path = DEFAULT_BENCH }) {
    let bench;
    try {
      ({ bench } = await readLeniently(path));
    } catch (error) {
      // An unfinished run's journal needs no bench file.
      return await recoverFirst([path], () => Promise.reject(error));
    }
    catchSignals();
    const lines = new Lines();
    // The whole bench first: an unfinished run's dead device must not hold up the others.
    const { outputs, leftovers } = await secureBench(bench, lines, undefined, true);
    for (const { device, output, state } of outputs.filter(({ confirmed }) => confirmed)) {
      out.line(["green", "✓"], ` ${device} ${output}: ${state}`);
    }
    if (outputs.length === 0) out.line(`${path} has no outputs`);
    for (const { message } of leftovers) err.line(["yellow", message]);
    const unsafe = outputs.filter(({ confirmed }) => !confirmed);
    if (unsafe.length === 0) {
      for (const recovery of await recover(await journalFolders(path), bench, lines, true)) {
        out.line(recovery.notice);
        unsafe.push(...recovery.outputs.filter(({ confirmed }) => !confirmed));
      }
    }
    shoutUnsafe(unsafe);
    return unsafe.length + leftovers.length > 0 ? 3 : 0;
  },
});
