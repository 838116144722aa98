import { UsageError } from "../../base/errors.ts";
import { checkReplaceable } from "../../base/files.ts";
import { lazy } from "../../base/lazy.ts";
import { SandboxPool } from "../../host/launch/pool.ts";
import { command } from "../command.ts";
import { FLAGS, memoryFlag } from "../flags.ts";
import { recordingsIn, replayAll } from "../replay/batch.ts";
import { exact } from "../replay/exact.ts";
import type * as Update from "../replay/update.ts";
import type * as WhatIf from "../replay/what_if.ts";

export default command({
  operands: "RECORDING_OR_DIR…",
  flags: {
    sequence: { value: "FILE", help: "The sequence, if it is not where the recording says" },
    "as-recorded": { help: "Run the source that the recording holds, and not today's" },
    limits: { value: "FILE", help: "Judge the measurements again, with the limits in this file" },
    update: { help: "Record each simulated recording that differs again" },
    force: { help: "With --update: even if its verdict changes, or it fails fewer measurements" },
    "what-if": { help: "Run today's sequence and limits against what the devices answered then" },
    junit: { value: "FILE", help: "Write a JUnit report with a case for each recording" },
    memory: FLAGS.memory,
    json: FLAGS.json,
  },
  examples: ["replay recordings --junit replay.xml", "replay results --limits new-limits.csv"],

  async main(operands, flags) {
    const options = {
      sequence: flags.sequence,
      asRecorded: flags["as-recorded"],
      limits: flags.limits,
      memory: memoryFlag(flags.memory),
    };
    if (flags.force && !flags.update) throw new UsageError("--force needs --update");
    if (flags.junit) checkReplaceable(flags.junit, "a JUnit report", ".xml", "<?xml");
    const paths = recordingsIn(operands);
    await using pool = new SandboxPool({ memory: options.memory });
    if (flags.update) {
      const { update } = await lazy<typeof Update>(import.meta.resolve("../replay/update.ts"));
      const mode = update({ ...options, force: flags.force }, flags.json);
      return await replayAll(paths, mode, pool, flags.junit);
    }
    if (flags["what-if"]) {
      const { whatIf } = await lazy<typeof WhatIf>(import.meta.resolve("../replay/what_if.ts"));
      return await replayAll(paths, whatIf(options, flags.json), pool, flags.junit);
    }
    return await replayAll(paths, exact(options, flags.json), pool, flags.junit);
  },
});
