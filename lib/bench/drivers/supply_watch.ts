import { RunError } from "../../base/errors.ts";
import type { Safety } from "../instruments/instrument.ts";
import type { Bench } from "../schema.ts";
import { supplyOf } from "../supply.ts";

/** Follows, by reading them back, the outputs of one instrument that power units. */
export class SupplyWatch {
  #outputs = new Map<string, { isOff: boolean; switchings: number }>();

  constructor(bench: Bench, device: string) {
    for (const unit of Object.keys(bench.devices)) {
      const supply = supplyOf(bench, unit);
      if (supply?.device !== device) continue;
      this.#outputs.set(supply.output, { isOff: false, switchings: 0 });
    }
  }

  /** How often an output has been seen to go off, or to come back. */
  switchingsOf(output: string): number {
    return this.#outputs.get(output)?.switchings ?? 0;
  }

  /** Whether an output was off when it was last read back. */
  isOff(output: string): boolean {
    return this.#outputs.get(output)?.isOff ?? false;
  }

  /** Reads back those of these outputs that power a unit. One that cannot be read counts as on. */
  async look(outputs: Iterable<string>, safety?: Safety): Promise<void> {
    for (const output of outputs) {
      const state = this.#outputs.get(output);
      if (!state || !safety) continue;
      const isOff = await safety.confirm(output).then(() => true, (error) => {
        if (error instanceof RunError && /^(no|bad)-reply$/.test(error.kind)) return false;
        throw error;
      });
      if (isOff !== state.isOff) state.switchings++;
      state.isOff = isOff;
    }
  }
}
