// The options that the methods of `t` take.

/** @internal */
export interface StepOptions {
  /**
   * How many more attempts the step gets after a fail or an error. 0 by default. Every attempt is
   * kept in the result, and the last one counts.
   */
  retries?: number;
  /**
   * How long each attempt may take, in milliseconds. Running out of time is an error, and later
   * calls from that attempt are refused.
   */
  timeout?: number;
  /**
   * Whether the run goes on after this step fails or times out. `"continue"` by default. An error
   * that is thrown always ends the run, once no retries are left.
   */
  onFail?: "continue" | "stop";
  /** `true` skips the step. A text skips it too, and is shown as the reason. */
  skip?: boolean | string;
  /**
   * What to check or do when this step fails or has an error. It is shown beside the failure at the
   * terminal, on the station's page and in the report.
   *
   * @example
   * ```ts
   * await t.step("Lamp", () => t.confirm("Is the green lamp on?"), { hint: "Check fuse F1" });
   * ```
   */
  hint?: string;
  /**
   * Labels the measurements of this step, and of the steps inside it, as made before or after the
   * unit was adjusted. It changes no verdict: an as-found value outside its limits is a fail.
   *
   * @example
   * ```ts
   * await t.step("Before trimming", async () => {
   *   t.measure("zero", await meter.read(1));
   * }, { stage: "as-found" });
   * ```
   */
  stage?: "as-found" | "as-left";
}

/** @internal */
export interface QuestionOptions {
  /**
   * A picture to show with it: a PNG, JPEG, GIF, WebP or SVG file in the project, of at most 10 MB.
   * The path is from the project's folder, or from the sequence's own folder if the file is there
   * or the path starts with `./` or `../`.
   *
   * @example
   * ```ts
   * await t.confirm("Is the green lamp on?", { image: "pictures/lamp.svg" });
   * ```
   */
  image?: string;
}

/** @internal */
export interface PatternOptions extends QuestionOptions {
  /**
   * A regular expression, or its text, that the whole answer must match. Any other answer is
   * refused, and the operator is asked again.
   *
   * @example
   * ```ts
   * t.log("batch", await t.ask("Batch code?", { pattern: /B\d+/ }));
   * ```
   */
  pattern?: RegExp | string;
}

/** @internal */
export interface WaitOptions {
  /** What you are waiting for. A failure is shown under this name. */
  name?: string;
  /** How long to wait before it is a fail, in milliseconds. 10 000 by default. */
  timeout?: number;
  /** The time between two checks, in milliseconds. 100 by default. */
  interval?: number;
}

/** @internal */
export interface SettleOptions extends WaitOptions {
  /**
   * How much steady values may differ, in their own unit. By default, the Reading's uncertainty.
   */
  tolerance?: number;
  /** How long the values must stay steady, in milliseconds. 500 by default. */
  window?: number;
}
