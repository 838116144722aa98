// Works through many recordings, several at a time, and tells of them in order.
import { dirname } from "node:path";
import { reasonOf, UsageError } from "../../base/errors.ts";
import { writeWhole } from "../../base/files.ts";
import { inOrder } from "../../base/in_order.ts";
import type { SandboxPool } from "../../host/launch/pool.ts";
import { findRecordings } from "../../records/recording/reader.ts";
import { type Case, junitXml, type Suite } from "../../records/report/junit.ts";
import { progressText } from "../progress.ts";
import { err } from "../terminal.ts";

/** One way of replaying. */
export interface Mode<Outcome> {
  /** Prints nothing. Throws a `UsageError` if the recording cannot be used. */
  work(path: string, pool: SandboxPool): Promise<Outcome>;
  /** Prints an outcome, and gives its case. One with an `ending` is not sound. */
  tell(outcome: Outcome): Omit<Case, "name">;
  /** Prints the last lines. */
  sum(sound: number, all: number): void;
}

/** The recordings that the operands name. */
export function recordingsIn(operands: string[]): string[] {
  return operands.flatMap((operand) => {
    const found = findRecordings(operand);
    if (found.length === 0) {
      throw new UsageError(`there are no recordings (*.jsonl) under ${operand}`);
    }
    return found;
  });
}

function writeJunit(path: string, cases: Case[]): void {
  const suite: Suite = { name: "replay", cases };
  try {
    Deno.mkdirSync(dirname(path), { recursive: true });
    writeWhole(path, junitXml([suite]));
  } catch (error) {
    throw new UsageError(`cannot write ${path}: ${reasonOf(error)}`);
  }
}

/** Gives the exit code. `junit` is the path of a report to write. */
export async function replayAll<Outcome>(
  paths: string[],
  mode: Mode<Outcome>,
  pool: SandboxPool,
  junit?: string,
): Promise<number> {
  const cases: Case[] = [];
  const work = (name: string) =>
    mode.work(name, pool).then((outcome) => ({ name, outcome }), (error) => {
      if (error instanceof UsageError) return { name, message: error.message };
      throw error;
    });
  for await (const done of inOrder(paths, pool.size, work)) {
    const { name } = done;
    if ("outcome" in done) cases.push({ name, ...mode.tell(done.outcome) });
    else {
      err.line(["red", "! "], done.message);
      cases.push({ name, ending: { tag: "error", type: "unreadable", message: done.message } });
    }
    if (cases.length < paths.length) err.status(progressText(cases.length, paths.length));
  }
  const sound = cases.filter(({ ending }) => !ending).length;
  mode.sum(sound, cases.length);
  if (junit) writeJunit(junit, cases);
  return cases.some(({ ending }) => ending?.type === "unreadable")
    ? 2
    : sound < cases.length
    ? 1
    : 0;
}
