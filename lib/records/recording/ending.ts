// What goes wrong in storing a run comes after its verdict, and changes it. Live and replayed, it is
// added to the closed result in the same way.
import type { Cause } from "../../base/errors.ts";
import type { RunEvent } from "../../verdict/events.ts";
import type { Result } from "../../verdict/result.ts";
import { withProblems } from "../../verdict/verdict.ts";

/** A result with these failures to store it, and the verdict that follows. */
export function withFailures(result: Result, failures: Cause[]): Result {
  const further = failures.map(({ kind, message }) => ({
    kind,
    message,
    stepId: null,
    at: result.duration,
  }));
  return withProblems(result, further);
}

/** The last events of a recording: the failures that `result` has beyond `closed`, and its verdict. */
export function endingOf(closed: Result, result: Result): RunEvent[] {
  const { duration: at, verdict, error, line } = result;
  const failures = result.problems.slice(closed.problems.length);
  return [
    ...failures.map(({ kind, message }) => ({ type: "trouble", at, kind, message } as const)),
    { type: "result", at, verdict, error, line },
  ];
}

/** The failures that {@link endingOf} put among these events. */
export function failuresIn(events: RunEvent[]): (RunEvent & Cause)[] {
  const failures = [];
  for (let i = events.at(-1)?.type === "result" ? events.length - 2 : -1; i >= 0; i--) {
    const event = events[i];
    if (event.type !== "trouble" || event.kind !== "storage") break;
    failures.unshift(event);
  }
  return failures;
}
