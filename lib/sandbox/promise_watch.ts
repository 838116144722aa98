// Finds the sequence's own promises that nothing waits for. `assert.ok(good(1))` holds whatever
// `good` goes on to find, and a helper that is never awaited may never reach its check.
import v8 from "node:v8";
import { makerOf } from "./place.ts";
import { replace } from "./repeatable.ts";
import type { Runtime } from "./runtime.ts";
import type { Scope } from "./scope.ts";
import { isAssertion } from "./supervisor.ts";

/** Enough to reach the function that made a promise. */
const MAKER_FRAMES = 10;

/** Which results are lost when nobody looks at them. */
type Worth = "any" | "yes or no" | "none";

/** A promise that nothing has waited for so far. */
interface Tracked {
  site: Error;
  scope: Scope;
  worth: Worth;
  /** Whether a callback stands behind it, which has yet to run. */
  chained?: boolean;
  /** What `t.measure` had just answered when it settled. */
  judged?: boolean;
  outcome?: { value: unknown };
}

const { then, finally: atLast } = Promise.prototype;
const sourceOf = Function.prototype.call.bind(Function.prototype.toString);
/** As in `.then(() => running = false)`, whose result is a by-product. */
const ASSIGNS = /^[^{]*?=>\s*\(?[\w.$[\]]+\s*(?:[-+*/]|\|\||&&|\?\?)?=[^=>]/;

/** Whether a function is the engine's own, as a promise's `resolve` is. */
export function isBuiltIn(fn: unknown): boolean {
  return typeof fn === "function" && sourceOf(fn).endsWith("{ [native code] }");
}

function isLost(value: unknown, { worth, judged }: Tracked): boolean {
  const empty = Array.isArray(value) && value.length > 0 && value.every((v) => v === undefined);
  // `import()` makes a promise of the engine's own, beside the one that it gives.
  if (Object.prototype.toString.call(value) === "[object Module]") return false;
  if (value === undefined || empty || value === judged || worth === "none") return false;
  return worth === "any" || value === true || !value;
}

/** Tracks each promise until something waits for it. */
export class PromiseWatch {
  #runtime: Runtime;
  #tracked = new Map<object, Tracked>();
  #settled: Promise<unknown>[] = [];
  #judged?: boolean;
  #peeking = false;
  #unhook?: () => void;
  #raced = new WeakSet<object>();
  /** Failed assertions that `Promise.allSettled` has caught, and nothing has looked at. */
  #unread = new Map<object, Scope>();

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
  }

  /** Starts to watch. It changes neither what any promise does nor the order in which they run. */
  start(): void {
    this.#unhook = v8.promiseHooks.createHook({
      init: (promise, parent) => {
        this.#judged = undefined;
        if (!parent) this.#track(promise, "any");
      },
      before: () => this.#judged = undefined,
      settled: (promise) => {
        const entry = this.#tracked.get(promise);
        if (!entry) return;
        entry.judged = this.#judged;
        this.#settled.push(promise);
      },
    }) as () => void;
    this.#watchWaiting();
    this.#watchCombinators();
    this.#refuseAsValue();
  }

  /** Takes the engine's hooks away, so that a later run can set its own. */
  stop(): void {
    this.#unhook?.();
  }

  /** A helper that ends with `t.measure` hands on an answer that is on record already. */
  noteJudged(held: boolean): void {
    this.#judged = held;
  }

  /** For what a timer's callback returned, which nobody could have used. */
  excuseResult(promise: unknown): void {
    const entry = this.#tracked.get(promise as object);
    if (entry) entry.worth = "none";
  }

  /** Whether this very promise was entered in a `Promise.race` or a `Promise.any`. */
  isRaced(promise: object): boolean {
    return this.#raced.has(promise);
  }

  /** Looks at what has settled. Call it between turns, when any rejection has been reported. */
  sweep(): void {
    this.#peeking = true;
    for (const promise of this.#settled.splice(0)) {
      const entry = this.#tracked.get(promise);
      if (!entry) continue;
      const forget = () => void this.#tracked.delete(promise);
      then.call(promise, (value) => {
        if (isLost(value, entry) && makerOf(entry.site)) entry.outcome = { value };
        else forget();
      }, forget);
    }
    this.#peeking = false;
  }

  /** Reports each result that was never looked at, and each helper that never came to its end. */
  report(): void {
    const runtime = this.#runtime;
    for (const [assertion, scope] of this.#unread) {
      if (scope.state !== "ended") continue;
      const message = "an assertion failed inside Promise.allSettled, and nothing looked at " +
        "that result. Use Promise.all, or t.measure";
      runtime.report("usage", message, assertion as Error, runtime.root);
    }
    const reported = new Set<string>();
    for (const { site, scope, chained, outcome } of [...this.#tracked.values()]) {
      const maker = scope.state === "ended" && makerOf(site);
      if (!maker || (!outcome && !chained && maker.builtIn) || reported.has(maker.place)) continue;
      const what = maker.name && !maker.builtIn && !chained ? `${maker.name}()` : "a promise";
      const message = outcome
        ? `${what} gave ${Deno.inspect(outcome.value, { depth: 0 }).slice(0, 100)}, and nothing ` +
          "waited for that result. A promise counts as true, whatever it gives. Is an await missing?"
        : `${what} was still running when the sequence ended. Is an await missing? ` +
          "If it is a background loop, stop it before the sequence ends";
      reported.add(maker.place);
      runtime.report("usage", message, site, runtime.root);
    }
  }

  #track(promise: object, worth: Worth, chained?: boolean): void {
    // There is a site for every promise, so each is kept short.
    const { stackTraceLimit } = Error;
    Reflect.set(Error, "stackTraceLimit", MAKER_FRAMES);
    const site = new Error();
    Reflect.set(Error, "stackTraceLimit", stackTraceLimit);
    this.#tracked.set(promise, { site, scope: this.#runtime.scope, worth, chained });
  }

  // `await`, `then` and the combinators all read a promise's constructor, and nothing else does.
  #watchWaiting(): void {
    const tracked = this.#tracked;
    // `p.catch(…)` hands on the result of `p`, so to wait for `p` is to wait for that too.
    const heirs = new WeakMap<object, object>();
    const waited = (promise: object) => {
      if (this.#peeking) return;
      for (let one: object | undefined = promise; one; one = heirs.get(one)) tracked.delete(one);
    };
    const chain = (source: Promise<unknown>, callback: unknown, derive: () => object) => {
      const [entry, derived] = [tracked.get(source), derive()];
      waited(source);
      if (typeof callback !== "function") {
        if (entry) tracked.set(derived, { ...entry, outcome: undefined });
        heirs.set(source, derived);
      } else if (!isBuiltIn(callback)) {
        this.#track(derived, ASSIGNS.test(sourceOf(callback)) ? "none" : "yes or no", true);
      }
      return derived;
    };
    const original = Promise;
    Object.defineProperty(Promise.prototype, "constructor", {
      get() {
        waited(this);
        return original;
      },
      set(constructor) {
        replace(this, { constructor });
      },
    });
    replace(Promise.prototype, {
      then(this: Promise<unknown>, fulfilled?: () => unknown, rejected?: () => unknown) {
        return chain(this, fulfilled, () => then.call(this, fulfilled, rejected));
      },
      finally(this: Promise<unknown>, callback?: () => void) {
        return chain(this, undefined, () => atLast.call(this, callback));
      },
    });
  }

  #watchCombinators(): void {
    const { race, any, allSettled } = Promise;
    const [raced, unread, runtime] = [this.#raced, this.#unread, this.#runtime];
    const racing = (original: typeof race | typeof any) =>
      function (this: PromiseConstructor, entrants: unknown) {
        for (const one of Array.isArray(entrants) ? entrants : []) {
          if (one instanceof Promise) raced.add(one);
        }
        return Reflect.apply(original, this, [entrants]);
      };
    const trackUnread = (result: PromiseSettledResult<unknown>, scope: Scope) => {
      if (result.status !== "rejected" || !isAssertion(result.reason)) return;
      const { reason } = result;
      unread.set(reason, scope);
      for (const [key, value] of Object.entries(result)) {
        Object.defineProperty(result, key, { get: () => (unread.delete(reason), value) });
      }
    };
    const peek = (promise: Promise<unknown>, look: (results: never) => void) => {
      this.#peeking = true;
      then.call(promise, look as () => void, () => {});
      this.#peeking = false;
    };
    replace(Promise, {
      race: racing(race),
      any: racing(any),
      allSettled(this: PromiseConstructor, entrants: unknown) {
        const { scope } = runtime;
        const settled = Reflect.apply(allSettled, this, [entrants]);
        peek(settled, (results: PromiseSettledResult<unknown>[]) => {
          for (const result of results) trackUnread(result, scope);
        });
        return settled;
      },
    });
  }

  // As in `volts() < 4.5`, which is false for any voltage.
  #refuseAsValue(): void {
    const runtime = this.#runtime;
    Object.defineProperty(Promise.prototype, Symbol.toPrimitive, {
      configurable: true,
      value() {
        const site = new Error();
        if (makerOf(site)) {
          const message = "a promise is used as a number or a text. Is an await missing?";
          runtime.report("usage", message, site, runtime.root);
        }
        return "[object Promise]";
      },
    });
  }
}
