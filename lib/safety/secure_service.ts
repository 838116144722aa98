// Safe state for a service, whose safe call counts only if no switching call can come after it.
import type { Clock } from "../base/clock.ts";
import type { Outcome } from "../bench/drivers/drivers.ts";
import { MAX_REPLY_WAIT, type OutstandingCalls } from "../bench/drivers/outstanding_calls.ts";
import type { OutputState } from "../verdict/result.ts";

/** In milliseconds. While a switching call is outstanding, its safe call is repeated. */
const REPEAT_INTERVAL = 1000;
const OUTCOME_UNKNOWN =
  "the call that switches it on has no known outcome, and may yet take effect";

/** One round of safe calls, for the outputs that are not `safe`. `judge` sees the outcome of each. */
export type Round = (
  safe: ReadonlySet<string>,
  judge: (output: string, outcome: Outcome) => Outcome,
) => Promise<OutputState[]>;

/**
 * Some commands fail when there is nothing to switch off, as `pkill` and `rm` do. If one succeeds,
 * and then fails in just the same way every time, those failures say that it is still off.
 */
function allowingRepeats(): (output: string, outcome: Outcome) => Outcome {
  const history = new Map<string, Outcome["error"][]>();
  return (output, outcome) => {
    const errors = [...history.get(output) ?? [], outcome.error];
    history.set(output, errors);
    const [first, ...repeats] = errors;
    const isStillOff = !first &&
      repeats.every((error) =>
        error?.kind === "exception" && error.message === repeats[0]!.message
      );
    return isStillOff ? {} : outcome;
  };
}

/** Makes the safe calls at once, and again until no switching call is outstanding, or worth the wait. */
export async function secureService(
  calls: OutstandingCalls,
  round: Round,
  clock: Clock,
): Promise<OutputState[]> {
  const deadline = clock.now() + MAX_REPLY_WAIT;
  const safe = new Set<string>();
  const judge = calls.areCommands ? allowingRepeats() : (_: string, outcome: Outcome) => outcome;
  for (let isFirst = true;; isFirst = false) {
    const outstanding = calls.outputs;
    const states = await round(safe, judge);
    for (const state of states.filter(({ confirmed }) => confirmed)) {
      if (!outstanding.includes(state.output)) safe.add(state.output);
      else Object.assign(state, { confirmed: false, reason: OUTCOME_UNKNOWN });
    }
    if (calls.outputs.length < outstanding.length) continue;
    if (!calls.isWorthWaiting(deadline)) return states;
    // A command's first repeat follows at once, so that nothing else can explain its failure.
    if (!isFirst || !calls.areCommands) await calls.pause(REPEAT_INTERVAL);
  }
}
