import { messageOf } from "../base/errors.ts";
import { duration } from "../base/words.ts";
import { enterScope, traceOf, withoutProject } from "./place.ts";
import { clipped, Failure, type Runtime } from "./runtime.ts";
import type { Scope, ScopeState } from "./scope.ts";

/** How a scope's function ended. */
export type Ending<T> =
  | { state: "ended"; value: T }
  | { state: "broken"; error: unknown }
  | { state: "timed out" };

/** A promise that knows whether anyone waited for it. `await` calls `then` on a subclass. */
export class Watched<T> extends Promise<T> {
  onAwait?: () => void;

  static override get [Symbol.species]() {
    return Promise;
  }

  override then<A = T, B = never>(
    fulfilled?: ((value: T) => A | PromiseLike<A>) | null,
    rejected?: ((reason: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    this.onAwait?.();
    return super.then(fulfilled, rejected);
  }
}

/** Whether something thrown says that the unit is bad. Every assertion library uses this name. */
export function isAssertion(error: unknown): boolean {
  return error instanceof Error && error.name === "AssertionError";
}

function isRefusal(error: unknown): boolean {
  return error instanceof Error &&
    (error.name === "NotCapable" || /^Requires \w+ access/.test(error.message));
}

/** Where to turn, for a sequence that wants the network or a process. */
function insteadOf(refusal: string): string {
  const advice = (what: string, model: string) =>
    `. To ${what}, add a device with "model: ${model}" to the bench file. See docs/mes.md`;
  if (/Requires net access|node:(https?|http2|net|tls|dgram|dns)\b/.test(refusal)) {
    return advice("reach a server", "http");
  }
  const isProcess = /Requires run access|node:(child_process|cluster)\b/.test(refusal);
  return isProcess ? advice("run a program", "command") : "";
}

/** Anything thrown, in words. */
export function describe(error: unknown): string {
  if (!(error instanceof Error)) return `the sequence threw ${Deno.inspect(error)}`;
  if (isRefusal(error)) {
    const refusal = error.message.replace(/,? run again with .*$/s, "");
    return `the sandbox refused: ${refusal}${insteadOf(refusal)}`;
  }
  return withoutProject(
    error.name === "Error" ? messageOf(error) : `${error.name}: ${error.message}`,
  );
}

/** A promise for code that is to go no further. */
export function never(): Promise<never> {
  return new Promise(() => {});
}

/** Runs functions in scopes, and sees that nothing that happens in them, or after them, is lost. */
export class Supervisor {
  #runtime: Runtime;
  #unawaited = new Set<{ what: () => string; site: Error; scope: Scope }>();

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
  }

  /** Starts something that the sequence must await, if its scope may still start anything. */
  begin<T>(what: () => string, work: (site: Error) => Promise<T>): Promise<T> {
    const { scope } = this.#runtime;
    if (scope.state === "broken") return never();
    const site = new Error();
    const late = this.checkOpen(what, site);
    return this.watch(what, site, late ? Promise.reject(late) : work(site));
  }

  /** Tracks a promise, so that a forgotten `await` is found. */
  watch<T>(what: () => string, site: Error, promise: Promise<T>): Promise<T> {
    const entry = { what, site, scope: this.#runtime.scope };
    const watched = new Watched<T>((resolve, reject) => promise.then(resolve, reject));
    watched.onAwait = () => this.#unawaited.delete(entry);
    this.#unawaited.add(entry);
    return watched;
  }

  /** Reports what comes from a scope that is over, and returns the error. */
  checkOpen(what: () => string, site?: Error): Error | undefined {
    const { scope, root } = this.#runtime;
    if (scope.state === "open" || scope.state === "broken") return undefined;
    site ??= new Error();
    if (scope.state === "timed out") {
      return this.#runtime.report(
        "refused",
        `${what()} came after ${scope.label} had timed out`,
        site,
      );
    }
    // On the run's own account: a retry is no cure for a missing await.
    const message = `${what()} came after ${scope.label} had ended. Is an await missing?`;
    return this.#runtime.report("usage", message, site, root);
  }

  /** Reports each promise that nothing has waited for. */
  checkAwaited(): void {
    for (const { what, site, scope } of this.#unawaited) {
      if (scope.state !== "ended") continue;
      this.#runtime.report("usage", `${what()} was never awaited`, site, this.#runtime.root);
    }
    this.#unawaited.clear();
  }

  /** Records a check that is on record whether or not it holds. */
  check(check: { name: string; held: boolean; reason?: string; excuses?: number }): void {
    const { scope } = this.#runtime;
    const reason = check.reason && clipped(check.reason);
    this.#runtime.send({ type: "check", ...check, reason, counted: true });
    scope.effort.judged++;
    if (!check.held) scope.faults.add("a failed check");
  }

  /** Records a failed assertion or wait, which would have left no record had it held. */
  fail(
    name: string,
    reason: string,
    scope: Scope = this.#runtime.scope,
    frames?: string[],
  ): Failure {
    const failure = new Failure(`${name}: ${reason}`);
    this.#runtime.send(
      { type: "check", name, held: false, reason: clipped(reason), frames },
      scope,
    );
    scope.faults.add(failure);
    return failure;
  }

  /** Runs a function to its end, its throw or its time-out, and closes its scope. */
  supervise<T>(
    scope: Scope,
    fn: () => T | Promise<T>,
    limit?: { timeout: number; site: Error },
  ): Promise<Ending<T>> {
    const runtime = this.#runtime;
    return new Promise((resolve) => {
      const finish = (ending: Ending<T>) => {
        if (scope.state !== "open") return;
        if (ending.state === "broken") this.#record(ending.error, scope);
        if (ending.state === "timed out") {
          const message = `${scope.label} timed out after ${duration(limit!.timeout)}`;
          runtime.report("timeout", message, limit!.site, scope);
        }
        this.close(scope, ending.state);
        resolve(ending);
      };
      if (limit) {
        const timer = runtime.timer(limit.timeout, () => finish({ state: "timed out" }));
        scope.cleanups.add(() => runtime.cancel(timer));
      }
      runtime.inScope(scope, () => enterScope(fn)).then(
        (value) => finish({ state: "ended", value }),
        (error) => finish({ state: "broken", error }),
      );
    });
  }

  /** Closes a scope and every step that is still open inside it. */
  close(scope: Scope, state: Exclude<ScopeState, "open">, cut?: true): void {
    if (scope.state !== "open") return;
    scope.state = state;
    for (const child of scope.children) {
      if (state === "ended") {
        const message = `${child.label} was still running when ${scope.label} ended. ` +
          "Is an await missing?";
        this.#runtime.report("usage", message, undefined, this.#runtime.root);
      }
      this.close(child, state === "ended" ? "broken" : state, true);
    }
    for (const cleanup of scope.cleanups) cleanup();
    if (scope.id === 0) return;
    this.#runtime.send(
      { type: "end", id: scope.id, timedOut: state === "timed out" || undefined, cut },
      scope,
    );
  }

  #record(error: unknown, scope: Scope): void {
    if (scope.faults.has(error)) return;
    scope.faults.add(error);
    if (isAssertion(error)) {
      const frames = traceOf(error, scope.sites);
      return void this.fail("assertion", messageOf(error).trim(), scope, frames);
    }
    this.#runtime.report(isRefusal(error) ? "sandbox" : "thrown", describe(error), error, scope);
  }
}
