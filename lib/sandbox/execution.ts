import { RowIndex } from "../verdict/limit_rows.ts";
import type { Input } from "../verdict/messages.ts";
import { DEFER_TIMEOUT } from "../verdict/quotas.ts";
import { tagMistake } from "../verdict/tags.ts";
import { attachMethod } from "./attaching.ts";
import { deviceProxies } from "./device_proxy.ts";
import { measureMethod } from "./measuring.ts";
import type { Sequence } from "./mod.ts";
import { AMOUNT, FUNCTION, optionsMistake, type Rule, valueMistake, withArity } from "./options.ts";
import type { PromiseWatch } from "./promise_watch.ts";
import { promptMethods } from "./prompts.ts";
import type { Runtime } from "./runtime.ts";
import { Scope } from "./scope.ts";
import { stepMethods } from "./steps.ts";
import { describe, Supervisor } from "./supervisor.ts";
import type { Test } from "./test_api.ts";
import { waitMethods } from "./waiting.ts";

/** How many left-over timers are fired to see what they would have done. */
const MOST_LEFT_OVER = 1000;
/** And how many more after tear-down, intervals too, with the clock moving on. */
const MOST_PAST_THE_END = 10_000;

/** The most arguments that each of `t`'s methods takes. One more would be dropped unseen. */
const ARITIES = {
  step: 3,
  measure: 3,
  sleep: 1,
  waitUntil: 2,
  settle: 2,
  instruct: 2,
  confirm: 2,
  ask: 2,
  expectError: 3,
  defer: 2,
  tag: 2,
  attach: 2,
  decline: 1,
};

/** Of any length: it may come from an MES, and is cut to fit. */
const REASON: Rule = [
  "a text that is not empty",
  (value) => typeof value === "string" && value.trim() !== "",
];

/** Thrown to leave the code that called `t.decline`. The run has ended by then. */
class Declined extends Error {
  override name = "Declined";
}

/** One run of a sequence's body, and its tear-down. */
export class Execution {
  #runtime: Runtime;
  #supervisor: Supervisor;
  #promises: PromiseWatch;
  #log: Test["log"];
  #deferred: { fn: () => unknown; timeout: number; site: Error }[] = [];
  /** The body's scope, then that of each deferred function in turn. */
  #current: Scope;
  #unwinding = false;
  /** Raised by a stop, which abandons whatever tear-down was in progress. */
  #stops = 0;

  constructor(runtime: Runtime, promises: PromiseWatch, log: Test["log"]) {
    this.#promises = promises;
    this.#runtime = runtime;
    this.#supervisor = new Supervisor(runtime);
    this.#log = log;
    this.#current = runtime.root;
  }

