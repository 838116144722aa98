import { UsageError } from "../base/errors.ts";
import { findName, suggest } from "../base/words.ts";
import { INSTRUMENT } from "./device.ts";
import type { Terminals } from "./instruments/instrument.ts";
import { ratingsOf } from "./instruments/ratings.ts";
import type { Bench } from "./schema.ts";
import type { Part } from "./sim/schema.ts";

type Devices = Bench["devices"];
type Parts = Record<string, Part>;

/** The terminals of a device or a part, by its name in the bench. */
export function terminalsOf(devices: Devices, name: string, parts: Parts = {}): Terminals {
  if (!Object.hasOwn(parts, name)) return devices[name][INSTRUMENT].terminals(devices[name]);
  const { inputs, outputs } = parts[name];
  const { units, ranges } = ratingsOf(outputs);
  return {
    inputs: Object.keys(inputs),
    outputs: Object.keys(outputs),
    units: { ...inputs, ...units },
    ranges,
  };
}

/** Checks `meter.1`, and gives it in the bench's own letter case. */
export function findTerminal(
  devices: Devices,
  text: string,
  side?: "inputs" | "outputs",
  parts: Parts = {},
): string {
  const [typedOwner, typedTerminal = ""] = text.trim().split(/\.(.*)/);
  const owners = Object.keys({ ...devices, ...parts });
  const owner = findName(typedOwner, owners);
  if (!owner) {
    const what = Object.keys(parts).length > 0 ? "device or part" : "device";
    throw new UsageError(`no ${what} "${typedOwner}". ${suggest(typedOwner, owners)}`);
  }
  const sides = terminalsOf(devices, owner, parts);
  const known = side ? sides[side] : [...sides.inputs, ...sides.outputs];
  const terminal = findName(typedTerminal, known);
  if (terminal) return `${owner}.${terminal}`;
  const kind = side?.slice(0, -1) ?? "terminal";
  throw new UsageError(
    `${owner} has no ${kind} "${typedTerminal}". ${suggest(typedTerminal, known)}`,
  );
}

/** Reads `source.1 -> meter.1`. */
export function parseWire(
  devices: Devices,
  text: string,
  parts?: Parts,
): { from: string; to: string } {
  const ends = text.split(/->|→/);
  if (ends.length !== 2) throw new UsageError(`"${text}" should read like "source.1 -> meter.1"`);
  return {
    from: findTerminal(devices, ends[0], "outputs", parts),
    to: findTerminal(devices, ends[1], "inputs", parts),
  };
}

/** `meter.1` as its owner and its own name. */
export function splitTerminal(terminal: string): [owner: string, name: string] {
  const dot = terminal.indexOf(".");
  return [terminal.slice(0, dot), terminal.slice(dot + 1)];
}

/** The terminal that `swap` crosses with this one: channel 1 with 2, 3 with 4, and so on. */
export function partnerOf(
  { inputs, outputs, units = {} }: Terminals,
  name: string,
  isPart: boolean,
) {
  if (isPart) {
    // A part's channels are its terminals of one side and one unit, in order.
    const channels = (inputs.includes(name) ? inputs : outputs)
      .filter((other) => (units[other] ?? "") === (units[name] ?? ""));
    return channels.at(channels.indexOf(name) ^ 1);
  }
  const other = String(Number(name) % 2 ? Number(name) + 1 : Number(name) - 1);
  return [...inputs, ...outputs].includes(other) ? other : undefined;
}
