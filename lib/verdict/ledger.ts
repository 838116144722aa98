import { type Cause, isExpectable, RunError } from "../base/errors.ts";
import type { EventOf, RunEvent, RunFacts } from "./events.ts";
import { RowIndex, unmatchedText } from "./limit_rows.ts";
import { Instruments } from "./instruments.ts";
import { unreachedTexts } from "./partial.ts";
import {
  type Attachment,
  type Measurement,
  type OutputState,
  type Problem,
  type Result,
  RESULT_FORMAT,
  type Step,
} from "./result.ts";
import { RowUse } from "./row_use.ts";
import { type Attempt, StepTree, within } from "./step_tree.ts";
import { Tags } from "./tags.ts";
import { unsafeMessage } from "./unsafe.ts";
import { decide } from "./verdict.ts";

export { unsafeMessage };

type Site = Pick<Problem, "where" | "frames">;

const siteOf = ({ where, frames }: Site): Site => frames ? { where, frames } : { where };

const isFail = ({ outcome }: Measurement) => outcome === "fail";

/** Folds a run's events into its result. Live runs and replays share it, and so their verdicts. */
export class Ledger {
  readonly facts: RunFacts;
  readonly steps = new StepTree();
  readonly rows: RowIndex;
  readonly rowUse: RowUse;
  readonly measurements: Measurement[] = [];
  readonly problems = new Set<Problem>();
  readonly log: Result["log"] = [];
  #outputs: OutputState[] = [];

  /** The step of each open call or prompt. */
  #openCalls = new Map<number, { step: number; device?: string; inside?: string }>();
  /** The device of each last look. */
  #lastLooks = new Map<number, string>();
  /** By call, the fails that `t.expectError` may yet take back. */
  #expectedFails = new Map<number, Measurement>();
  /** What the latest return has added for good. */
  returned?: Measurement;
  #failedCalls = new Map<number, { problem: Problem; expectable: boolean }>();
  /** Failures and errors so far in each attempt, those of the steps inside it included. */
  #tallies = new Map<Attempt, { fails: number; errors: number }>();
  #tags: Tags;
  #instruments: Instruments;
  #attachments: Attachment[] = [];
  #warnings: Required<Result>["warnings"] = [];
  /** What had failed when the sequence declined the unit, if it has. */
  #failedBeforeDecline?: Set<Measurement>;
  #done = false;

  constructor(facts: RunFacts) {
    this.facts = facts;
    this.#tags = new Tags(facts.tags);
    this.#instruments = new Instruments(facts.instruments);
    this.rows = new RowIndex(facts.rows);
    this.rowUse = new RowUse(facts, this.steps, this.measurements);
  }

  /** Takes the next event. Throws a `RunError` at one that cannot follow what came before. */
  add(event: RunEvent): void {
    if ("step" in event) this.steps.get(event.step);
    this.#instruments.add(event);
    switch (event.type) {
      case "call":
      case "prompt":
        this.#credit(event.step, "asked");
        return void this.#openCalls.set(event.id, event);
      case "duty":
        if (event.duty === "verify") this.#lastLooks.set(event.id, event.device);
        return;
      case "cancel":
        return void this.#openCalls.delete(event.id);
      case "return":
        for (const text of event.warnings ?? []) {
          const stepId = this.#openCalls.get(event.id)?.step || null;
          this.#warnings.push({ text, stepId, at: event.at });
          this.log.push({ at: event.at, text });
        }
        return this.#returned(event);
      case "blame": {
        const { problem } = this.#failedCalls.get(event.id) ?? {};
        if (problem) Object.assign(problem, siteOf(event));
        return;
      }
      case "step":
        return this.#begin(event);
      case "end":
        return this.#end(event);
      case "measure":
        return this.#measured(event);
      case "check":
        return void this.#checked(event);
      case "problem":
        if (event.kind === "declined") {
          this.#failedBeforeDecline ??= new Set(this.measurements.filter(isFail));
        }
        return void this.#raise(event, event.at, event.step, siteOf(event));
      case "stop":
      case "trouble":
        return void this.#raise(event, event.at);
      case "log":
      case "notice":
        return void this.log.push({ at: event.at, text: event.text });
      case "tag":
        return this.#tags.add(event);
      case "attach": {
        const { name, size, sha256, step, at } = event;
        return void this.#attachments.push({ name, size, sha256, stepId: step || null, at });
      }
      case "safe":
        return this.#secured(event);
      case "done":
        this.#done = this.#openCalls.size === 0;
    }
  }

  /** Whether an error stands, so that the run can no longer be a pass or a fail. */
  get hasError(): boolean {
    return [...this.problems].some((one) =>
      !this.steps.isSuperseded(one.stepId) && !this.#isTooLate(one)
    );
  }

