// A unit's one short try at safe state, before the instruments take its power.
import type { Clock } from "../base/clock.ts";
import type { Drivers, HostTask } from "../bench/drivers/drivers.ts";
import type { Perform } from "./safe_state.ts";

/** The instruments wait no longer, and no unit's task begins later. As long as one quick try. */
const HEAD_START = 120;

/** `isDue` resolves when the instruments must begin. `confirmed` says which outputs were read back. */
export function firstTry(
  drivers: Drivers,
  unitsByBus: string[][],
  perform: Perform,
  clock: Clock,
): { isDue: Promise<unknown>; confirmed: Promise<(unit: string, output: string) => boolean> } {
  const end = clock.now() + HEAD_START;
  const safe = new Set<string>();
  const failed = new Set<string>();
  const attempt = async (unit: string, task: HostTask["task"], output?: string) => {
    if (failed.has(unit) || clock.now() >= end) return false;
    const { error } = await perform(unit, { task, output, priority: "quick" });
    // A unit that refuses one write may take the next.
    if (error && error.kind !== "exception") failed.add(unit);
    return !error;
  };
  const secure = async (units: string[]) => {
    const written = [];
    for (const unit of units) {
      const { touched, safety, echoKnown } = drivers.stateOf(unit);
      const outputs = safety?.outputs.filter((output) => touched.outputs.has(output)) ?? [];
      if (outputs.length > 0 && !echoKnown) await attempt(unit, "probe");
      for (const output of outputs) {
        if (await attempt(unit, "secure", output)) written.push([unit, output]);
      }
    }
    for (const [unit, output] of written.filter(([unit]) => !drivers.supplyOf(unit))) {
      if (await attempt(unit, "confirm", output)) safe.add(`${unit}.${output}`);
    }
  };
  const due = Promise.withResolvers<void>();
  const cancel = clock.at(end, due.resolve);
  const done = Promise.all(unitsByBus.map(secure)).finally(cancel);
  return {
    isDue: Promise.race([done, due.promise]),
    confirmed: done.then(() => (unit, output) => safe.has(`${unit}.${output}`)),
  };
}
