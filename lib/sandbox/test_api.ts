import type { Reading } from "../base/reading.ts";
import type { Limits } from "../verdict/limits.ts";

/** @internal */
export interface StepOptions {
  /** How many more attempts a step that fails or errs gets. Every one is kept; the last counts. */
  retries?: number;
  /** Milliseconds for each attempt. Calls from an attempt that has timed out are refused. */
  timeout?: number;
  /** Whether the run goes on after this step fails or times out. A throw always ends it. */
  onFail?: "continue" | "stop";
  /** `true`, or the reason, to leave the step out. */
  skip?: boolean | string;
}

/** @internal */
export interface WaitOptions {
  /** What is awaited. It names the failure. */
  name?: string;
  /** Milliseconds until it is a fail. 10 000 by default. */
  timeout?: number;
  /** Milliseconds between looks. 100 by default. */
  interval?: number;
}

/** @internal */
export interface SettleOptions extends WaitOptions {
  /** How far apart steady values may lie. By default, the Reading's uncertainty. */
  tolerance?: number;
  /** For how many milliseconds they must. 500 by default. */
  window?: number;
}

/** The `t` of a sequence. Durations are in milliseconds. */
export interface Test<Params = Record<never, never>> {
  /** The declared parameters, with any overrides. */
  readonly params: Params;
  /** The unit's serial number, if one was given. */
  readonly serial: string | null;

  /** Groups work; steps nest. Gives what `fn` returned, unless the step was skipped or cut short. */
  step<T>(name: string, fn: () => T | Promise<T>, options?: StepOptions): Promise<T | undefined>;

  /** Judges a value, or without limits only logs it. Returns whether the limits in force hold. */
  measure(name: string, value: Reading | number | string | boolean, limits?: Limits): boolean;

  /** Waits. In simulation and replay it takes no real time. */
  sleep(ms: number): Promise<void>;

  /** Polls until `condition` gives something truthy, and returns it. Running out of time is a fail. */
  waitUntil<T>(condition: () => T | Promise<T>, options?: WaitOptions): Promise<NonNullable<T>>;

  /** Polls until the value is steady, and returns the last. Running out of time is a fail. */
  settle<T extends Reading | number>(
    read: () => T | Promise<T>,
    options?: SettleOptions,
  ): Promise<T>;

  /** Asks the operator a judged question: "no" is a fail. */
  confirm(question: string): Promise<boolean>;

  /** Asks the operator for a number. It judges nothing. */
  ask(question: string, options: { type: "number" }): Promise<number>;
  /** Asks the operator to choose. It judges nothing. */
  ask<const Choice extends string>(
    question: string,
    options: { choices: readonly Choice[] },
  ): Promise<Choice>;
  /** Asks the operator for a text. It judges nothing. */
  ask(question: string, options?: { type?: "text" }): Promise<string>;

  /** A judged check that a call in `fn` is refused, or meets silence. Returns whether it was. */
  expectError(name: string, fn: () => unknown): Promise<boolean>;

  /**
   * Adds tear-down, which runs last in, first out, before safe state, for 5 s each unless `timeout`
   * says otherwise. After an abort or a time-out, safe state comes first and it may only read.
   */
  defer(fn: () => unknown, options?: { timeout?: number }): void;

  /** Writes to the run's log, as `console.log` does. */
  log(...parts: unknown[]): void;
}
