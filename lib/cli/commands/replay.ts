import { checkReplaceable } from "../../base/files.ts";
import { lazy } from "../../base/lazy.ts";
import { SandboxPool } from "../../host/launch/pool.ts";
import { command } from "../command.ts";
import { checkLoopFlags, FLAGS, memoryFlag } from "../flags.ts";
import type * as Inspect from "../inspect.ts";
import { recordingsIn, replayAll } from "../replay/batch.ts";
import { exact } from "../replay/exact.ts";
import type * as Watch from "../watch/watch.ts";

export default command({
  operands: "RECORDING_OR_DIR…",
  flags: {
    sequence: { value: "FILE", help: "The sequence, if it is not where the recording says" },
    limits: { value: "FILE", help: "Judge the measurements again, with the limits in this file" },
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
      limits: flags.limits,
      memory: memoryFlag(flags.memory),
    };
    if (flags.junit) checkReplaceable(flags.junit, "a JUnit report", ".xml", "<?xml");
    checkLoopFlags(flags);
    const Pool = flags["inspect-brk"]
      ? (await lazy<typeof Inspect>(import.meta.resolve("../inspect.ts"))).DebuggerPool
      : SandboxPool;
    const once = async () => {
      const paths = recordingsIn(operands);
      await using pool = new Pool({ memory: options.memory });
      return await replayAll(paths, exact(options, flags.json), pool, flags.junit);
    };
    if (!flags.watch) return await once();
    const { watch } = await lazy<typeof Watch>(import.meta.resolve("../watch/watch.ts"));
    return await watch(once, operands);
  },
});
