// What follows a stored result. `Session.run` has put its HTTP deliveries in the outbox already.
import { dirname, join } from "node:path";
import { messageOf } from "../../base/errors.ts";
import { absolute, exists } from "../../base/files.ts";
import type { BenchFile } from "../../bench/bench_file.ts";
import { runCommand } from "../../bench/services/command.ts";
import { Secrets } from "../../bench/services/secrets.ts";
import { type Result, RESULT_FILE } from "../../verdict/result.ts";
import {
  entriesFor,
  type Entry,
  isDue,
  isPassCall,
  type NotPassed,
  quoted,
  speaksForUnit,
  valuesFor,
} from "./due.ts";

export { deliver, type DeliveryReport, type Rejection } from "./deliver.ts";

/** A command of `after` that did not succeed, or a call that was withheld. */
export interface FailedCommand {
  /** `tools.label`. */
  call: string;
  message: string;
  /** Runs it once more. Gives the new failure, or nothing if it succeeded. It never throws. */
  retry(): Promise<FailedCommand | undefined>;
}

/** What `after` did for one run. */
export interface AfterReport {
  /** How many HTTP deliveries the run is owed. {@link deliver} sends them. */
  queued: number;
  failed: FailedCommand[];
}

interface AfterOptions {
  signal?: AbortSignal;
  /** From the unit's other sequences. Its pass calls are then withheld. */
  notPassed?: NotPassed;
  /** Leaves the other entries out. */
  selects?(entry: Entry): boolean;
}

function withheld(call: string, { reason }: NotPassed): FailedCommand {
  const message = `${call} was not called: ${reason}`;
  const failure: FailedCommand = { call, message, retry: () => Promise.resolve(failure) };
  return failure;
}

/** Runs each of a run's `after` commands once, in order. `signal` stops them. It never throws. */
export async function runAfter(
  result: Result,
  folder: string | undefined,
  { bench, path }: BenchFile,
  { signal, notPassed, selects = () => true }: AfterOptions = {},
): Promise<AfterReport> {
  const report: AfterReport = { queued: 0, failed: [] };
  const stored = folder && join(folder, RESULT_FILE);
  if (!stored || !exists(stored)) return report;
  for (const entry of entriesFor(bench, result).filter(selects)) {
    const { call: label, when, target } = entry;
    if (!isDue(when, result)) continue;
    const unit = speaksForUnit(entry, result) ? notPassed : undefined;
    if (unit && isPassCall(entry)) {
      report.failed.push(withheld(label, unit));
      continue;
    }
    if (target.model === "http") {
      report.queued++;
      continue;
    }
    const attempt = async (): Promise<FailedCommand | undefined> => {
      const failure = (message: string) => ({ call: label, message, retry: attempt });
      try {
        const { code, stdout, stderr } = await runCommand(target.device, target.call, {
          label,
          values: valuesFor(target.call, { ...result, verdict: (unit ?? result).verdict }),
          input: await Deno.readFile(stored),
          secrets: new Secrets().learn(bench.devices),
          folder: dirname(absolute(path)),
          signal,
        });
        if (code === 0 || target.call.accept.includes(code)) return undefined;
        return failure(`${label} ended with exit code ${code}${quoted(stderr.trim() || stdout)}`);
      } catch (error) {
        return failure(messageOf(error));
      }
    };
    const failed = await attempt();
    if (failed) report.failed.push(failed);
  }
  return report;
}
