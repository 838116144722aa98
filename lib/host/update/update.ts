// Brings a simulated recording up to date with its sequence and its limits file.
import { basename, dirname, join, relative } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { reasonOf, UsageError } from "../../base/errors.ts";
import { discard, exists, syncFolder } from "../../base/files.ts";
import { readRecording, type Recording } from "../../records/recording/reader.ts";
import type { LimitRow } from "../../verdict/limit_rows.ts";
import { RECORDING_FILE, RESULT_FILE } from "../../verdict/result.ts";
import type { SandboxPool } from "../launch/pool.ts";
import { limitsFor } from "../limits_selection.ts";
import { chooseLimits } from "../named_limits.ts";
import { declarationIn } from "../replay/declaration.ts";
import { fewerLimits, recordedResult } from "../replay/fewer_limits.ts";
import { keepsGivenLimits, locateLimits, locateSequence } from "../replay/locate.ts";
import { replayFile, type ReplayOptions, type ReplayResult } from "../replay/replay.ts";
import { NO_VARIANT } from "../replay/variant.ts";
import { rowsOfVariant } from "../variants.ts";
import { lossOf } from "./loss.ts";
import { recordAgain, type Today } from "./record_again.ts";

const FORCE = "If you meant this, add --force";

/** `limits` is today's limits file, in place of the one that the recording names. */
export interface UpdateOptions extends Pick<ReplayOptions, "sequence" | "limits"> {
  /** Replaces a recording even if it then proves less. */
  force?: boolean;
}

/** The exact replay of a recording as it now stands, and what was done to it. */
export interface UpdateResult extends ReplayResult {
  update: {
    outcome: "unchanged" | "updated" | "refused";
    /** Why it was refused, or what `force` overrode. */
    reasons: string[];
  };
}

/** A row that has only moved in its file is the same row. */
function contentOf(rows: LimitRow[]): unknown {
  return JSON.parse(JSON.stringify(rows.map((row) => ({ ...row, where: undefined }))));
}

async function hasOtherRows({ header }: Recording, today: Today): Promise<boolean> {
  const { file, limits = today.namedLimits } = today;
  if (limits === undefined) return header.limitsFile?.origin === "sequence";
  const { rows: [rows] } = await limitsFor(limits, [{ file, name: header.sequence.name }]);
  const own = rowsOfVariant(rows, header.variant ?? null);
  return !isDeepStrictEqual(contentOf(own), contentOf(header.limits));
}

/** `isLost` says that the run was given a limits file, which cannot be found. */
async function todayOf(
  recording: Recording,
  options: UpdateOptions,
  pool: SandboxPool,
): Promise<Today & { isLost?: boolean }> {
  const file = locateSequence(recording, options.sequence);
  if (options.limits !== undefined) return { file, limits: options.limits };
  const declaration = await declarationIn(file, recording.header, pool);
  if (!keepsGivenLimits(recording.header, declaration)) {
    return { file, namedLimits: chooseLimits(file, declaration)?.path };
  }
  const found = locateLimits(recording, file);
  // Each recorded row names its file, and should not name this machine's folders.
  return { file, limits: found && relative(Deno.cwd(), found), isLost: !found };
}

/** The file in which a recording would find its sequence with no help, if any. */
function ownSequence(recording: Recording): string | undefined {
  try {
    return locateSequence(recording).path;
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
  }
}

/** Whether a recording that reproduces still lacks something that `--what-if` needs. */
function isAdrift(recording: Recording, today: Today, notes: string[]): boolean {
  const { file, limits, namedLimits } = today;
  return ownSequence(recording) === undefined ||
    namedLimits !== undefined && recording.header.limitsFile?.origin !== "sequence" ||
    limits !== undefined && locateLimits(recording, file) === undefined ||
    notes.some((note) => note.startsWith(NO_VARIANT));
}

