// What keeps a recording from vouching for today's sequence, once that has run.
import type { Cause } from "../../base/errors.ts";
import type { Recording } from "../../records/recording/reader.ts";
import type { Verdict } from "../../verdict/result.ts";
import { describeAct } from "../replay/comparison.ts";
import type { Matcher } from "./matcher.ts";
import type { Ask } from "./requests.ts";
import { unanswerable } from "./stand_in.ts";

/** Why a sequence that still waits gets no further. */
export function stuckOn([ask]: Ask[]): Cause {
  if (!ask) {
    return { kind: "timeout", message: "the sequence waits for a promise that nothing can settle" };
  }
  const { kind, message } = unanswerable(ask, "it got no answer then");
  return { kind, message };
}

/** What is missing from a sequence that ran to its end. */
export function gapOf(
  { events }: Recording,
  matcher: Matcher,
  { verdict, recorded, early }: { verdict: Verdict; recorded: Verdict | null; early: boolean },
): Cause | undefined {
  const differs = (message: string): Cause => ({ kind: "differs", message });
  // A unit that now fails may well be given up sooner.
  const gaveUp = verdict !== "pass" && (early || verdict !== recorded);
  if (matcher.nextChange && !gaveUp) {
    const change = describeAct(matcher.nextChange.ask);
    return differs(`the sequence leaves out ${change}, which the recording has next`);
  }
  if (verdict !== "pass") return undefined;
  for (const { ask, answer } of matcher.unused) {
    const error = answer?.event.type === "return" ? answer.event.error : undefined;
    if (error?.excuse !== "none") continue;
    return differs(`the sequence leaves out ${describeAct(ask)}, which found: ${error.message}`);
  }
  const wasDriven = events.some(({ type }) => type === "safe");
  const wasChecked = events.some((event) => event.type === "duty" && event.duty === "verify");
  if (recorded !== "error" || !wasDriven || wasChecked) return undefined;
  return differs(
    "the recorded run ended in an error, so nothing checked that its outputs held. " +
      "Test the unit again",
  );
}