  async start(
    { definition, body }: Sequence,
    input: Extract<Input, { type: "start" }>,
  ): Promise<void> {
    const [runtime, supervisor] = [this.#runtime, this.#supervisor];
    const methods = {
      ...stepMethods(runtime, supervisor, input.only),
      ...waitMethods(runtime, supervisor, this.#promises),
      ...promptMethods(runtime, supervisor),
      measure: measureMethod(
        runtime,
        supervisor,
        this.#promises,
        new RowIndex(input.rows),
        input.oldRules,
      ),
      tag: (name: string, value: string) => {
        const mistake = tagMistake(name, value);
        if (mistake) runtime.misuse(`t.tag: ${mistake}`);
        if (!supervisor.checkOpen(() => "t.tag")) runtime.send({ type: "tag", name, value });
      },
      attach: attachMethod(runtime, supervisor),
      decline: (reason: string) => this.#decline(reason),
      defer: (fn: () => unknown, options: { timeout?: number } = {}) => {
        const mistake = valueMistake("what t.defer is given", fn, FUNCTION) ??
          optionsMistake("t.defer", options, { timeout: AMOUNT });
        if (mistake) runtime.misuse(mistake);
        if (runtime.isPastItsEnd) supervisor.checkOpen(() => "t.defer");
        this.#deferred.push({ fn, timeout: options.timeout ?? DEFER_TIMEOUT, site: new Error() });
      },
    };
    const t: Test<unknown, string | null> = Object.freeze({
      ...(runtime.isFormat1 ? methods : withArity(methods, ARITIES, (why) => runtime.misuse(why))),
      log: this.#log,
      params: Object.freeze(input.params),
      serial: input.serial,
      variant: input.variant,
    });
    const devices = deviceProxies(runtime, supervisor, Object.keys(definition.devices ?? {}));
    const ending = await supervisor.supervise(
      runtime.root,
      () => body(devices as never, t as never),
    );
    if (!this.#unwinding) await this.#unwind(ending.state !== "ended", false);
  }

  /** Something was thrown where nothing could catch it. The body goes no further. */
  crash(error: unknown): void {
    if (error instanceof Declined) return;
    const hint = ". Is an await missing?";
    const message = `unhandled rejection: ${describe(error).replace(hint, "")}${hint}`;
    this.#runtime.report("thrown", message, error, this.#runtime.root);
    if (this.#unwinding) return;
    this.#supervisor.close(this.#current, "broken");
    this.#unwind(true, false);
  }

  /** Records an assertion that failed without a throw. */
  failAssertion(reason: string): void {
    this.#supervisor.checkOpen(() => "an assertion");
    this.#supervisor.fail("assertion", reason);
  }

  /** The host has stopped the run and made its outputs safe. */
  stop(): void {
    this.#stops++;
    this.#supervisor.close(this.#current, "broken");
    this.#unwind(true, true);
  }

  // The body is closed before the throw, so that neither a `catch` nor a retry can go on with it.
  #decline(reason: string): never {
    const runtime = this.#runtime;
    const mistake = valueMistake("the reason for t.decline", reason, REASON);
    if (mistake) runtime.misuse(mistake);
    if (!this.#unwinding) {
      runtime.report("declined", reason, new Error(), runtime.root);
      this.#supervisor.close(runtime.root, "broken");
      this.#unwind(true, false);
    } else if (runtime.scope.state !== "broken") {
      const message = "t.decline came after the sequence's body had ended. " +
        "It cannot be used in t.defer, or in work that is not awaited";
      throw runtime.report("usage", message, new Error());
    }
    throw new Declined(reason);
  }

  async #unwind(early: boolean, stopped: boolean): Promise<void> {
    const [runtime, supervisor, stops] = [this.#runtime, this.#supervisor, this.#stops];
    this.#unwinding = true;
    runtime.send({ type: "teardown", early, stopped }, runtime.root);
    await this.#drain(!early);
    for (let next; stops === this.#stops && (next = this.#deferred.pop());) {
      this.#current = new Scope(0, "a deferred function");
      const { state } = await supervisor.supervise(this.#current, next.fn, next);
      await this.#drain(!early && state === "ended");
    }
    if (stops !== this.#stops) return;
    if (!early && !runtime.isFormat1) await this.#checkLeftOver();
    supervisor.checkAwaited();
    runtime.send({ type: "done" }, runtime.root);
  }

  // Nothing follows, so the clock is free to run on: work that waits for it, or for an interval,
  // now shows any call or measurement that it had left to make. What is left after that is given up.
  async #checkLeftOver(): Promise<void> {
    const runtime = this.#runtime;
    const { faults } = runtime.root;
    const known = faults.size;
    runtime.isPastItsEnd = true;
    for (let i = 0; i < MOST_PAST_THE_END && runtime.runOnToNextTimer(); i++) {
      await runtime.settled();
      if (faults.size > known) return;
    }
    this.#promises.report();
    const site = runtime.waitingCallback;
    if (!site) return;
    const message = "a chain of setTimeout calls was still going when the sequence ended. " +
      "Wait for it, or stop it with clearTimeout";
    runtime.report("usage", message, site, runtime.root);
  }

  // A helper that was not awaited may be asleep, with a measurement still to make. Waking it shows
  // that, while the loser of a `Promise.race` wakes and does nothing.
  async #drain(wakeSleepers: boolean): Promise<void> {
    let woken = 0;
    do await this.#runtime.settled(); while (
      wakeSleepers && woken++ < MOST_LEFT_OVER && this.#runtime.skipToNextTimer()
    );
  }
}
