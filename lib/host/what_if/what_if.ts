// Today's sequence, limits and bench, against what the devices answered then.
import { sha256 } from "../../base/bytes.ts";
import { type Cause, UsageError } from "../../base/errors.ts";
import { count } from "../../base/words.ts";
import { factsOf, RECORDING_FORMAT } from "../../records/recording/header.ts";
import { readRecording, type Recording } from "../../records/recording/reader.ts";
import type { RunEvent } from "../../verdict/events.ts";
import { Ledger } from "../../verdict/ledger.ts";
import type { Result, Verdict } from "../../verdict/result.ts";
import { withProblems } from "../../verdict/verdict.ts";
import { SandboxPool } from "../launch/pool.ts";
import type { Sandbox } from "../launch/sandbox.ts";
import { limitsFor } from "../limits_selection.ts";
import { fewerLimits, recordedResult } from "../replay/fewer_limits.ts";
import { keepsGivenLimits, locateSequence } from "../replay/locate.ts";
import type { ReplayOptions, ReplayResult } from "../replay/replay.ts";
import { refuseUndeclared, rowsOfVariant } from "../variants.ts";
import { benchChanges } from "./bench_changes.ts";
import { Benches } from "./benches.ts";
import { closingTime, deadlineOf } from "./deadline.ts";
import { gapOf, stuckOn } from "./gaps.ts";
import { Matcher } from "./matcher.ts";
import { play } from "./play.ts";
import { StandIn } from "./stand_in.ts";
import { limitsFileOf, type Setup, setupOf } from "./today.ts";

/** What came of today's sequence. `gap` is what the recording could not tell. */
interface Trial {
  result: Result;
  gap?: Cause;
  doubt?: string;
  /** Whether the gap is that the recording no longer fits the bench. */
  isStale: boolean;
  notes: string[];
}

/** Whether it is the host's own doing, which no edit to the sequence takes back. */
function isHosts(event: RunEvent): boolean {
  return ["duty", "stop", "trouble", "notice", "safe"].includes(event.type) ||
    event.type === "return" && event.id < 0;
}

function verdictOf({ events }: Recording): Verdict | null {
  const last = events.at(-1);
  return last?.type === "result" ? last.verdict : null;
}

/** A note, if a unit that still fails is caught by less than it was: a limit may have a typo. */
function fewerFails({ events }: Recording, { measurements, superseded }: Result): string[] {
  const then = events.filter((one) => one.type === "measure" && one.outcome === "fail").length;
  const now = [...measurements, ...superseded.measurements]
    .filter(({ outcome }) => outcome === "fail").length;
  return now < then ? [`it now fails ${count(now, "measurement")}, and failed ${then}`] : [];
}

/** Loads today's sequence, and gives what it is to run with. */
async function prepare(recording: Recording, sandbox: Sandbox, givenLimits?: string) {
  const [{ header }, { file, imports }] = [recording, sandbox];
  const sequence = await sha256(file.bytes);
  const isSameCode = sequence === header.hashes.sequence && imports === header.hashes.imports;
  const declaration = await sandbox.load({
    seed: header.seed,
    epoch: Date.parse(header.loadedAt),
    format: RECORDING_FORMAT,
  });
  const { name } = declaration;
  const limitsFile = givenLimits ?? limitsFileOf(recording, file, declaration);
  const limits = limitsFile === undefined
    ? undefined
    : await limitsFor(limitsFile, [{ file, name }]);
  const rows = limits?.rows[0] ?? [];
  refuseUndeclared([{ declaration, rows }]);
  let setup: Setup = { variant: header.variant ?? null, params: header.params, names: {} };
  let misfit: Cause | undefined;
  try {
    setup = setupOf(declaration, header, file);
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    misfit = { kind: "differs", message: error.message };
  }
  const { variant, params, names } = setup;
  const ledger = new Ledger({
    ...factsOf(header),
    source: "replay",
    sequence: { name, path: header.sequence.path },
    hashes: { ...header.hashes, sequence, imports, limits: limits?.hash ?? null },
    variant,
    params,
    rows: rowsOfVariant(rows, variant),
  });
  const isOverridden = givenLimits === undefined && declaration.limits !== undefined &&
    keepsGivenLimits(header, declaration);
  const notes = isOverridden
    ? [
      `it is judged by ${header.limitsFile?.path}, which --limits gave the run, and not by ` +
      `${declaration.limits}, which the sequence names`,
    ]
    : [];
  return { ledger, names, misfit, isSameCode, declaration, notes };
}

