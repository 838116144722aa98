import { isExpectable } from "../base/errors.ts";
import { show } from "../base/words.ts";
import { Attempts } from "../verdict/effort.ts";
import { standingOf } from "../verdict/partial.ts";
import { runInside } from "./inside.ts";
import { AMOUNT, FUNCTION, NAME, optionsMistake, type Rule, valueMistake } from "./options.ts";
import { CallError, CallFailure, clipped, Failure, type Runtime } from "./runtime.ts";
import { Scope } from "./scope.ts";
import { isAssertion, never, type Supervisor } from "./supervisor.ts";
import type { Test } from "./test_api.ts";
import type { StepOptions } from "./test_options.ts";

const STEP_OPTIONS: Record<keyof StepOptions, Rule> = {
  retries: ["a whole number from 0", (value) => Number.isInteger(value) && Number(value) >= 0],
  timeout: AMOUNT,
  onFail: ['"continue" or "stop"', (value) => value === "continue" || value === "stop"],
  skip: ["a boolean or a reason", (value) => ["boolean", "string"].includes(typeof value)],
  hint: NAME,
  stage: ['"as-found" or "as-left"', (value) => value === "as-found" || value === "as-left"],
};

/** `t.step` and `t.expectError`. With `only`, the steps that it does not name are skipped. */
export function stepMethods(
  runtime: Runtime,
  supervisor: Supervisor,
  only?: string[],
): Pick<Test, "step" | "expectError"> {
  /** The scopes in which `only` picks the steps. Tear-down is never one: all of it must run. */
  const narrowed = new WeakSet([runtime.root]);

  function upholdFailures(last: Scope, standing: Scope[]): void {
    for (const { faults } of standing) for (const fault of faults) last.faults.add(fault);
    if (standing.length === 0) return;
    const text = `The retry of ${last.label} judged fewer things than the attempt that failed, ` +
      "so the failed attempt still counts";
    runtime.send({ type: "log", text: clipped(text) });
  }

  async function step<T>(
    name: string,
    fn: () => T | Promise<T>,
    options: StepOptions,
    site: Error,
  ) {
    const mistake = valueMistake("a step's name", name, NAME) ??
      valueMistake("a step's body", fn, FUNCTION) ??
      optionsMistake("t.step", options, STEP_OPTIONS);
    if (mistake) runtime.misuse(mistake);
    const { retries = 0, timeout, onFail, hint, stage } = options;
    const parent = runtime.scope;
    const [names, sites] = [[...parent.names, name], [site, ...parent.sites]];
    const standing = only && narrowed.has(parent) ? standingOf(names, only) : "named";
    const skip = options.skip || (standing === "other" && "not named by --only");
    if (skip) {
      runtime.send({
        type: "step",
        id: runtime.newId(),
        name,
        skip: skip === true ? "" : clipped(skip),
        stage,
      });
      return undefined;
    }
    const attempts = new Attempts<Scope>();
    for (let attempt = 0, retryOf: number | undefined;; attempt++) {
      const scope = new Scope(runtime.newId(), `the step ${show(name)}`, names, sites);
      if (standing === "around") narrowed.add(scope);
      runtime.send({ type: "step", id: scope.id, name, retryOf, hint, stage }, parent);
      parent.children.add(scope);
      scope.cleanups.add(() => parent.children.delete(scope));
      const limit = timeout === undefined ? undefined : { timeout, site };
      const ending = await supervisor.supervise(scope, fn, limit);
      attempts.add(scope, parent.effort);
      if (scope.faults.size > 0 && attempt < retries) {
        if (parent.state !== "open") return never();
        retryOf = scope.id;
        continue;
      }
      if (scope.faults.size === 0 && !runtime.isFormat1) upholdFailures(scope, attempts.standing());
      for (const fault of scope.faults) parent.faults.add(fault);
      const thrown = ending.state === "broken" ? ending : undefined;
      // A fail ends its own step. An error, or the stop of a step inside, goes on up.
      const failed = thrown?.error instanceof Failure || isAssertion(thrown?.error);
      if (thrown && !failed) throw thrown.error;
      if (scope.faults.size > 0 && onFail === "stop") {
        const stop = new Error(`${scope.label} failed, and stops the run`);
        parent.faults.add(stop);
        throw stop;
      }
      return ending.state === "ended" ? ending.value : undefined;
    }
  }

  async function expectError(name: string, fn: () => unknown, options: { silence?: boolean }) {
    const mistake = valueMistake("a check's name", name, NAME) ??
      valueMistake("the body of t.expectError", fn, FUNCTION) ??
      optionsMistake("t.expectError", options, {
        silence: ["a boolean", (value) => typeof value === "boolean"],
      });
    if (mistake) runtime.misuse(mistake);
    const firstId = runtime.newId();
    try {
      await runInside({ method: "expectError", scope: runtime.scope }, fn);
    } catch (error) {
      if (!(error instanceof CallError || error instanceof CallFailure)) throw error;
      const expected = error instanceof CallError
        ? isExpectable(error)
        : isExpectable(error.cause) && (options.silence || error.cause.kind !== "no-reply");
      if (!expected || error.id < firstId) throw error;
      runtime.scope.faults.delete(error);
      supervisor.check({ name, held: true, reason: error.message, excuses: error.id });
      return true;
    }
    supervisor.check({
      name,
      held: false,
      reason: "a refusal or silence was expected, and none came",
    });
    return false;
  }

  return {
    step: (name, fn, options = {}) =>
      supervisor.begin(() => `the step ${show(name)}`, (site) => step(name, fn, options, site)),
    expectError: (name, fn, options = {}) =>
      supervisor.begin(
        () => `t.expectError(${show(name)})`,
        () => expectError(name, fn, runtime.isFormat1 ? {} : options),
      ),
  };
}
