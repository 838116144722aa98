import type { Reading } from "../base/reading.ts";
import type { Limits } from "../verdict/limits.ts";
import type {
  PatternOptions,
  QuestionOptions,
  SettleOptions,
  StepOptions,
  WaitOptions,
} from "./test_options.ts";

/** The `t` of a sequence. Durations are in milliseconds. */
export interface Test<
  Params = Record<never, never>,
  Variant extends string | null = string | null,
> {
  /**
   * The parameters that the sequence declares. The variant's replace the defaults, and
   * `--param name=value` replaces both.
   *
   * @example With `params: { warmUp: 500 }`
   * ```ts
   * await t.sleep(t.params.warmUp);
   * ```
   */
  readonly params: Params;
  /**
   * The unit's serial number, or `null` if none was given.
   *
   * @example
   * ```ts
   * t.log("testing", t.serial ?? "a unit with no serial number");
   * ```
   */
  readonly serial: string | null;
  /**
   * Which of the sequence's `variants` the unit is, as its serial number or `--variant` says. It is
   * `null` if the sequence declares none.
   *
   * @example
   * ```ts
   * await t.step("Second channel", async () => {
   *   t.measure("zero", await meter.read(2));
   * }, { skip: t.variant === "small" });
   * ```
   */
  readonly variant: Variant;

  /**
   * Runs `fn` as a named step of the report. A step may contain other steps. Returns what `fn`
   * returned, or `undefined` if the step was skipped or ended early.
   *
   * @example
   * ```ts
   * await t.step("Mid scale", async () => {
   *   await source.setCurrent(1, 12);
   *   await t.sleep(50);
   *   t.measure("set-point", await source.setpoint(1), { min: 11.99, max: 12.01 });
   * }, { retries: 1, timeout: 5000 });
   * ```
   */
  step<T>(name: string, fn: () => T | Promise<T>, options?: StepOptions): Promise<T | undefined>;

  /**
   * Judges a value against limits, and returns whether it passed. With no limits, it only logs the
   * value. A fail does not end the step. A limits file can replace the limits.
   *
   * Give the whole Reading, not its `value`, so that its unit and status are judged too.
   *
   * @example
   * ```ts
   * await meter.setMode(1, "current");
   * await source.setCurrent(1, 12);
   * await t.sleep(50);
   * t.measure("loop", await meter.read(1), { nominal: 12, tolerance: "1%", unit: "mA" });
   * ```
   */
  measure(name: string, value: Reading | number | string | boolean, limits?: Limits): boolean;

  /**
   * Waits for `ms` milliseconds. In simulation and replay it takes no real time.
   *
   * @example
   * ```ts
   * await source.setCurrent(1, 20);
   * await t.sleep(50);
   * ```
   */
  sleep(ms: number): Promise<void>;

  /**
   * Calls `condition` again and again until it returns a truthy value, and returns that value.
   * Running out of time is a fail, and ends the step. Inside `condition`, the silence of a device
   * with `role: unit` only means "not yet".
   *
   * @example
   * ```ts
   * await regulator.setManualOutput(30);
   * await regulator.run();
   * await t.waitUntil(async () => (await regulator.read()).voltage.value > 50, {
   *   name: "load voltage",
   *   timeout: 5000,
   * });
   * ```
   */
  waitUntil<T>(condition: () => T | Promise<T>, options?: WaitOptions): Promise<NonNullable<T>>;

  /**
   * Calls `read` again and again until its value is steady, and returns the last value. Running out
   * of time is a fail, and ends the step.
   *
   * @example
   * ```ts
   * await meter.setMode(1, "current");
   * await source.setCurrent(1, 12);
   * const loop = await t.settle(() => meter.read(1), { tolerance: 0.05, window: 300 });
   * t.measure("steady loop", loop, { min: 11.9, max: 12.1, unit: "mA" });
   * ```
   */
  settle<T extends Reading | number>(
    read: () => T | Promise<T>,
    options?: SettleOptions,
  ): Promise<T>;

  /**
   * Tells the operator to do something, and waits for Done. It judges nothing.
   *
   * @example
   * ```ts
   * await t.instruct("Clamp the unit", { image: "pictures/clamp.svg" });
   * ```
   */
  instruct(text: string, options?: QuestionOptions): Promise<void>;

  /**
   * Asks the operator a yes-or-no question, and returns `true` for yes. "No" is a fail, but the
   * sequence goes on.
   *
   * @example
   * ```ts
   * await t.confirm("Is the green lamp on?");
   * ```
   */
  confirm(question: string, options?: QuestionOptions): Promise<boolean>;

  /**
   * Asks the operator for a number. The answer is not judged.
   *
   * @example
   * ```ts
   * const ohms = await t.ask("Resistance on the label?", { type: "number" });
   * t.measure("label", ohms, { min: 1, max: 100 });
   * ```
   */
  ask(
    question: string,
    options: PatternOptions & {
      /** The kind of answer. */
      type: "number";
    },
  ): Promise<number>;
  /**
   * Asks the operator to choose one of 1 to 100 texts. The answer is not judged.
   *
   * @example
   * ```ts
   * const colour = await t.ask("Colour of the lamp?", { choices: ["green", "red"] });
   * t.measure("lamp", colour, { equals: "green" });
   * ```
   */
  ask<const Choice extends string>(
    question: string,
    options: QuestionOptions & {
      /** The answers to choose from: 1 to 100 texts. */
      choices: readonly Choice[];
    },
  ): Promise<Choice>;
  /**
   * Asks the operator for a text. The answer is not judged.
   *
   * @example
   * ```ts
   * t.log("batch", await t.ask("Batch code?"));
   * ```
   */
  ask(
    question: string,
    options?: PatternOptions & {
      /** The kind of answer. */
      type?: "text";
    },
  ): Promise<string>;

  /**
   * Checks that a device call in `fn` is refused or gets no reply, and returns whether that
   * happened. If the call succeeds, the check is a fail.
   *
   * @example
   * ```ts
   * await t.expectError("25 mA is refused", () => source.setCurrent(1, 25));
   * ```
   */
  expectError(name: string, fn: () => unknown, options?: {
    /** Whether the silence of a device with `role: unit` will do. Otherwise it is a fail. */
    silence?: boolean;
  }): Promise<boolean>;

  /**
   * Adds clean-up work for the end of the run. The work that was added last runs first, and then
   * the outputs are made safe. Each `fn` may take 5000 ms, unless you give `timeout`.
   *
   * After an abort or a time-out, the outputs are made safe first, and `fn` may only read.
   *
   * @example
   * ```ts
   * const { timeBase } = await counter.settings();
   * t.defer(() => counter.configure({ timeBase }));
   * await counter.configure({ timeBase: "hour" });
   * ```
   */
  defer(fn: () => unknown, options?: {
    /** How long `fn` may take, in milliseconds. 5000 by default. */
    timeout?: number;
  }): void;

  /**
   * Puts a text in the result's `tags`, by which runs can be found later. It judges nothing. It
   * replaces an earlier tag of that name, also one from `--tag`. A tag from an attempt that was
   * retried does not count.
   *
   * @example
   * ```ts
   * t.tag("firmware", "2.1");
   * ```
   */
  tag(name: string, value: string): void;

  /**
   * Keeps a file in the run's folder, where the report links it. It judges nothing. The name has no
   * path, and gains a number if it is taken. A file may have 10 MB, and a text is stored as UTF-8.
   *
   * @example
   * ```ts
   * t.attach("meter.json", JSON.stringify(await meter.settings()));
   * ```
   */
  attach(name: string, content: string | Uint8Array): void;

  /**
   * Ends the run as NOT TESTED, and tells the operator why. No `catch` or retry can go on after it.
   * Deferred work runs, and outputs are made safe. A unit that has failed already stays a fail.
   *
   * @example
   * ```ts
   * if (t.serial?.startsWith("RMA-")) t.decline("Returned units go to the repair bench");
   * ```
   */
  decline(reason: string): never;

  /**
   * Writes to the run's log, as `console.log` does.
   *
   * @example
   * ```ts
   * t.log("settings of the meter:", await meter.settings());
   * ```
   */
  log(...parts: unknown[]): void;
}
