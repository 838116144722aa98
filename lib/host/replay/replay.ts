import { type Cause, UsageError } from "../../base/errors.ts";
import { lazy } from "../../base/lazy.ts";
import type * as Selection from "../limits_selection.ts";
import { readRecording, type Recording } from "../../records/recording/reader.ts";
import type { RunEvent } from "../../verdict/events.ts";
import type { LimitRow } from "../../verdict/limit_rows.ts";
import type { Result, Verdict } from "../../verdict/result.ts";
import { SandboxPool } from "../launch/pool.ts";
import type { SequenceFile } from "../launch/project.ts";

import { limitsNotes, sourceNotes } from "./changes.ts";
import { locateSequence } from "./locate.ts";
import type { Difference } from "./recorded_transport.ts";
import { type OtherLimits, type Rerun, rerun } from "./rerun.ts";
import type * as Unpack from "./unpack.ts";

/** How to replay a recording. */
export interface ReplayOptions {
  /** The sequence's file, where it is no longer where the recording says. */
  sequence?: string;
  /** Run the source that the recording holds, and not today's. */
  asRecorded?: boolean;
  /** A limits file by which to judge the measurements again. */
  limits?: string;
  /** With `whatIf`: today's bench file. By default the one that the run used, or `bench.yaml`. */
  bench?: string;
  /** The sandbox's memory, in MB. 512 by default. */
  memory?: number;
  /** Runs today's sequence, with today's limits and bench, against what the devices answered then. */
  whatIf?: boolean;
}

/** The result of a replay, and how it stands to the recording. */
export interface ReplayResult extends Result {
  /** How the replay went. */
  replay: {
    /** The recording's path. */
    recording: string;
    /** Whether it reached the recorded result, be that a pass or not, under the recorded limits. */
    reproduced: boolean;
    /** `null` if the recording was cut short. */
    recordedVerdict: Verdict | null;
    recordedSource: "hardware" | "simulation";
    /** The first thing that differs, with both versions. */
    difference: string | null;
    notes: string[];
    /** Only with `whatIf`: whether the verdict is not the recorded one, or the bench no longer fits. */
    changed?: boolean;
    /** Only with `whatIf`: whether the verdict rests on a changed wait. */
    unproven?: boolean;
  };
}

async function rerunIn(
  file: SequenceFile,
  recording: Recording,
  pool: SandboxPool,
  other?: OtherLimits,
): Promise<Rerun> {
  const sandbox = await pool.take(file);
  try {
    const replayed = await rerun(recording, sandbox, other);
    if (!file.sealed) replayed.notes.push(...await sourceNotes(recording, sandbox));
    return replayed;
  } finally {
    await sandbox.close();
  }
}

function explain({ what, recorded, replayed, event }: Difference, recording: Recording): string {
  const line = recording.lines[recording.events.indexOf(event as RunEvent)] ?? 1;
  return `${recording.path}:${line}: ${what}\n  recorded: ${recorded}\n  replayed: ${replayed}`;
}

function asError(result: Result, cause: Cause): Result {
  const earlier = result.problems.filter(({ kind }) => kind !== "incomplete");
  const problems = [{ ...cause, stepId: null, at: result.duration }, ...earlier];
  return { ...result, verdict: "error", error: cause, problems };
}

async function limitsOf(path: string, file: SequenceFile, { header }: Recording) {
  const { limitsFor } = await lazy<typeof Selection>(import.meta.resolve("../limits_selection.ts"));
  const { hash, rows: [rows] } = await limitsFor(path, [{ file, name: header.sequence.name }]);
  return { hash, rows };
}

/** Whether the sequence would have done just the same under other limits, and to its end. */
async function wasWhole(
  file: SequenceFile,
  recording: Recording,
  rows: LimitRow[],
  pool: SandboxPool,
): Promise<boolean> {
  if (recording.events.some((event) => event.type === "teardown" && event.early)) return false;
  return !(await rerunIn(file, recording, pool, { rows, told: true })).difference;
}

const CUT_SHORT = "the recorded measurements meet the new limits, but some may be missing: with " +
  "the old limits, the run stopped early or took another path. Test the unit again";

/** Replays one recording. Throws a `UsageError` if it, or its sequence, cannot be read. */
export async function replayFile(
  path: string,
  options: ReplayOptions = {},
  pool?: SandboxPool,
): Promise<ReplayResult> {
  await using own = pool ? undefined : new SandboxPool(options);
  pool ??= own!;
  const recording = readRecording(path);
  if (!options.asRecorded) {
    return await replayWith(locateSequence(recording, options.sequence), recording, options, pool);
  }
  if (options.sequence !== undefined) {
    throw new UsageError("give --as-recorded or --sequence, not both: each says what to run");
  }
  const { unpack, unloadable } = await lazy<typeof Unpack>(import.meta.resolve("./unpack.ts"));
  using source = await unpack(recording);
  return await replayWith(source.file, recording, options, pool).catch((error) => {
    throw error instanceof UsageError ? unloadable(recording, source, error.message) : error;
  });
}

async function replayWith(
  file: SequenceFile,
  recording: Recording,
  options: ReplayOptions,
  pool: SandboxPool,
): Promise<ReplayResult> {
  const { path } = recording;
  const limits = options.limits === undefined
    ? undefined
    : await limitsOf(options.limits, file, recording);
  const replayed = await rerunIn(file, recording, pool, limits && { ...limits, told: false });
  if (!limits && !file.sealed) replayed.notes.push(...await limitsNotes(recording, file));
  const last = recording.events.at(-1);
  const recordedVerdict = last?.type === "result" ? last.verdict : null;
  let { result } = replayed;
  let difference = replayed.difference && explain(replayed.difference, recording);
  if (difference) result = asError(result, { kind: "differs", message: difference });
  else if (!recording.complete) {
    difference =
      `${path} is incomplete: it stops after line ${recording.lines.at(-1) ?? 1}, with no ` +
      "result. The replay matches the recording up to that line";
    result = asError(result, { kind: "incomplete", message: difference });
  } else if (limits) {
    result = { ...replayed.rejudged!, hashes: { ...result.hashes, limits: limits.hash } };
    const promoted = result.verdict === "pass" && recordedVerdict !== "pass";
    if (promoted && !await wasWhole(file, recording, limits.rows, pool)) {
      result = asError(result, { kind: "incomplete", message: CUT_SHORT });
    }
  }
  return {
    ...result,
    replay: {
      recording: path,
      reproduced: !difference,
      recordedVerdict,
      recordedSource: recording.header.source,
      difference: difference ?? null,
      notes: replayed.notes,
    },
  };
}
