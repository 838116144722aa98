import { UsageError } from "../../base/errors.ts";
import { checkReplaceable } from "../../base/files.ts";
import { lazy } from "../../base/lazy.ts";
import { SandboxPool } from "../../host/launch/pool.ts";
import { command } from "../command.ts";
import { checkLoopFlags, FLAGS, memoryFlag } from "../flags.ts";
import type * as Inspect from "../inspect.ts";
import { leaveOnSignal } from "../leave_on_signal.ts";
import { type Mode, recordingsIn, replayAll } from "../replay/batch.ts";
import { exact } from "../replay/exact.ts";
import type * as Update from "../replay/update.ts";
import type * as WhatIf from "../replay/what_if.ts";
import type * as Watch from "../watch/watch.ts";

const CLASHES = [
  ["as-recorded", "what-if"],
  ["as-recorded", "update"],
  ["what-if", "update"],
  ["update", "watch"],
  ["update", "inspect-brk"],
] as const;

export default command({
  operands: "RECORDING_OR_DIR…",
  flags: {
    sequence: { value: "FILE", help: "The sequence, if it is not where the recording says" },
    "as-recorded": { help: "Run the source that the recording holds, and not today's" },
    limits: { value: "FILE", help: "Judge the measurements again, with the limits in this file" },
    update: { help: "Record each simulated recording that differs again" },
    force: { help: "With --update: even if its verdict changes, or it fails fewer measurements" },
    "what-if": {
      help: "Judge what the devices answered then by today's sequence, limits and bench",
    },
    bench: {
      value: "FILE",
      help: "With --what-if: today's bench (default: the run's own file, or bench.yaml)",
    },
    junit: { value: "FILE", help: "Write a JUnit report with a case for each recording" },
    memory: FLAGS.memory,
    watch: FLAGS.watch,
    "inspect-brk": FLAGS["inspect-brk"],
    json: FLAGS.json,
  },
  examples: ["replay recordings --junit replay.xml", "replay results --limits new-limits.csv"],

  async main(operands, flags) {
    const options = {
      sequence: flags.sequence,
      asRecorded: flags["as-recorded"],
      limits: flags.limits,
      bench: flags.bench,
      memory: memoryFlag(flags.memory),
    };
    if (flags.force && !flags.update) throw new UsageError("--force needs --update");
    if (flags.bench !== undefined && !flags["what-if"]) {
      throw new UsageError("--bench needs --what-if: any other replay uses the recorded bench");
    }
    if (flags.junit) checkReplaceable(flags.junit, "a JUnit report", ".xml", "<?xml");
    for (const [one, other] of CLASHES) {
      if (flags[one] && flags[other]) throw new UsageError(`give --${one} or --${other}, not both`);
    }
    checkLoopFlags(flags);
    const mode = async (): Promise<Mode<unknown>> => {
      if (flags.update) {
        const { update } = await lazy<typeof Update>(import.meta.resolve("../replay/update.ts"));
        return update({ ...options, force: flags.force }, flags.json);
      }
      if (!flags["what-if"]) return exact(options, flags.json);
      const { whatIf } = await lazy<typeof WhatIf>(import.meta.resolve("../replay/what_if.ts"));
      return whatIf(options, flags.json);
    };
    const Pool = flags["inspect-brk"]
      ? (await lazy<typeof Inspect>(import.meta.resolve("../inspect.ts"))).DebuggerPool
      : SandboxPool;
    const once = async () => {
      const paths = recordingsIn(operands);
      await using pool = new Pool({ memory: options.memory });
      return await replayAll(paths, await mode(), pool, flags.junit);
    };
    if (!flags.watch && !flags["inspect-brk"]) leaveOnSignal();
    if (!flags.watch) return await once();
    const { watch } = await lazy<typeof Watch>(import.meta.resolve("../watch/watch.ts"));
    return await watch(once, operands);
  },
});