async function attempt(
  recording: Recording,
  sandbox: Sandbox,
  options: ReplayOptions,
  benches: Benches,
): Promise<Trial> {
  const [{ header, events, complete, path }, { file }] = [recording, sandbox];
  const { ledger, names, misfit, isSameCode, declaration, notes } = await prepare(
    recording,
    sandbox,
    options.limits,
  );
  const today = await benches.find(header, file, options.bench);
  const bench = await benchChanges(
    recording,
    { given: file.given, declaration, names },
    today,
    benches,
  );
  const deadline = await deadlineOf(recording, { declared: declaration.timeout, isSameCode });
  const start = events.findIndex(({ type }) => type === "start");
  const last = events.at(-1);
  const [startAt, endAt] = [events[start]?.at ?? 0, last?.at ?? 0];
  const cutAt = events.find(({ type }) => type === "stop")?.at ?? (complete ? undefined : endAt);
  const matcher = new Matcher({ ...recording, events: bench.events }, names);
  const standIn = new StandIn(matcher, { startAt, cutAt, isSameCode });
  const { params, serial, variant, rows } = ledger.facts;
  const epoch = Date.parse(header.startedAt);

  for (const event of events.slice(0, start + 1).filter(isHosts)) ledger.add(event);
  const ending = start < 0 || misfit ? undefined : await play(
    sandbox,
    { type: "start", at: startAt, epoch, params, serial, variant, rows },
    { standIn, ledger, deadline },
  );
  const at = standIn.now;
  let gap = ending?.state === "stopped" ? ending.cause : misfit;
  if (ending?.state === "waiting" && cutAt === undefined) gap = stuckOn(standIn.open);
  if (ending?.state === "done" && at + closingTime(recording) > deadline.at) gap = deadline.cause;
  const stale = matcher.used.map(({ ask }) => bench.stale.get(ask.id)).find(Boolean) ??
    bench.misfit;
  if (stale && !misfit) gap = { kind: "differs", message: stale };
  if (!complete) gap ??= { kind: "incomplete", message: `${path} is incomplete: it has no result` };
  if (gap) ledger.add({ type: "stop", at, ...gap });
  for (const event of events.slice(start + 1).filter(isHosts)) ledger.add({ ...event, at });

  let result = ledger.close(at, last?.type === "result" ? last.line : {});
  if (ending?.state === "done" && !gap) {
    const verdicts = { verdict: result.verdict, recorded: verdictOf(recording) };
    gap = gapOf(recording, matcher, { ...verdicts, early: ending.early });
    if (gap) result = withProblems(result, [{ ...gap, stepId: null, at }]);
  }
  // A unit that now fails may be given up sooner, which is no news.
  const gaveUp = ending?.state !== "done" ||
    ending.early && result.verdict !== verdictOf(recording);
  const fewer = gaveUp ? [] : fewerLimits(recordedResult(recording), result);
  const doubt = gap?.kind === "differs" ? undefined : standIn.doubt;
  return {
    result,
    gap,
    doubt,
    isStale: stale !== undefined,
    notes: [...notes, ...bench.notes, ...fewer],
  };
}

/** Throws a `UsageError` if the recording, its sequence, limits or bench cannot be read. */
export async function whatIfFile(
  path: string,
  options: ReplayOptions = {},
  pool?: SandboxPool,
  benches: Benches = new Benches(),
): Promise<ReplayResult> {
  await using own = pool ? undefined : new SandboxPool(options);
  const recording = readRecording(path);
  const file = locateSequence(recording, options.sequence);
  const sandbox = await (pool ?? own!).take(file);
  const { result, gap, doubt, isStale, notes } = await attempt(recording, sandbox, options, benches)
    .finally(() => sandbox.close());
  const recordedVerdict = verdictOf(recording);
  const changed = result.verdict !== recordedVerdict || isStale;
  if (!changed) notes.push(...fewerFails(recording, result));
  return {
    ...result,
    replay: {
      recording: path,
      reproduced: !changed && !gap,
      recordedVerdict,
      recordedSource: recording.header.source,
      difference: gap?.message ?? null,
      notes: doubt ? [`unproven: ${doubt}`, ...notes] : notes,
      changed,
      unproven: doubt !== undefined,
    },
  };
}