  /** A unit that has failed was tested, and must not leave as one that was declined. */
  #isTooLate({ kind }: Problem): boolean {
    return kind === "declined" &&
      this.measurements.some((one) =>
        this.#failedBeforeDecline?.has(one) && !this.steps.isSuperseded(one.stepId)
      );
  }

  /** How an attempt stands now. */
  outcomeOf(attempt: Attempt): Step["outcome"] {
    const tally = this.#tallies.get(attempt);
    return tally?.errors ? "error" : tally?.fails ? "fail" : attempt.step.outcome;
  }

  /** The result of the events so far, for a run that ended `at`. */
  close(at: number, line: Result["line"]): Result {
    const counts = ({ stepId }: { stepId: number | null }) => !this.steps.isSuperseded(stepId);
    const measurements = this.measurements.filter(counts);
    const isTooLate = (problem: Problem) => this.#isTooLate(problem);
    const problems = [...this.problems].filter((one) => counts(one) && !isTooLate(one));
    const tooLate = [...this.problems].filter(isTooLate).map(({ at, message }) => (
      { at, text: `The unit had failed before the sequence declined it: ${message}` }
    ));
    const attempts = [...this.steps.all()];
    const unfinished = !this.#done || this.#openCalls.size > 0 || attempts.some(({ open }) => open);
    if (unfinished && problems.length === 0) {
      problems.push({
        kind: "incomplete",
        message: "the sequence did not finish",
        stepId: null,
        at,
      });
    }
    const { only } = this.facts;
    if (only && !this.#failedBeforeDecline && (this.#done || attempts.length > 0)) {
      for (const message of unreachedTexts(only, attempts.map(({ path }) => path))) {
        problems.push({ kind: "usage", message, stepId: null, at });
      }
    }
    const unused = this.rowUse.unused();
    if (!only && decide(measurements, problems).verdict === "pass") {
      // A typo in a limits file must not leave the sequence's looser limit in force.
      for (const row of unused.unmatched) {
        const { where } = row;
        problems.push({ kind: "usage", message: unmatchedText(row), where, stepId: null, at });
      }
    }
    const { verdict, error } = decide(measurements, problems, only !== undefined);
    const warnings = verdict === "pass" ? this.rowUse.warnings(unused.excused) : [];
    const { rows: _, id, source, serial, startedAt, ...facts } = this.facts;
    const { tags, log: retagged } = this.#tags.close((stepId) => counts({ stepId }));
    const steps = attempts.map((attempt): Step => ({
      ...attempt.step,
      superseded: this.steps.isSuperseded(attempt.step.id),
      outcome: !attempt.open
        ? this.outcomeOf(attempt)
        : verdict === "aborted"
        ? "aborted"
        : "error",
      duration: attempt.open
        ? Math.max(0, Math.round(at - attempt.step.at))
        : attempt.step.duration,
    }));
    return {
      format: RESULT_FORMAT,
      verdict,
      source,
      serial,
      error,
      id,
      startedAt,
      endedAt: new Date(Date.parse(startedAt) + at).toISOString(),
      duration: at,
      ...facts,
      tags,
      instruments: this.#instruments.all,
      measurements,
      steps,
      problems,
      superseded: {
        measurements: this.measurements.filter((measurement) => !counts(measurement)),
        problems: [...this.problems].filter((problem) => !counts(problem)),
      },
      ...this.#attachments.length > 0 && { attachments: this.#attachments },
      ...this.#warnings.length > 0 && { warnings: this.#warnings },
      outputs: this.#outputs,
      line,
      log: this.log.concat(tooLate, retagged, warnings.map((text) => ({ at, text }))),
    };
  }

  #tally(stepId: number | null, fails: number, errors: number): void {
    if (fails === 0 && errors === 0) return;
    within(this.steps.get(stepId), (attempt) => {
      const tally = this.#tallies.get(attempt) ?? { fails: 0, errors: 0 };
      this.#tallies.set(attempt, { fails: tally.fails + fails, errors: tally.errors + errors });
      return attempt.retried;
    });
  }

  #begin(event: EventOf<"step">): void {
    this.steps.begin(event);
    const replaced = event.retryOf && this.#tallies.get(this.steps.get(event.retryOf)!);
    if (replaced) this.#tally(event.step, -replaced.fails, -replaced.errors);
  }

  #end(event: EventOf<"end">): void {
    this.steps.end(event);
    const attempt = this.steps.get(event.id)!;
    const isDeclined = event.cut && this.#failedBeforeDecline;
    if (this.outcomeOf(attempt) !== "pass" && !isDeclined) return;
    for (const earlier of attempt.siblings.standing()) {
      const { fails = 0, errors = 0 } = this.#tallies.get(earlier) ?? {};
      // A retry that declines the unit makes up for an error, but not for a fail.
      if (isDeclined && fails === 0) continue;
      if (earlier.retried) this.#tally(earlier.step.parentId, fails, errors);
      earlier.retried = false;
    }
  }

  #credit(step: number, key: "asked" | "judged"): void {
    const attempt = this.steps.get(step);
    if (attempt) attempt.effort[key]++;
  }

  #raise({ kind, message }: Cause, at: number, step = 0, site?: Site): Problem {
    const problem = { kind, message, where: site?.where, ...site, stepId: step || null, at };
    this.problems.add(problem);
    this.#tally(step, 0, 1);
    return problem;
  }

  #returned({ id, error, at }: EventOf<"return">): void {
    const looked = error?.fails === undefined ? undefined : this.#lastLooks.get(id);
    const { step, device, inside } = this.#openCalls.get(id) ??
      { step: looked === undefined ? undefined : 0, device: looked };
    this.returned = undefined;
    this.#openCalls.delete(id);
    // A call that the host gave up is part of the stop, and no further error.
    if (step === undefined || !error || error.kind === "aborted" || error.notYet) return;
    if (error.unpowered) error = { ...error, message: `${error.unpowered}\n  ${error.message}` };
    else if (error.fails !== undefined) {
      const name = `${device}: ${error.fails}`;
      const reason = error.message;
      if (looked && this.measurements.some((one) => one.reason === reason)) return;
      const own = error.excuse === "none" ? 0 : step;
      const kept = this.#checked({ type: "check", name, held: false, reason, step: own, at });
      if (own !== step) this.#tally(step, 1, 0);
      if (inside === "expectError" && isExpectable(error)) this.#expectedFails.set(id, kept);
      else this.returned = kept;
      return;
    }
    // What no retry can excuse stands on the run's own account, and still shows in its step.
    const problem = this.#raise(error, at, error.excuse === "none" ? 0 : step);
    if (error.excuse === "none") this.#tally(step, 0, 1);
    this.#failedCalls.set(id, { problem, expectable: isExpectable(error) });
  }

  #keep(measurement: Omit<Measurement, "step" | "stepId">, step: number): Measurement {
    const attempt = this.steps.get(step);
    const kept: Measurement = { ...measurement, step: attempt?.path ?? null, stepId: step || null };
    if (attempt?.step.stage) kept.stage = attempt.step.stage;
    this.measurements.push(kept);
    this.#tally(step, Number(kept.outcome === "fail"), 0);
    return kept;
  }

  #measured({ type: _, step, mistake, where, at, ...judged }: EventOf<"measure">): void {
    const kept = this.#keep({ ...judged, at }, step);
    if (judged.outcome !== "logged") this.#credit(step, "judged");
    const rows = this.rows.find(judged.name, this.steps.get(step)?.names ?? []);
    this.rowUse.add(kept, rows);
    if (mistake === undefined) return;
    this.#raise({ kind: "usage", message: `"${judged.name}": ${mistake}` }, at, step, { where });
  }

  #checked(event: EventOf<"check">): Measurement {
    const { name, held, reason, excuses, counted, frames, step, at } = event;
    if (counted || held) this.#credit(step, "judged");
    const expected = excuses === undefined ? undefined : this.#expectedFails.get(excuses);
    if (expected) {
      this.#expectedFails.delete(excuses!);
      this.measurements.splice(this.measurements.lastIndexOf(expected), 1);
      this.#tally(expected.stepId, -1, 0);
    } else if (excuses !== undefined) {
      const { problem, expectable } = this.#failedCalls.get(excuses) ?? {};
      if (!problem || !expectable) {
        throw new RunError("sandbox", `the sequence broke a rule: call ${excuses} has no excuse`);
      }
      if (this.problems.delete(problem)) this.#tally(problem.stepId, 0, -1);
    }
    const outcome = held ? "pass" : "fail";
    const judged = { value: held, unit: null, status: "ok", min: null, max: null } as const;
    return this.#keep({
      name,
      ...judged,
      outcome,
      reason,
      equals: true,
      ...frames && { frames },
      at,
    }, step);
  }

  #secured({ type: _, at, ...output }: EventOf<"safe">): void {
    this.#outputs.push(output);
    if (!output.confirmed) this.#raise({ kind: "unsafe", message: unsafeMessage(output) }, at);
  }
}

/** The measurement that an event has just added to a ledger, if it added one. */
export function measuredBy(event: RunEvent, ledger: Ledger): Measurement | undefined {
  if (event.type === "return") return ledger.returned;
  const adds = event.type === "measure" || event.type === "check";
  return adds ? ledger.measurements.at(-1) : undefined;
}
