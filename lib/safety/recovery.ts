// Acts on the journals of runs that did not end safe.
import { messageOf } from "../base/errors.ts";
import { readBench, readBenchForSafeState } from "../bench/bench_file.ts";
import type { Bench } from "../bench/schema.ts";
import { isSimulated } from "../line/port/simulated_ports.ts";
import type { Lines } from "../bench/drivers/lines.ts";
import { markRetrying } from "../bench/drivers/retry_lock.ts";
import type { OutputState } from "../verdict/result.ts";
import { type Server, serversInFile, serversOf, withHeaders } from "./headers.ts";
import { Journal } from "./journal.ts";
import { journalFolders, journalPaths } from "./journal_folders.ts";
import { turnToRecover } from "./recovery_turn.ts";
import { portOf, secureWhereverNow, TWIN } from "./relocation.ts";
import { secureBench } from "./secure_bench.ts";
import { unsettled } from "./touches.ts";

export { secureBench };

/** A run that never finished, and what was done about it. */
export interface Recovery {
  /** In words, for the operator. */
  notice: string;
  outputs: OutputState[];
  /** The devices that today's bench describes otherwise than the run's did. */
  edited?: string[];
}

/** Who recovers, where it is not a command that is about to use the bench. */
export interface RecoveryOptions {
  /** A person has asked, so a device that a live run is driving is not spared. */
  byHand?: boolean;
  /** A retry, which leaves alone what is safe already. Other processes wait for the guard's ports. */
  retryBy?: "station" | "guard";
  /** What could be made out of a bench file that cannot be read whole. */
  servers?: Server[];
}

/** The outputs that recovery has left in doubt. */
export function unconfirmed(recoveries: Recovery[]): OutputState[] {
  return recoveries.flatMap(({ outputs }) => outputs).filter(({ confirmed }) => !confirmed);
}

function unknownOutputs(reason: string): OutputState[] {
  const state = "not known";
  return [{ device: "the bench", output: "every output", state, confirmed: false, reason }];
}

/** With no word of what was driven, everything that today's bench has is made safe. */
async function recoverUnreadable(
  error: unknown,
  bench: Bench | undefined,
  lines: Lines,
  byHand: boolean,
): Promise<Recovery> {
  const notice = `An earlier run did not finish, and its journal is unreadable (${
    messageOf(error)
  })`;
  if (!bench) {
    const reason = "neither the unfinished run's journal nor the bench file can be read";
    return { notice, outputs: unknownOutputs(reason) };
  }
  const { outputs } = await secureBench(bench, lines, undefined, { byHand });
  // The journal no longer says whether the run was on twins.
  const unlessTwin = async (output: OutputState): Promise<OutputState> =>
    await isSimulated(portOf(bench, output.device))
      ? { ...output, confirmed: false, reason: TWIN }
      : output;
  return { notice, outputs: await Promise.all(outputs.map(unlessTwin)) };
}

async function recoverOne(
  journal: Journal,
  today: Bench | undefined,
  lines: Lines,
  { byHand = false, retryBy, servers = serversOf(today) }: RecoveryOptions,
): Promise<Recovery | undefined> {
  let entry;
  try {
    entry = journal.read();
  } catch (error) {
    return await recoverUnreadable(error, today, lines, byHand);
  }
  if (!entry) return undefined;
  const bench = withHeaders(entry.bench, servers);
  const touches = retryBy ? unsettled(entry.touches) : entry.touches;
  using _marks = retryBy === "guard"
    ? markRetrying(touches.map(({ device }) => portOf(bench, device)))
    : undefined;
  const due = { ...entry, bench, touches };
  const { outputs, moves, edited } = await secureWhereverNow(due, today, lines, byHand);
  journal.noteProgress(outputs);
  const moved = moves.length === 0
    ? ""
    : ` (${moves.join("; ")}. If that is another device, make the first one safe by hand)`;
  const notice = `An earlier run, started ${entry.startedAt}, is unfinished${moved}`;
  return { notice, outputs, edited };
}

function editNote({ edited = [], outputs }: Recovery): string {
  if (edited.length === 0) return "";
  const states = outputs.filter(({ device, confirmed }) => confirmed && edited.includes(device))
    .map(({ device, output, state }) => `. ${device} ${output} is now: ${state}`);
  return `. The bench file now describes ${
    edited.join(" and ")
  } otherwise, but recovery goes first by ` +
    `the run's own description${states.join("")}`;
}

/** Like {@link recover}, for a caller that has taken the turn. */
export async function recoverInTurn(
  folders: string[],
  today: Bench | undefined,
  lines: Lines,
  options: RecoveryOptions,
): Promise<Recovery[]> {
  const recoveries = [];
  for (const path of journalPaths(folders)) {
    let journal, recovery: Recovery | undefined;
    try {
      journal = Journal.claim(path);
      recovery = journal && await recoverOne(journal, today, lines, options);
    } catch (error) {
      // One journal must not keep the next from being acted on.
      const outputs = unknownOutputs(messageOf(error));
      recovery = { notice: "An earlier run did not finish", outputs };
    }
    const outputs = recovery?.outputs ?? [];
    const safe = outputs.every(({ confirmed }) => confirmed);
    journal?.close(safe);
    if (!recovery) continue;
    const list = outputs.map(({ device, output }) => `${device} ${output}`).join(", ") ||
      "its settings";
    const outcome = safe ? `made safe first: ${list}` : "its outputs could not all be made safe. " +
      `If a device was removed, or has a new address, make it safe by hand, then delete ${path}`;
    recoveries.push({ notice: `${recovery.notice}; ${outcome}${editNote(recovery)}`, outputs });
  }
  return recoveries;
}

/**
 * Makes safe what a bench's unfinished runs drove, each by the bench that it had. A journal stays
 * until that is confirmed.
 */
export async function recover(
  folders: string[],
  today: Bench | undefined,
  lines: Lines,
  options: RecoveryOptions = {},
): Promise<Recovery[]> {
  using _turn = await turnToRecover(folders);
  return await recoverInTurn(folders, today, lines, options);
}

/** Recovers a bench by its file, whether or not that can be read. */
export async function recoverBenchFile(
  path: string,
  lines: Lines,
  byHand = false,
): Promise<Recovery[]> {
  const folders = await journalFolders(path);
  if (journalPaths(folders).length === 0) return [];
  const file = await readBench(path).catch(() => readBenchForSafeState(path)).catch(() => {});
  const servers = file ? undefined : serversInFile(path);
  return await recover(folders, file?.bench, lines, { byHand, servers });
}
