// What went wrong in a run, with each cause once and the sequence's hints beside it.
import { count, oneLine } from "../../base/words.ts";
import type { Measurement, Problem, Result } from "../../verdict/result.ts";
import { folded, Series } from "./series.ts";
import { failureText, hintFinder, labelled } from "./wording.ts";

/** A reason this long explains a cause. A shorter one only says by how much a value is out. */
const LONG_REASON = 60;
const ADVISED: Problem["kind"][] = ["no-reply", "bad-reply"];

/** An error, however often it came. */
export interface Cause {
  kind: Problem["kind"];
  message: string;
  /** Its places in the sequence. Empty if it has none. */
  where: string;
  /** The calls that led to it the first time. */
  frames?: string[];
  times: number;
  hints: string[];
}

/** A failed measurement, however often it came, or a long series with failures. */
export interface Failure {
  what: Measurement | Series;
  /** The steps in which it came. */
  steps: string;
  times: number;
  hints: string[];
}

/** ` (3 times)`, or nothing for once. */
export function timesText(times: number): string {
  return times > 1 ? ` (${count(times, "time")})` : "";
}

/** A line for each frame of a throw. */
export function frameLines({ frames = [] }: { frames?: string[] }): string[] {
  return frames.map((frame) => `at ${oneLine(frame)}`);
}

/** What errors with one cause share. */
export function causeKey({ kind, message }: Pick<Problem, "kind" | "message">): string {
  return `${kind} ${message}`;
}

function few(texts: (string | null | undefined)[]): string {
  const all = [...new Set(texts)].filter(Boolean);
  return all.slice(0, 5).join(", ") + (all.length > 5 ? ", …" : "");
}

/** Why the unit was not judged. */
export function causesOf({ problems, error, steps }: Result): Cause[] {
  if (problems.length === 0) return error ? [{ ...error, where: "", times: 1, hints: [] }] : [];
  const hintsOf = hintFinder(steps);
  const broken = steps.filter(({ outcome, hint }) => outcome === "error" && hint);
  // An error that no retry excuses belongs to the run, but it came during a step.
  const during = ({ at, kind }: Problem) =>
    broken.findLast((step) =>
      kind !== "unsafe" && step.at <= at && at <= step.at + step.duration + 1
    );
  const sets = Map.groupBy(problems, causeKey);
  const fuller = ({ kind, message }: Problem) =>
    [...sets.values()].find(([one]) => one.kind === kind && one.message.endsWith(`: ${message}`));
  // A lost port stops the run and fails the call that was under way, which says the same and more.
  for (const [key, all] of sets) {
    if (all[0].kind === "port" && fuller(all[0])) sets.delete(key);
  }
  // Several calls to one dead device each end with the same advice.
  const said = new Set<string>();
  const news = ({ kind, message }: Problem) => {
    if (!ADVISED.includes(kind)) return message;
    return message.split("\n").filter((line, i) => {
      const isAdvice = i > 0 && !line.trimStart().startsWith("sent ");
      const isSaid = isAdvice && said.has(line);
      said.add(line);
      return !isSaid;
    }).join("\n");
  };
  return [...sets.values()].map((all) => ({
    kind: all[0].kind,
    message: news(all[0]),
    where: few(all.map(({ where }) => where)),
    frames: all[0].frames,
    times: all.length,
    hints: [...new Set(all.flatMap((one) => hintsOf(one.stepId ?? during(one)?.id ?? null)))],
  }));
}

/** Finds the hints of those among some measurements that failed. */
export function failureHints({ steps }: Result): (all: Measurement[]) => string[] {
  const hintsOf = hintFinder(steps);
  return (all) => {
    const ids = new Set(
      all.filter(({ outcome }) => outcome === "fail").map(({ stepId }) => stepId),
    );
    return [...new Set([...ids].flatMap((id) => hintsOf(id)))].slice(0, 10);
  };
}

/** What failed. A long reason is given once, and later failures point to it. */
export function failuresOf(result: Result, rows = folded(result.measurements)): Failure[] {
  const hintsOf = failureHints(result);
  const failed = rows.filter(({ outcome }) => outcome === "fail");
  const sets = Map.groupBy(failed, (row) => row instanceof Series ? row : failureText(row));
  const firstWith = new Map<string, Measurement>();
  return [...sets.values()].map((set): Failure => {
    const [what] = set;
    if (what instanceof Series) {
      return { what, steps: what.step ?? "", times: 1, hints: hintsOf(what.all) };
    }
    const all = set as Measurement[];
    const { reason = "" } = what;
    const first = reason.length > LONG_REASON ? firstWith.getOrInsert(reason, what) : what;
    return {
      what: first === what ? what : { ...what, reason: `the same cause as ${labelled(first)}` },
      steps: few(all.map(({ step }) => step)),
      times: all.length,
      hints: hintsOf(all),
    };
  });
}

/** Where neighbours in a list have the same hints, only the first keeps them. */
export function hintedOnce<T extends { hints: string[] }>(list: T[]): T[] {
  return list.map((one, i) =>
    one.hints.join("\n") === list[i - 1]?.hints.join("\n") ? { ...one, hints: [] } : one
  );
}
