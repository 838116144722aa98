import { UsageError } from "../base/errors.ts";
import { findName, suggest } from "../base/words.ts";
import { INSTRUMENT } from "./device.ts";
import type { Bench } from "./schema.ts";

type Devices = Bench["devices"];

/** Checks `meter.1`, and gives it in the bench's own letter case. */
export function findTerminal(devices: Devices, text: string, side?: "inputs" | "outputs"): string {
  const [typedDevice, typedTerminal = ""] = text.trim().split(/\.(.*)/);
  const device = findName(typedDevice, Object.keys(devices));
  if (!device) {
    throw new UsageError(
      `no device "${typedDevice}". ${suggest(typedDevice, Object.keys(devices))}`,
    );
  }
  const sides = devices[device][INSTRUMENT].terminals(devices[device]);
  const known = side ? sides[side] : [...sides.inputs, ...sides.outputs];
  const terminal = findName(typedTerminal, known);
  if (terminal) return `${device}.${terminal}`;
  const kind = side?.slice(0, -1) ?? "terminal";
  throw new UsageError(
    `${device} has no ${kind} "${typedTerminal}". ${suggest(typedTerminal, known)}`,
  );
}

/** Reads `source.1 -> meter.1`. */
export function parseWire(devices: Devices, text: string): { from: string; to: string } {
  const ends = text.split(/->|→/);
  if (ends.length !== 2) throw new UsageError(`"${text}" should read like "source.1 -> meter.1"`);
  return {
    from: findTerminal(devices, ends[0], "outputs"),
    to: findTerminal(devices, ends[1], "inputs"),
  };
}
