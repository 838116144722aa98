import { withoutNoise } from "../base/decimal.ts";
import type { Cause } from "../base/errors.ts";
import { isReading, type Reading } from "../base/reading.ts";
import { duration, show } from "../base/words.ts";
import { runInside } from "./inside.ts";
import { AMOUNT, FUNCTION, NAME, optionsMistake, valueMistake } from "./options.ts";
import type { PromiseWatch } from "./promise_watch.ts";
import { CallFailure, type Runtime } from "./runtime.ts";
import { never, type Supervisor } from "./supervisor.ts";
import type { Test } from "./test_api.ts";
import type { SettleOptions, WaitOptions } from "./test_options.ts";

const WAIT_OPTIONS = { name: NAME, timeout: AMOUNT, interval: AMOUNT };
const SETTLE_OPTIONS = { ...WAIT_OPTIONS, tolerance: AMOUNT, window: AMOUNT };

/** `t.sleep`, `t.waitUntil` and `t.settle`. */
export function waitMethods(
  runtime: Runtime,
  supervisor: Supervisor,
  promises: PromiseWatch,
): Pick<Test, "sleep" | "waitUntil" | "settle"> {
  const pause = (ms: number) => new Promise<void>((resolve) => runtime.timer(ms, resolve));

  /** What each wait gave to the sequence, by the place of its call. */
  const given = new WeakMap<Error, object>();

  function begin<T>(what: string, work: (site: Error) => Promise<T>): Promise<T> {
    let begun: Error | undefined;
    const promise = supervisor.begin(() => what, (site) => work(begun = site));
    if (begun) given.set(begun, promise);
    return promise;
  }

  /**
   * Polls until `look` gives a value. Otherwise it gives the reason, should time run out: a text
   * fails the unit, and `unpowered` is an error.
   */
  async function poll<T>(
    { name, timeout = 10_000, interval = 100 }: WaitOptions & { name: string },
    site: Error,
    look: () => Promise<{ value: T } | { unpowered: string } | string>,
  ): Promise<T> {
    const deadline = runtime.now + timeout;
    while (true) {
      // A look that begins in time counts, however long the device takes over it.
      const began = runtime.now;
      const seen = await look();
      if (runtime.heldUpUntil > deadline) {
        const message = `${name}: the unit was not judged. A bad line, another slot or a busy ` +
          `computer delayed this wait past its timeout of ${
            duration(timeout)
          }. Test the unit again`;
        throw runtime.report("timeout", message, site);
      }
      if (typeof seen !== "string" && "value" in seen) return seen.value;
      if (began >= deadline || runtime.now > deadline) {
        const after = `after ${duration(timeout)}`;
        if (typeof seen === "string") throw supervisor.fail(name, `${seen} ${after}`);
        throw runtime.report("timeout", `${name}: no answer ${after}. ${seen.unpowered}`, site);
      }
      await pause(Math.min(interval, deadline - runtime.now));
      // The loser of a race: the time that now passes is not the unit's.
      const hasLost = runtime.scope.state === "ended" && promises.isRaced(given.get(site)!);
      if (hasLost || runtime.isPastItsEnd) return never();
    }
  }

  async function waitUntil<T>(condition: () => T | Promise<T>, options: WaitOptions, site: Error) {
    const mistake = valueMistake("the condition of t.waitUntil", condition, FUNCTION) ??
      optionsMistake("t.waitUntil", options, WAIT_OPTIONS);
    if (mistake) runtime.misuse(mistake);
    const name = options.name ?? "wait for a condition";
    const { scope } = runtime;
    let hasHeld = false;
    return await poll<NonNullable<T>>({ ...options, name }, site, async () => {
      const silences: Cause[] = [];
      const excuse = (cause: Cause) => (silences.push(cause), !hasHeld);
      let value: T | undefined;
      try {
        value = await runInside<T>({ method: "waitUntil", scope, excuse }, condition);
      } catch (error) {
        const isNotYet = (one: unknown) => one instanceof CallFailure && one.cause.notYet;
        const thrown = error instanceof AggregateError ? error.errors : [error];
        if (silences.length === 0 || !thrown.every(isNotYet)) throw error;
      }
      // Whatever the condition made of it: a caught silence must not pass for an answer.
      const unpowered = silences.find((cause) => cause.unpowered)?.unpowered;
      if (unpowered) return { unpowered };
      const [silence] = silences;
      if (silence) return `the unit was still silent (${silence.message.split("\n")[0]})`;
      hasHeld = Boolean(value);
      if (isReading(value)) {
        runtime.misuse(
          "t.waitUntil was given a Reading, which always counts as true. " +
            "Compare its value, as in reading.value > 4",
        );
      }
      return value ? { value } : "the condition still did not hold";
    });
  }

  async function settle<T extends Reading | number>(
    read: () => T | Promise<T>,
    options: SettleOptions,
    site: Error,
  ) {
    const mistake = valueMistake("the first argument of t.settle", read, FUNCTION) ??
      optionsMistake("t.settle", options, SETTLE_OPTIONS);
    if (mistake) runtime.misuse(mistake);
    const { window = 500 } = options;
    const seen: { at: number; value: number }[] = [];
    return await poll(
      { ...options, name: options.name ?? "wait for a steady reading" },
      site,
      async () => {
        const reading: unknown = await read();
        const { value, uncertainty } = isReading(reading)
          ? reading
          : { value: reading, uncertainty: undefined };
        if (typeof value !== "number") {
          runtime.misuse(`t.settle needs a Reading or a number, got ${show(reading)}`);
        }
        const tolerance = options.tolerance ?? uncertainty ??
          runtime.misuse("t.settle needs a tolerance, as this value has no uncertainty");
        seen.push({ at: runtime.now, value });
        // Keep one value from before the window, so that the window is wholly covered.
        while (seen.length > 2 && seen[1].at <= runtime.now - window) seen.shift();
        const values = seen.map((sample) => sample.value);
        const [low, high] = [Math.min(...values), Math.max(...values)];
        const covered = seen.length > 1 && seen[0].at <= runtime.now - window;
        if (covered && withoutNoise(high - low) <= tolerance) return { value: reading as T };
        return `it was not yet steady within ${tolerance}, moving between ${low} and ${high},`;
      },
    );
  }

  return {
    sleep(ms) {
      const mistake = valueMistake("the time of t.sleep", ms, AMOUNT);
      if (mistake) runtime.misuse(mistake);
      return supervisor.watch(() => `t.sleep(${ms})`, new Error(), pause(ms));
    },
    waitUntil: (condition, options = {}) =>
      begin("t.waitUntil", (site) => waitUntil(condition, options, site)),
    settle: (read, options = {}) => begin("t.settle", (site) => settle(read, options, site)),
  };
}
