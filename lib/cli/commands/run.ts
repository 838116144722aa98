import { UsageError } from "../../base/errors.ts";
import { lazy } from "../../base/lazy.ts";
import { endProcess, launch, type Launched } from "../../host/launch/launch.ts";
import { readSequenceFile } from "../../host/launch/project.ts";
import { command, pairsFlag } from "../command.ts";
import {
  checkLoopFlags,
  DEFAULT_BENCH,
  DEFAULT_OUT,
  FLAGS,
  memoryFlag,
  purposeFlag,
  tagsFlag,
  timeoutFlag,
} from "../flags.ts";
import { onlyFlag } from "../only_flag.ts";
import type * as Inspect from "../inspect.ts";
import { recoverFirst } from "../recover_first.ts";
import type * as RunAll from "../run_all.ts";
import type * as Watch from "../watch/watch.ts";

const { bench, sim, fault, param, limits, out, memory, station, operator, json } = FLAGS;

export default command({
  operands: "SEQUENCE…",
  flags: {
    bench,
    sim,
    fault,
    serial: { value: "SERIAL", help: "The serial number of the unit" },
    variant: FLAGS.variant,
    tag: FLAGS.tag,
    purpose: FLAGS.purpose,
    param,
    limits,
    answer: {
      value: "QUESTION=ANSWER",
      many: true,
      help: "Answer one of the sequence's prompts before the run starts",
    },
    only: {
      value: "STEP",
      many: true,
      help: "Skip the other steps. Such a run stores nothing, and never passes",
    },
    timeout: FLAGS.timeout,
    out,
    record: { value: "FILE", help: "Also write the recording to this file" },
    "no-source": FLAGS["no-source"],
    station,
    operator,
    memory,
    watch: FLAGS.watch,
    "inspect-brk": FLAGS["inspect-brk"],
    json,
  },
  examples: [
    "run sequences/current_loop.ts --sim",
    "run sequences/current_loop.ts --bench line-1.yaml --serial SN-17",
  ],

  main(paths, flags) {
    const { bench = DEFAULT_BENCH, out = DEFAULT_OUT, sim, fault: faults, limits } = flags;
    return recoverFirst(sim ? [] : [bench], async (recovered) => {
      const timeout = timeoutFlag(flags.timeout);
      const memory = memoryFlag(flags.memory);
      const params = pairsFlag("param", flags.param);
      const [tags, purpose] = [tagsFlag(flags.tag), purposeFlag(flags.purpose)];
      pairsFlag("answer", flags.answer);
      const partial = onlyFlag(flags, paths);
      if (flags.record && paths.length > 1) {
        throw new UsageError("--record holds one run: name one sequence");
      }

      checkLoopFlags(flags, !sim);
      if (flags["inspect-brk"] && paths.length > 1) {
        throw new UsageError("--inspect-brk debugs one run: name one sequence");
      }
      const request = {
        ...flags,
        source: !flags["no-source"],
        tags,
        purpose,
        out,
        recovered,
        ...partial,
      };
      const start = flags["inspect-brk"]
        ? (await lazy<typeof Inspect>(import.meta.resolve("../inspect.ts"))).launchForDebugger
        : launch;

      const once = async (signal?: AbortSignal) => {
        // The sandboxes start first, and the rest of the host loads while they do.
        const launched: Launched[] = [];
        try {
          for (const path of paths) {
            launched.push(await start(readSequenceFile(path, bench), memory));
          }
        } catch (error) {
          await Promise.all(launched.map(({ child }) => endProcess(child)));
          throw error;
        }
        const { runAll } = await lazy<typeof RunAll>(import.meta.resolve("../run_all.ts"));
        const options = { bench, sim, faults, params, limits, timeout };
        return await runAll(launched, options, { ...request, signal });
      };
      if (!flags.watch) return await once();
      const { watch } = await lazy<typeof Watch>(import.meta.resolve("../watch/watch.ts"));
      return await watch(once);
    });
  },
});
