import type { Twin } from "./instrument.ts";

/** A short test of one model, which the fault sweep repeats with a fault at every position. */
export interface Scenario {
  /** Needed only where a model has several. */
  name?: string;
  /** The bench's `devices` and `simulation`. The model's device is `it`, on the bus `main`. */
  bench: string;
  /** The body of a sequence that has every device by its name, and `t`. A good unit passes it. */
  sequence: string;
  /** The simulated faults that make the unit bad. Choose a unit that a mix-up would pass. */
  bad?: string[];
  /** Takes the place of the twin of `it`, where the scenario needs state that the twin lacks. */
  standIn?(isGood: boolean): Twin;
  /** The verdict depends on a setting that cannot be read back, so a restart may go unseen. */
  hasUncheckedState?: true;
  /** For each output that it drives, as `device.terminal`, the twin's value in the safe state. */
  safe?: Record<string, number>;
}