/** The command that records the same unit anew. Without its faults, a bad unit would pass. */
function commandFor({ path, header }: Recording, { file, limits }: Today): string {
  const { faults, overrides, serial, variant } = header;
  const flags = [
    ...faults.map((fault) => ["--fault", fault]),
    ...Object.entries(overrides).map(([name, value]) => ["--param", `${name}=${value}`]),
    ...[["--serial", serial], ["--variant", variant], ["--limits", limits], ["--record", path]],
  ].filter(([, value]) => value).flat() as string[];
  return ["loopcheck", "run", file.given, "--sim", ...flags]
    .map((word) => /^[\w.,:=%/\\-]+$/.test(word) ? word : JSON.stringify(word)).join(" ");
}

/** Why not even `force` replaces a recording. */
function obstacleTo({ path, header, complete }: Recording, isLost?: boolean): string | undefined {
  if (header.source === "hardware") {
    return "it was recorded on hardware. Check it with --what-if, or test the unit again";
  }
  const real = Deno.realPathSync(path);
  const isStored = !complete || exists(join(dirname(real), RESULT_FILE));
  if (basename(real) === RECORDING_FILE && isStored) {
    return "it belongs to a stored run, which never changes. Copy it out of the run's folder";
  }
  if (isLost) return "its limits file cannot be found. Name it with --limits";
}

function moveOver(draft: string, path: string): void {
  try {
    {
      using file = Deno.openSync(draft, { write: true });
      file.syncDataSync();
    }
    Deno.renameSync(draft, path);
  } catch (error) {
    throw new UsageError(`cannot replace ${path}: ${reasonOf(error)}`);
  }
  syncFolder(dirname(path));
}

/** Records one recording again if it differs. Throws a `UsageError` if it cannot be replayed. */
export async function updateFile(
  path: string,
  options: UpdateOptions,
  pool: SandboxPool,
): Promise<UpdateResult> {
  const { sequence, force } = options;
  const before = await replayFile(path, { sequence }, pool);
  const recording = readRecording(path);
  const today = await todayOf(recording, options, pool);
  const isCurrent = before.replay.reproduced &&
    (recording.header.source === "hardware" ||
      !isAdrift(recording, today, before.replay.notes) && !await hasOtherRows(recording, today));
  if (isCurrent) return { ...before, update: { outcome: "unchanged", reasons: [] } };

  const refused = (...reasons: string[]): UpdateResult => ({
    ...before,
    update: { outcome: "refused", reasons },
  });
  const obstacle = obstacleTo(recording, today.isLost);
  if (obstacle) return refused(obstacle);
  if (!force && (ownSequence(recording) ?? today.file.path) !== today.file.path) {
    const own = recording.header.sequence.path;
    return refused(`it is a recording of ${own}, which is still there`, FORCE);
  }

  // Beside the recording, so that its paths hold and a rename replaces it whole.
  const real = Deno.realPathSync(path);
  const draft = join(dirname(real), `.${crypto.randomUUID()}.jsonl`);
  try {
    const result = await recordAgain(recording, today, draft, pool);
    const [loss, fewer] = [
      lossOf(recording, result),
      fewerLimits(recordedResult(recording), result),
    ];
    if (loss && !force) return refused(...loss, ...fewer, FORCE);
    const after = await replayFile(draft, { sequence }, pool);
    const { difference } = after.replay;
    if (difference) {
      const where = difference.replaceAll(draft, "the new run");
      return refused("a new run of it does not reproduce either", ...where.split("\n"));
    }
    moveOver(draft, real);
    const replay = { ...after.replay, recording: path, notes: [...fewer, ...after.replay.notes] };
    return { ...after, replay, update: { outcome: "updated", reasons: loss ?? [] } };
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    return refused(
      `it cannot be recorded again from its own bench, parameters and answers: ${error.message}`,
      `Record it anew with: ${commandFor(recording, today)}`,
    );
  } finally {
    discard(draft);
  }
}
