// Section 5-6 of the manual, by reference number.
import type { Table } from "../../../line/protocol/modbus_pdu.ts";
import { choice, type Codec, flag, quantity, type ValuesOf } from "../settings.ts";

/** One reference. */
export interface Reference<Value = unknown> {
  ref: number;
  codec: Codec<Value>;
  /** The code that it leaves the factory with; 0 if not given. */
  factory?: number;
  /** The option that must be fitted before it can be written. */
  option?: "heater break alarm" | "current limit";
  /** Whether it can move the output past what the manual value says. */
  movesOutput?: boolean;
}

const percent = quantity({ min: 0, max: 100, unit: "%" });

/** What `settings()` shows and only a method changes. */
export const STATE = {
  /** `auto`: the control terminals set the output. `manual`: `manualOutput` does. */
  mode: { ref: 1001, codec: choice(["auto", "manual"]) },
  /** `true` after `run()`, and `false` after `stop()`. */
  running: { ref: 1002, codec: choice([true, false]) },
  /** Where the regulator keeps new settings: `eeprom` or `ram`. */
  storage: { ref: 1015, codec: choice(["eeprom", "ram"]) },
  /** Whether relay AL1 is forced on. */
  alarmRelay1: { ref: 1017, codec: flag },
  /** Whether relay AL2 is forced on. */
  alarmRelay2: { ref: 1018, codec: flag },
  /** The output in manual mode: 0 to 100 %, in steps of 0.1. */
  manualOutput: { ref: 41001, codec: quantity({ min: 0, max: 100, scale: 10, unit: "%" }) },
} satisfies Record<string, Reference>;

/** What `configure` changes, in the order of their references. */
export const SETTINGS = {
  /**
   * Whether the heater break alarm is in use: `true` or `false`. Needs the heater break alarm
   * option.
   */
  heaterBreakAlarm: { ref: 1010, codec: flag, option: "heater break alarm" },
  /**
   * Whether the current limit is in use: `true` or `false`. Needs the current limit option. If the
   * bench file sets `output.max`, it is protected: it needs `currentLimitEnabled` in `allow`.
   */
  currentLimitEnabled: { ref: 1012, codec: flag, option: "current limit", movesOutput: true },
  // Feedback works in phase control only, so leaving it moves the output too.
  /**
   * The control method: `phase` or `zero-cross`. If the bench file sets `output.max`, it is
   * protected: it needs `control` in `allow`.
   */
  control: { ref: 1013, codec: choice(["phase", "zero-cross"]), movesOutput: true },
  /**
   * The slope (gain) of the output: 0 to 100 %, in steps of 1. If the bench file sets `output.max`,
   * it is protected: it needs `slope` in `allow`.
   */
  slope: { ref: 41002, codec: percent, factory: 100, movesOutput: true },
  /**
   * The elevation (offset) of the output: 0 to 100 %, in steps of 1. If the bench file sets
   * `output.max`, it is protected: it needs `elevation` in `allow`.
   */
  elevation: { ref: 41003, codec: percent, movesOutput: true },
  /**
   * The high limit of the set value: 0 to 100 %, in steps of 1. If the bench file sets
   * `output.max`, it is protected: it needs `svHigh` in `allow`.
   */
  svHigh: { ref: 41004, codec: percent, factory: 100, movesOutput: true },
  /**
   * The low limit of the set value: 0 to 100 %, in steps of 1. If the bench file sets `output.max`,
   * it is protected: it needs `svLow` in `allow`.
   */
  svLow: { ref: 41005, codec: percent, movesOutput: true },
  /** The soft start time: 1 to 20 s, in steps of 0.1. */
  softStart: {
    ref: 41006,
    codec: quantity({ min: 1, max: 20, scale: 10, unit: "s" }),
    factory: 10,
  },
  /** The signal at the control terminals: `4-20mA`, `0-10V`, `0-5V`, `1-5V` or `logic`. */
  inputType: { ref: 41007, codec: choice(["4-20mA", "0-10V", "0-5V", "1-5V", "logic"]) },
  /**
   * The break ratio for the heater break alarm: 10 to 100 %, in steps of 1. Needs the heater break
   * alarm option.
   */
  heaterBreakRatio: {
    ref: 41010,
    codec: quantity({ min: 10, max: 100, unit: "%" }),
    factory: 100,
    option: "heater break alarm",
  },
  /**
   * The delay of the heater break alarm: 0 to 255 s, in steps of 1. Needs the heater break alarm
   * option.
   */
  heaterBreakDelay: {
    ref: 41011,
    codec: quantity({ min: 0, max: 255, unit: "s" }),
    option: "heater break alarm",
  },
  /**
   * The current limit: 0 to 100 %, in steps of 1. Needs the current limit option. If the bench file
   * sets `output.max`, it is protected: it needs `currentLimit` in `allow`.
   */
  currentLimit: {
    ref: 41012,
    codec: percent,
    factory: 100,
    option: "current limit",
    movesOutput: true,
  },
  /**
   * The kind of feedback: `none`, `voltage`, `current`, `power` or `external`. If the bench file
   * sets `output.max`, it is protected: it needs `feedback` in `allow`.
   */
  feedback: {
    ref: 41013,
    codec: choice(["none", "voltage", "current", "power", "external"]),
    movesOutput: true,
  },
  // The manual gives no scale. Tenths fit its range of 0.5 to 6.0 s in two digits.
  /** The length of the pulse cycle: 0.5 to 6 s, in steps of 0.1. */
  pulseCycle: {
    ref: 41015,
    codec: quantity({ min: 0.5, max: 6, scale: 10, unit: "s" }),
    factory: 30,
  },
  /**
   * The voltage scale: 10 to 500 V, in steps of 1. If the bench file sets `output.max`, it is
   * protected: it needs `voltageScale` in `allow`.
   */
  voltageScale: {
    ref: 41016,
    codec: quantity({ min: 10, max: 500, unit: "V" }),
    factory: 220,
    movesOutput: true,
  },
  /**
   * The current scale: 5 to 2000 A, in steps of 1. If the bench file sets `output.max`, it is
   * protected: it needs `currentScale` in `allow`.
   */
  currentScale: {
    ref: 41017,
    codec: quantity({ min: 5, max: 2000, unit: "A" }),
    factory: 30,
    movesOutput: true,
  },
  // Its decimal point is reference 41021: see `resistanceCodec`.
  /**
   * The reference for the heater break alarm: at most 0 to 9999 Ω. It has four digits, and the
   * regulator's rating places the decimal point. With two decimals, the highest value is 99.99 Ω.
   */
  initialResistance: { ref: 41020, codec: resistanceCodec(0), factory: 7333 },
  /** The cycle in zero-cross control: `variable` or `fixed`. */
  zeroCrossCycle: { ref: 41022, codec: choice(["variable", "fixed"]), factory: 1 },
  /**
   * What the front panel shows: `voltage`, `current`, `power`, `voltage and current` or
   * `resistance`.
   */
  display: {
    ref: 41030,
    codec: choice(["voltage", "current", "power", "voltage and current", "resistance"]),
  },
} satisfies Record<string, Reference>;

