import { clamp } from "../../base/decimal.ts";

/** How a value is held back, given what it is now. */
export interface Traits {
  /** The time constant in milliseconds, or 0. */
  lag(input: number): number;
  hysteresis(input: number): number;
  /** Bounds the value, between the hysteresis and the lag. */
  limit?(value: number): number;
}

/** Where a {@link Memory} is heading at one instant. */
export interface Aim {
  /** The value after the hysteresis. */
  held: number;
  target: number;
  lag: number;
}

/** A value that depends on its past: hysteresis, and then a lag. */
export class Memory {
  /** What the lag has reached. `NaN` until the input has first had a value. */
  level = NaN;
  /** Whether the input had no value when it was last followed, or could not be followed. */
  isVoid = false;
  /** The largest value so far, against which errors are weighed. */
  scale = 0;
  #input: () => number;
  #traits: Traits;
  #held = NaN;
  #stage: "new" | "starting" | "in a loop" | "started" = "new";

  constructor(input: () => number, traits: Traits) {
    this.#input = input;
    this.#traits = traits;
  }

  /** Changes nothing, so it may be asked of a step in time that is then not taken. */
  aim(input = this.#input()): Aim {
    const play = this.#traits.hysteresis(input) / 2;
    const held = Number.isNaN(this.#held) ? input : clamp(this.#held, input - play, input + play);
    return { held, target: this.#traits.limit?.(held) ?? held, lag: this.#traits.lag(input) };
  }

  /** Makes an aim a part of the past. */
  keep({ held, target, lag }: Aim): void {
    this.isVoid = Number.isNaN(target);
    if (this.isVoid) return;
    this.#held = held;
    if (lag === 0 || Number.isNaN(this.level)) this.level = target;
    this.scale = Math.max(this.scale, Math.abs(this.level), Math.abs(target));
  }

  /** It starts settled. In a loop it has nothing to settle on, and starts from 0. */
  start(): void {
    if (this.#stage === "starting") {
      this.#stage = "in a loop";
      this.level = this.#traits.limit?.(0) ?? 0;
    }
    if (this.#stage !== "new") return;
    this.#stage = "starting";
    this.keep(this.aim());
    this.#stage = "started";
  }

  /** The output of one that always lags. It does not ask for the input, which ends a loop. */
  lagging(): number {
    this.start();
    return this.isVoid ? NaN : this.level;
  }

  /** The output, for the present input. */
  output(input = this.#input()): number {
    const { target, lag } = this.aim(input);
    return lag === 0 || Number.isNaN(target) || Number.isNaN(this.level) ? target : this.level;
  }
}
