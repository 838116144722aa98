import * as v from "../../../base/deps/valibot.ts";
import { CDAQ, LINE_REGISTER_NAMES } from "../cdaq/line_settings.ts";
import type { DeviceSettings, Instrument, Methods } from "../instrument.ts";
import { each } from "../ratings.ts";
import { numbered } from "../modbus_twin.ts";
import { Channels } from "./channels.ts";
import { Cdaq1661, Cdaq1662 } from "./driver.ts";
import {
  BOTH_CHANNELS,
  FIRST_CHANNEL,
  FULL_SCALE,
  HIGHEST,
  LOWEST,
  type SourceOptions,
} from "./registers.ts";
import { SourceTwin } from "./twin.ts";

type Settings = DeviceSettings<SourceOptions>;

const current = v.optional(v.pipe(v.number(), v.minValue(LOWEST), v.maxValue(FULL_SCALE)));

const REGISTER_NAMES: Record<number, string> = {
  ...LINE_REGISTER_NAMES,
  [FIRST_CHANNEL]: "channel 1",
  [FIRST_CHANNEL + 1]: "channel 2",
  [BOTH_CHANNELS]: "both channels",
};

const METHODS: Methods<Cdaq1661> = { setCurrent: 2, setpoint: 1, settings: 0, configure: 1 };

function source(channels: number): Omit<Instrument, "model" | "driver" | "methods"> {
  return {
    ...CDAQ,
    revision: 2,
    sweep: import.meta.resolve("./sweep.ts"),
    reads: ["setpoint", "setpoints", "settings"],
    options: { output: v.optional(v.strictObject({ min: current, max: current, safe: current })) },
    check({ output = {} }: Settings, _bus, complain) {
      const { min = LOWEST, max = HIGHEST, safe = LOWEST } = output;
      if (min > max) complain(["output", "min"], `min (${min}) is above max (${max})`);
      if (safe > max) complain(["output", "safe"], `safe (${safe}) is above max (${max})`);
    },
    registerName: (_table, address) => REGISTER_NAMES[address],
    terminals: () => ({
      inputs: [],
      outputs: numbered(channels),
      units: each(numbered(channels), "mA"),
      ranges: each(numbered(channels), [4, 20]),
    }),
    twin: ({ address }, surroundings, { baud }) =>
      new SourceTwin(channels, { address, baud }, surroundings),
  };
}

/** One 4–20 mA output. */
export const cdaq1661: Instrument<"cdaq1661", Cdaq1661> = {
  ...source(1),
  model: "cdaq1661",
  driver: (link, device: Settings) => new Cdaq1661(link, device, new Channels(link)),
  methods: METHODS,
  recognise: () => Promise.resolve(true),
};

/** Two 4–20 mA outputs. */
export const cdaq1662: Instrument<"cdaq1662", Cdaq1662> = {
  ...source(2),
  model: "cdaq1662",
  driver: (link, device: Settings) => new Cdaq1662(link, device, new Channels(link)),
  methods: { ...METHODS, setCurrents: 1, setpoints: 0 },
  mistakenFor: ["cdaq1661"],
  recognise: () => Promise.resolve(true),
};
