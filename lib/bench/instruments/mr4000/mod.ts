import type { Instrument } from "../instrument.ts";
import { Mr4000 } from "./driver.ts";
import * as map from "./registers.ts";
import { IndicatorTwin } from "./twin.ts";

const HOLDING_NAMES = new Map<number, string>([
  ...[...Map.groupBy(map.POINTS, ([, { register }]) => register)].map(([register, points]) =>
    [register, points.map(([name]) => name).join(" or ")] as const
  ),
  ...Object.entries(map.RESETS).map(([name, register]) => [register, name] as const),
]);

/** A rate indicator and totaliser. */
export const mr4000: Instrument<"mr4000", Mr4000> = {
  model: "mr4000",
  revision: 2,
  sweep: import.meta.resolve("./sweep.ts"),
  // The manual's range, though Modbus stops at 247.
  addresses: [1, 255],
  bauds: map.BAUDS,
  parities: ["none"],
  protectedNames:
    () => ["resetTotalCount", ...map.POINTS.flatMap(([name, p]) => p.danger ? [name] : [])],
  registerName(table, address) {
    if (table === "holding") return HOLDING_NAMES.get(address);
    return table === "input" && address === 0 ? "readings" : undefined;
  },
  // Many devices answer the probe. Few hold a listed code wherever this one has a choice.
  recognise: (driver) => driver.read().then(() => driver.settings()).then(() => true),
  driver: (link) => new Mr4000(link),
  methods: { read: 0, settings: 0, configure: 1, resetControlCount: 0, resetTotalCount: 0 },
  reads: ["read", "settings"],
  terminals: () => ({
    inputs: ["1", "pulses", "voltage", "current"],
    outputs: [],
    units: { pulses: "Hz", voltage: "V", current: "A" },
    modes: { 1: ["mA", "V"] },
    ranges: { 1: [4, 20] },
  }),
  twin: ({ address }, surroundings, { baud }) => new IndicatorTwin(address, baud, surroundings),
};
