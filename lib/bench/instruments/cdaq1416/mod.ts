import { CDAQ, LINE_REGISTER_NAMES } from "../cdaq/line_settings.ts";
import type { Instrument, Methods } from "../instrument.ts";
import { each } from "../ratings.ts";
import { numbered } from "../modbus_twin.ts";
import { Cdaq1416, Cdaq1416D } from "./driver.ts";
import * as map from "./registers.ts";
import { MeterTwin } from "./twin.ts";

// In volts. The manual's other figure, ±8 LSB, is ten times smaller.
const ACCURACY = 0.0061;
const B_ACCURACY = 0.0046;

const REGISTER_NAMES: Record<number, string> = {
  ...LINE_REGISTER_NAMES,
  ...Object.fromEntries(
    numbered(map.CHANNELS, "channel ").flatMap((name, i) => [
      [map.SETUP + i, `mode of ${name}`],
      [map.FIRST_VALUE + i * map.BCD_WORDS, name],
    ]),
  ),
  [map.FORMAT]: "format",
  [map.DIGITAL_INPUTS]: "digital inputs",
  [map.ALL_VALUES]: "all channels",
};

const METHODS: Methods<Cdaq1416> = {
  setMode: 2,
  setFormat: 1,
  read: 1,
  readAll: 0,
  settings: 0,
  configure: 1,
};
const D_METHODS: Methods<Cdaq1416D> = { ...METHODS, readDigital: 0 };

function meter(digital: boolean): Omit<Instrument, "model" | "driver" | "methods"> {
  return {
    ...CDAQ,
    revision: 2,
    sweep: import.meta.resolve("./sweep.ts"),
    reads: ["read", "readAll", "readDigital", "settings"],
    registerName: (table, address) =>
      table === "input" && address === map.SETUP ? "modes and format" : REGISTER_NAMES[address],
    terminals: () => ({
      inputs: [...numbered(map.CHANNELS), ...numbered(digital ? 4 : 0, "di"), "firmware"],
      outputs: [],
      modes: each(numbered(map.CHANNELS), ["mA", "V"]),
      ranges: each(numbered(map.CHANNELS), [0, map.FULL_SCALE.current]),
    }),
    twin: ({ address }, surroundings, { baud }) =>
      new MeterTwin(digital, { address, baud }, surroundings),
  };
}

/** Four analogue inputs. */
export const cdaq1416: Instrument<"cdaq1416", Cdaq1416> = {
  ...meter(false),
  model: "cdaq1416",
  driver: (link) => new Cdaq1416(link, ACCURACY),
  methods: METHODS,
  recognise: () => Promise.resolve(true),
};

/** The more accurate grade, which nothing on the line tells from the plain one. */
export const cdaq1416b: Instrument<"cdaq1416b", Cdaq1416> = {
  ...meter(false),
  model: "cdaq1416b",
  variantOf: ["cdaq1416"],
  driver: (link) => new Cdaq1416(link, B_ACCURACY),
  methods: METHODS,
};

/** With digital inputs. */
export const cdaq1416d: Instrument<"cdaq1416d", Cdaq1416D> = {
  ...meter(true),
  model: "cdaq1416d",
  variantOf: ["cdaq1416"],
  driver: (link) => new Cdaq1416D(link, ACCURACY),
  methods: D_METHODS,
  recognise: (driver) => driver.readDigital().then(() => true),
  mistakenFor: ["cdaq1416"],
};

/** The more accurate grade, with digital inputs. */
export const cdaq1416bd: Instrument<"cdaq1416bd", Cdaq1416D> = {
  ...meter(true),
  model: "cdaq1416bd",
  variantOf: ["cdaq1416", "cdaq1416b", "cdaq1416d"],
  driver: (link) => new Cdaq1416D(link, B_ACCURACY),
  methods: D_METHODS,
};
