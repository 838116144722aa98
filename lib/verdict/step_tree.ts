import { RunError } from "../base/errors.ts";
import { Attempts, type Effort } from "./effort.ts";
import type { EventOf } from "./events.ts";
import { STEP_SEPARATOR } from "./limit_rows.ts";
import { DEEPEST_STEP } from "./quotas.ts";
import type { Step } from "./result.ts";

/** An attempt at a step, while the run goes on. */
export interface Attempt {
  step: Step;
  parent?: Attempt;
  /** The names of the steps around it, then its own. */
  names: string[];
  path: string;
  open: boolean;
  timedOut: boolean;
  /** Whether a later attempt at its own step counts in its place. */
  retried: boolean;
  effort: Effort;
  /** The attempts at its step, which all of them share. */
  siblings: Attempts<Attempt>;
}

function broken(rule: string): RunError {
  return new RunError("sandbox", `the sequence broke a rule: ${rule}`);
}

/** Whether an attempt, or one around it, passes a test. */
export function within(attempt: Attempt | undefined, test: (attempt: Attempt) => boolean): boolean {
  for (let around = attempt; around; around = around.parent) if (test(around)) return true;
  return false;
}

/** The steps of a run and their attempts. It refuses what the sandbox's own code never sends. */
export class StepTree {
  #attempts = new Map<number, Attempt>();

  get size(): number {
    return this.#attempts.size;
  }

  all(): Iterable<Attempt> {
    return this.#attempts.values();
  }

  /** `undefined` for 0, which stands for "outside any step". */
  get(id: number | null): Attempt | undefined {
    const attempt = id ? this.#attempts.get(id) : undefined;
    if (id && !attempt) throw broken(`there is no step ${id}`);
    return attempt;
  }

  /** Whether what happened in an attempt no longer counts. */
  isSuperseded(id: number | null): boolean {
    return within(this.get(id), ({ retried }) => retried);
  }

  begin({ id, step: parentId, name, retryOf, skip, hint, stage, at }: EventOf<"step">): void {
    const parent = this.get(parentId);
    const earlier = this.get(retryOf ?? 0);
    if (this.#attempts.has(id)) throw broken(`step ${id} began twice`);
    const names = [...parent?.names ?? [], name];
    if (names.length > DEEPEST_STEP) {
      throw new RunError("sandbox", `steps may nest ${DEEPEST_STEP} deep, and no deeper`);
    }
    if (earlier) {
      const same = earlier.parent === parent && earlier.step.name === name;
      if (!same || earlier.open || earlier.retried || skip !== undefined) {
        throw broken(`"${name}" is no retry of step ${retryOf}`);
      }
      earlier.retried = true;
    }
    const step: Step = {
      id,
      parentId: parentId || null,
      name,
      attempt: (earlier?.step.attempt ?? 0) + 1,
      superseded: false,
      outcome: skip === undefined ? "pass" : "skipped",
      reason: skip || undefined,
      hint,
      at,
      duration: 0,
    };
    stage ??= parent?.step.stage;
    if (stage) step.stage = stage;
    const path = names.join(STEP_SEPARATOR);
    const open = skip === undefined;
    this.#attempts.set(id, {
      step,
      parent,
      names,
      path,
      open,
      timedOut: false,
      retried: false,
      effort: { judged: 0, asked: 0 },
      siblings: earlier?.siblings ?? new Attempts(),
    });
  }

  end({ id, at, timedOut, cut }: EventOf<"end">): void {
    const attempt = this.get(id)!;
    if (!attempt.open) throw broken(`step ${id} ended twice`);
    attempt.open = false;
    attempt.siblings.add(attempt, attempt.parent?.effort);
    if (cut) attempt.step.outcome = "aborted";
    attempt.timedOut = timedOut ?? false;
    attempt.step.duration = Math.max(0, Math.round((at - attempt.step.at) * 1000) / 1000);
  }
}
