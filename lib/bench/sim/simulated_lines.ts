import type { Clock } from "../../base/clock.ts";
import { VirtualClock } from "../../base/virtual_clock.ts";
import type { Bench } from "../schema.ts";
import { Lines } from "../drivers/lines.ts";
import type { Tap } from "./circuit.ts";
import { parseFault } from "./faults.ts";
import { simulatedOutside } from "./simulated_outside.ts";
import { simulatedPort } from "./simulated_port.ts";
import { Simulator } from "./simulator.ts";

/** A bench's lines with fresh twins behind them. `unit` is the serial number, which seeds the noise. */
export function simulatedLines(
  bench: Bench,
  faults: string[],
  unit?: string,
  clock: Clock = new VirtualClock(),
  tap?: Tap,
): Lines {
  const parsed = faults.map((spec) => parseFault(spec, bench));
  const simulator = new Simulator(bench, clock, parsed, unit, tap);
  return new Lines(
    clock,
    (_, bus) => simulatedPort(simulator, bus),
    simulatedOutside(bench, clock, parsed, simulator.seed, (unit) => simulator.restart(unit)),
  );
}
