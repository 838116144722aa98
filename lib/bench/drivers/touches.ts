import { RunError } from "../../base/errors.ts";
import type { Safety } from "../instruments/instrument.ts";

/** What has been done to a device that must be undone. */
export interface Touched {
  outputs: Set<string>;
  borrowed: boolean;
}

/** What must happen before a device is changed. Either may throw to prevent the change. */
export interface TouchHooks {
  /** Comes before every write, and before `beforeTouch`. */
  beforeWrite?(device: string): Promise<void> | void;
  /** Must see to it that an output, or with `null` a borrowed setting, is put right. */
  beforeTouch?(device: string, output: string | null): Promise<void> | void;
}

/** The device that one job may change. */
export interface Target {
  device: string;
  touched: Touched;
  safety?: Safety;
  /** Whether the job is part of safe state, whose writes drive nothing. */
  securing: boolean;
}

/** Notes what one job drives, before it does. Where the driver does not say, that is everything. */
export class Touches {
  #target: Target;
  #hooks: TouchHooks;
  #named: boolean;
  #noted: Promise<void> = Promise.resolve();

  constructor(target: Target, hooks: TouchHooks) {
    this.#target = target;
    this.#hooks = hooks;
    this.#named = target.securing;
  }

  /** The driver names an output, or with `null` says that it borrows a setting. */
  name(output: string | null): Promise<void> {
    const { device, safety } = this.#target;
    this.#named = true;
    return this.#noted = this.#noted.then(() => {
      if (output === null || safety?.outputs.includes(output)) return this.#note([output]);
      if (safety?.outputs.length) return this.#note(safety.outputs);
      throw new RunError("internal", `${device}: its driver has no safe state for "${output}"`);
    });
  }

  /** Resolves once a write may go out. */
  async beforeWrite(movesNoOutput: boolean): Promise<void> {
    await this.#noted;
    await this.#note(this.#named || movesNoOutput ? [] : this.#target.safety?.outputs ?? []);
  }

  async #note(outputs: (string | null)[]): Promise<void> {
    const { device, touched } = this.#target;
    await this.#hooks.beforeWrite?.(device);
    for (const output of outputs) {
      if (output === null ? touched.borrowed : touched.outputs.has(output)) continue;
      await this.#hooks.beforeTouch?.(device, output);
      if (output === null) touched.borrowed = true;
      else touched.outputs.add(output);
    }
  }
}