/** Coils that act once and fall back to 0. */
export const ACTIONS = { learnResistance: 1011, softReset: 1030, factoryReset: 1032 };
/** Read-only, though the manual's table also lists write functions for it. */
export const RESISTANCE_PLACES = 41021;

/** Four digits, with the decimal point that the regulator's rating gives them. */
export function resistanceCodec(places: number): Codec<number> {
  return quantity({ min: 0, max: 9999 / 10 ** places, scale: 10 ** places, unit: "Ω" });
}

export const ALARMS = {
  11010: "operation fault",
  11011: "heater break",
  11012: "loop fault",
  11013: "overcurrent",
  11014: "fuse blown",
  11015: "overtemperature",
  11019: "frequency fault",
  11022: "load power off",
  11023: "power supply fault",
} as const;

/** From here, each quantity has a value, a decimal point and a status. */
export const FIRST_READING = 31101;
/** The manual gives power no unit. Four digits fit its ratings only in kW. */
export const READING_UNITS = { voltage: "V", current: "A", power: "kW", resistance: "Ω" } as const;
/** A value has four digits. More, such as 0x7FFF, is no measurement, whatever its status. */
export const MOST_DIGITS = 9999;
export const STATUSES = ["ok", "over", "under"] as const;

export const MOST_ITEMS = 64;
export const LONGEST_REQUEST = 96;
export const OUT_OF_RANGE = 0x11;
export const CANNOT_SET = 0x12;

export type JjSettings = ValuesOf<typeof SETTINGS>;
export type JjState = ValuesOf<typeof STATE>;

/** The `output` key of a bench entry. */
export interface RegulatorOptions {
  output?: { max?: number; safe?: 0 };
}

const FIRST_REFERENCE: Record<Table, number> = {
  coil: 1,
  discrete: 10001,
  input: 30001,
  holding: 40001,
};

/** The address on the line of a reference. */
export function addressOf(ref: number): number {
  return ref % 10000 - 1;
}

/** The reference of an address on the line. */
export function reference(table: Table, address: number): number {
  return FIRST_REFERENCE[table] + address;
}

/** Whether a reference is a coil, not a register. */
export function isCoil(ref: number): boolean {
  return ref < FIRST_REFERENCE.discrete;
}
