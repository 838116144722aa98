// When a recorded run would time out today.
import { type Cause, UsageError } from "../../base/errors.ts";
import { lazy } from "../../base/lazy.ts";
import { duration } from "../../base/words.ts";
import type { Recording } from "../../records/recording/reader.ts";
import { DEFAULT_TIMEOUT } from "../../verdict/quotas.ts";
import { SandboxPool } from "../launch/pool.ts";
import { declarationIn } from "../replay/declaration.ts";
import type * as Unpack from "../replay/unpack.ts";

/** A time in the run, and the error of a run that goes past it. */
export interface Deadline {
  at: number;
  cause: Cause;
}

/** The `timeout` in the recorded source. Nothing, if there is none that loads. */
async function recordedTimeout(recording: Recording): Promise<number | undefined> {
  const { unpack } = await lazy<typeof Unpack>(import.meta.resolve("../replay/unpack.ts"));
  try {
    using source = await unpack(recording);
    await using pool = new SandboxPool();
    return (await declarationIn(source.file, recording.header, pool)).timeout ?? DEFAULT_TIMEOUT;
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
  }
}

/** `declared` is today's `timeout`. A recorded `--timeout` still overrides it. */
export async function deadlineOf(
  recording: Recording,
  { declared = DEFAULT_TIMEOUT, isSameCode }: { declared?: number; isSameCode: boolean },
): Promise<Deadline> {
  const { header: { timeoutOverride }, events } = recording;
  const timeout = timeoutOverride ?? declared;
  const cause: Cause = { kind: "timeout", message: `the run timed out after ${duration(timeout)}` };
  // The time counts from when the ports are open.
  const at = timeout + (events.find(({ type }) => type === "duty" || type === "start")?.at ?? 0);
  const endAt = events.at(-1)?.at ?? 0;
  if (endAt <= at) return { at, cause };
  // Before 1.3.0, a recording does not hold `--timeout`. A run that outlasted its own must have had it.
  const isAsLong = isSameCode || typeof timeoutOverride === "number" ||
    timeoutOverride === undefined && (await recordedTimeout(recording) ?? Infinity) <= declared;
  return { at: isAsLong ? endAt : at, cause };
}

/** How long the host took to read the outputs back after the sequence, which counts too. */
export function closingTime({ events }: Recording): number {
  const done = events.find(({ type }) => type === "done");
  const ids = events.flatMap((one) => one.type === "duty" && one.duty === "verify" ? [one.id] : []);
  const last = events.findLast((one) => one.type === "return" && ids.includes(one.id));
  return done && last ? Math.max(0, last.at - done.at) : 0;
}
