import * as v from "../../../base/deps/valibot.ts";
import type { DeviceSettings, Instrument } from "../instrument.ts";
import { ChinoJj } from "./driver.ts";
import * as map from "./registers.ts";
import { RegulatorTwin } from "./twin.ts";

const NAMES = new Map<number, string>([
  ...Object.entries({ ...map.STATE, ...map.SETTINGS }).map(([name, { ref }]) =>
    [ref, name] as const
  ),
  ...Object.entries(map.ACTIONS).map(([name, ref]) => [ref, name] as const),
  [map.STATE.running.ref, "stop"],
  [map.STATE.mode.ref, "manual"],
  [map.STATE.storage.ref, "RAM"],
  [map.FIRST_READING, "readings"],
  [Number(Object.keys(map.ALARMS)[0]), "alarms"],
]);

/** A thyristor regulator. */
export const chinoJj: Instrument<"chino-jj", ChinoJj> = {
  model: "chino-jj",
  revision: 2,
  sweep: import.meta.resolve("./sweep.ts"),
  addresses: [1, 99],
  bauds: [9600, 19200],
  mostOnBus: 31,
  // Its line driver stays on about this long after a reply.
  quietAfter: 5,
  exceptions: {
    [map.OUT_OF_RANGE]: "the value is outside the setting's range",
    [map.CANNOT_SET]: "it cannot be set: lock the front keys, and check that the option that " +
      "this setting needs is fitted",
  },
  options: {
    output: v.optional(v.strictObject({
      max: v.optional(v.pipe(v.number(), v.minValue(0), v.maxValue(100))),
      safe: v.optional(v.literal(0)),
    })),
  },
  protectedNames: () => [
    "setAuto",
    "softReset",
    "factoryReset",
    "broadcastStop",
    "learnResistance",
    "persist",
    ...Object.entries<map.Reference>(map.SETTINGS).flatMap(([name, point]) =>
      point.movesOutput ? [name] : []
    ),
  ],
  registerName: (table, address) => NAMES.get(map.reference(table, address)),
  recognise: (driver) => driver.read().then(() => true),
  driver: (link, device: DeviceSettings<map.RegulatorOptions>) => new ChinoJj(link, device),
  reads: ["read", "alarms", "settings", "ping"],
  methods: {
    setManualOutput: 1,
    run: 0,
    stop: 0,
    setAuto: 0,
    broadcastStop: 0,
    setAlarmRelays: 1,
    read: 0,
    alarms: 0,
    settings: 0,
    configure: 2,
    learnResistance: 0,
    ping: 0,
    softReset: 0,
    factoryReset: 0,
  },
  offLevels: () => ({ output: 0 }),
  terminals: () => ({
    inputs: ["load", "auto", "unlocked", "options", "overheated"],
    outputs: ["output"],
    units: { load: "Ω", auto: "%", output: "%" },
    ranges: { auto: [0, 100], output: [0, 100] },
    follows: { output: ["auto"] },
  }),
  twin: ({ address }, surroundings) => new RegulatorTwin(address, surroundings),
};
