import type { Cause } from "../base/errors.ts";
import { PARTIAL } from "./partial.ts";
import type { Measurement, Problem, Result, Verdict } from "./result.ts";

/** The verdict on what counts, and the error that decided it. */
export function decide(
  measurements: readonly Pick<Measurement, "outcome">[],
  problems: readonly Problem[],
  isPartial = false,
): { verdict: Verdict; error: Cause | null } {
  const gravest = problems.find(({ kind }) => kind === "unsafe") ??
    problems.find(({ kind }) => kind === "aborted") ??
    problems.find(({ kind }) => kind !== "declined") ?? problems[0];
  if (gravest) {
    const { kind, message, where } = gravest;
    // The reason for declining is meant for the operator.
    const error = {
      kind,
      message: where && kind !== "declined" ? `${where}: ${message}` : message,
    };
    return { verdict: kind === "aborted" ? "aborted" : "error", error };
  }
  if (measurements.some(({ outcome }) => outcome === "fail")) {
    return { verdict: "fail", error: null };
  }
  if (isPartial) return { verdict: "error", error: { ...PARTIAL } };
  if (measurements.some(({ outcome }) => outcome === "pass")) {
    return { verdict: "pass", error: null };
  }
  const message = "nothing was judged: a pass needs at least one measurement with limits";
  return { verdict: "error", error: { kind: "nothing-judged", message } };
}

/** A result with further problems, and the verdict that follows. */
export function withProblems(result: Result, further: Problem[]): Result {
  if (further.length === 0) return result;
  const problems = [...result.problems, ...further];
  return { ...result, problems, ...decide(result.measurements, problems) };
}

/** Whether a run left an output in doubt. */
export function isUnsafe(result: Pick<Result, "error">): boolean {
  return result.error?.kind === "unsafe";
}

/** The verdict that sets the exit code. In a partial run, a failed limit outranks an error. */
export function exitVerdict({ verdict, only, measurements }: Result): Verdict {
  const hasFailed = only && measurements.some(({ outcome }) => outcome === "fail");
  return verdict === "error" && hasFailed ? "fail" : verdict;
}

/** The exit code for the runs of one command. `signal` is the number of the one that stopped it. */
export function exitCode(
  results: readonly Pick<Result, "verdict" | "error">[],
  signal = 2,
): number {
  if (results.some(isUnsafe)) return 3;
  const codes = { pass: 0, fail: 1, error: 3, aborted: 128 + signal };
  return Math.max(0, ...results.map(({ verdict }) => codes[verdict]));
}

/** Whether a run ended as NOT TESTED: its sequence declined the unit, and nothing else was amiss. */
export function isDeclined(result: Pick<Result, "error">): boolean {
  return result.error?.kind === "declined";
}
