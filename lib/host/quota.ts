import { RunError } from "../base/errors.ts";
import { count } from "../base/words.ts";
import type { Ledger } from "../verdict/ledger.ts";
import * as quotas from "../verdict/quotas.ts";
import type { Act } from "../verdict/acts.ts";

function check(used: number, most: number, what: string): void {
  if (used >= most) {
    throw new RunError("sandbox", `too many ${what}s: the limit for a run is ${count(most, what)}`);
  }
}

/** Holds a sequence to its quotas, so that it cannot exhaust the host. */
export class Quota {
  #ledger: Ledger;
  #text = 0;

  constructor(ledger: Ledger) {
    this.#ledger = ledger;
  }

  /** Throws if this act is one too many. `pending` counts the open calls, timers and prompts. */
  spend(act: Act, pending: number): void {
    const { steps, measurements, log, problems } = this.#ledger;
    check(problems.size, quotas.MOST_PROBLEMS, "error");
    switch (act.type) {
      case "call":
      case "timer":
      case "prompt":
        return check(pending, quotas.MOST_PENDING, "pending call");
      case "step":
        check(steps.size, quotas.MOST_STEPS, "step");
        break;
      case "measure":
      case "check":
        check(measurements.length, quotas.MOST_MEASUREMENTS, "measurement");
        break;
      case "log":
        check(log.length, quotas.MOST_LOG_LINES, "log line");
    }
    this.#text += textIn(act) + (steps.get(act.step)?.path.length ?? 0);
    check(this.#text, quotas.MOST_TEXT, "character");
  }
}

function textIn(value: unknown, depth = 2): number {
  if (typeof value === "string") return value.length;
  if (typeof value !== "object" || value === null || depth === 0) return 0;
  return Object.values(value).reduce((sum: number, part) => sum + textIn(part, depth - 1), 0);
}
