// The manual's data map. DATAn is at address n.
import { signed16 } from "../../../line/protocol/modbus_pdu.ts";
import { choice, type Codec, quantity } from "../settings.ts";

/** One setting. */
export interface Register<Value = unknown> {
  register: number;
  /** A function where the scale or the range follows other settings. */
  codec: Codec<Value> | ((modes: Modes) => Codec<Value>);
  /** One unsigned word if not given. A `long` is two words, the low one first. */
  format?: "signed" | "long";
  /** The only input mode in which its register has this meaning. */
  onlyIn?: Modes["inputMode"];
  /** Why it is protected. It ends "because it…". */
  danger?: string;
  /** Whether the instrument changes it too, so that it need not read back as written. */
  runs?: boolean;
}

/** The values of a table of points. */
export type Values<Points> = {
  -readonly [Name in keyof Points]: Points[Name] extends Register<infer Value> ? Value : never;
};

export const BAUDS = [2400, 4800, 9600, 19200, 38400, 57600, 115200] as const;
export const MOST_PLACES = 3;
export const MOST_CONTROL_COUNT = 1_999_999_999;
export const MOST_TOTAL_COUNT = 99_999_999;

const places = quantity({ min: 0, max: MOST_PLACES });

/** The settings that decide how others are scaled. */
export const MODES = {
  /** The kind of input: `current`, `voltage`, `pulse`, `power` or `totalizer`. */
  inputMode: { register: 0, codec: choice(["current", "voltage", "pulse", "power", "totalizer"]) },
  /** The decimal places of the rate: 0 to 3. Give the settings that it scales in the same call. */
  rateDecimals: { register: 1, codec: places },
  /** The decimal places of the count: 0 to 3. Give the settings that it scales in the same call. */
  countDecimals: { register: 8, codec: places },
  /** What alarms 1 and 2 watch: `rate-rate`, `count-rate` or `count-count`. */
  alarmMode: { register: 38, codec: choice(["rate-rate", "count-rate", "count-count"]) },
};

export type Modes = {
  [Name in keyof typeof MODES]: typeof MODES[Name]["codec"] extends Codec<infer V> ? V : never;
};

/** Whether an alarm watches the count, not the rate. */
export function watchesCount(alarm: 1 | 2, { inputMode, alarmMode }: Modes): boolean {
  return inputMode === "totalizer" || alarmMode === "count-count" ||
    alarmMode === "count-rate" && alarm === 1;
}

/** Codes from `min` to `max`, under the count's decimal point or the rate's. */
function digits(min: number, max: number, isCount: (modes: Modes) => boolean = () => false) {
  return (modes: Modes): Codec<number> => {
    const name = isCount(modes) ? "countDecimals" : "rateDecimals";
    const scale = 10 ** modes[name];
    const source = `with ${name} ${modes[name]}`;
    return quantity({ min: min / scale, max: max / scale, scale, source });
  };
}

function inputRange({ inputMode }: Modes): Codec<number> {
  const range = inputMode === "voltage" ? { max: 10, unit: "V" } : { max: 20, unit: "mA" };
  return quantity({ min: 0, scale: 100, ...range });
}

const seconds = (min: number, max: number) => quantity({ min, max, scale: 10, unit: "s" });
const alarmType = choice(["low", "high"]);
// The manual gives these no range. They get that of the largest value that it can count to.
const threshold = (alarm: 1 | 2) => digits(0, MOST_CONTROL_COUNT, (m) => watchesCount(alarm, m));
const outputRange = digits(0, MOST_CONTROL_COUNT, (m) => m.inputMode === "totalizer");
const CUTS_OFF = "can cut the device off from its bench";

/** What `configure` changes, in the order in which it writes them. */
export const SETTINGS = {
  ...MODES,
  /** The response time: 0.2 to 9.9 s, in steps of 0.1. */
  responseTime: { register: 2, codec: seconds(0.2, 9.9) },
  /**
   * The level of the noise cut: 0 to 9999 digits. The decimal point comes from `rateDecimals`: with
   * 1 decimal, the highest value is 999.9.
   */
  noiseCutLevel: { register: 5, codec: digits(0, 9999) },
  /** The time of the noise cut: 0 to 99.9 s, in steps of 0.1. */
  noiseCutTime: { register: 6, codec: seconds(0, 99.9) },
  /** The rate is per `second`, `minute` or `hour`. */
  timeBase: { register: 7, codec: choice(["second", "minute", "hour"]) },
  /** The divisor of the count: 0.01, 0.1, 1, 10, 100 or 1000. */
  countDivisor: { register: 9, codec: choice([0.01, 0.1, 1, 10, 100, 1000]) },
  /** Presets the control count: 0 to 1999999999, with no decimal point. */
  controlCountRaw: {
    register: 10,
    codec: quantity({ min: 0, max: MOST_CONTROL_COUNT }),
    format: "long",
    runs: true,
  },
  /**
   * Presets the total count: 0 to 99999999, with no decimal point. Protected: needs `totalCountRaw`
   * in the device's `allow` list.
   */
  totalCountRaw: {
    register: 12,
    codec: quantity({ min: 0, max: MOST_TOTAL_COUNT }),
    format: "long",
    runs: true,
    danger: "overwrites the total count",
  },
  /** The display time of the count: 0.1 to 9.9 s, in steps of 0.1. */
  countDisplayTime: { register: 14, codec: seconds(0.1, 9.9) },
  /** How the analogue input becomes a rate: `linear`, `limit` or `square-root`. */
  inputFunction: { register: 20, codec: choice(["linear", "limit", "square-root"]) },
  /** The input at `scaleLow`: 0 to 20 mA, or 0 to 10 V in `voltage` mode, in steps of 0.01. */
  inputLow: { register: 21, codec: inputRange },
  /** The input at `scaleHigh`: 0 to 20 mA, or 0 to 10 V in `voltage` mode, in steps of 0.01. */
  inputHigh: { register: 22, codec: inputRange },
  /**
   * The rate at `inputLow`: 0 to 29999 digits. The decimal point comes from `rateDecimals`: with 1
   * decimal, the highest value is 2999.9.
   */
  scaleLow: { register: 23, codec: digits(0, 29999) },
  /**
   * The rate at `inputHigh`: 0 to 29999 digits. The decimal point comes from `rateDecimals`: with 1
   * decimal, the highest value is 2999.9.
   */
  scaleHigh: { register: 24, codec: digits(0, 29999) },
  // The manual gives it neither a sign nor a range.
  /**
   * Added to the rate: -32768 to 32767 digits. The decimal point comes from `rateDecimals`: with 1
   * decimal, the highest value is 3276.7.
   */
  offset: { register: 25, codec: digits(-0x8000, 0x7fff), format: "signed" },
  // The manual names these in one order and numbers them in another. The numbers are followed.
  /** The linearisation table: `off`, `protage` or `rate`. The spelling is the maker's. */
  linearTable: { register: 26, codec: choice(["off", "protage", "rate"]) },
  /** The input below which nothing is counted: 0 to 99.99 %, in steps of 0.01. */
  countCutOff: { register: 27, codec: quantity({ min: 0, max: 99.99, scale: 100, unit: "%" }) },
  /** The kind of pulse input: `npn`, `pnp` or `voltage`. */
  pulseType: { register: 30, codec: choice(["npn", "pnp", "voltage"]) },
  pulseOffTime: { register: 31, codec: seconds(0.1, 999.9), onlyIn: "pulse" },
  pulseFilterTime: {
    register: 31,
    codec: quantity({ min: 1, max: 999, unit: "ms" }),
    onlyIn: "totalizer",
  },
  /** The K factor of the pulse input: 0.001 to 99999.999, in steps of 0.001. */
  kFactor: {
    register: 32,
    codec: quantity({ min: 0.001, max: 99999.999, scale: 1000 }),
    format: "long",
  },
  /** The divisor of the pulse output: 1, 10, 100 or 1000. */
  pulseOutputDivisor: { register: 36, codec: choice([1, 10, 100, 1000]) },
  /** The width of an output pulse: 10 to 9990 ms, in steps of 10. */
  pulseOutputWidth: { register: 37, codec: quantity({ min: 10, max: 9999, step: 10, unit: "ms" }) },
  /**
   * The dead band of the alarms: 0 to 65535 digits. The decimal point comes from `rateDecimals`:
   * with 1 decimal, the highest value is 6553.5.
   */
  alarmDeadBand: { register: 39, codec: digits(0, 0xffff) },
  /** Whether alarm 1 is a `low` or a `high` alarm. */
  alarm1Type: { register: 40, codec: alarmType },
  /** Whether alarm 2 is a `low` or a `high` alarm. */
  alarm2Type: { register: 41, codec: alarmType },
  /**
   * The threshold of alarm 1: 0 to 1999999999 digits. The decimal point comes from `rateDecimals`,
   * or from `countDecimals` if the alarm watches the count: with 1 decimal, the highest value is
   * 199999999.9.
   */
  alarm1: { register: 42, codec: threshold(1), format: "long" },
  /**
   * The threshold of alarm 2: 0 to 1999999999 digits. The decimal point comes from `rateDecimals`,
   * or from `countDecimals` if the alarm watches the count: with 1 decimal, the highest value is
   * 199999999.9.
   */
  alarm2: { register: 44, codec: threshold(2), format: "long" },
  /**
   * The value at the low end of the analogue output: 0 to 1999999999 digits. The decimal point
   * comes from `rateDecimals`, or from `countDecimals` in `totalizer` mode: with 1 decimal, the
   * highest value is 199999999.9.
   */
  outputLow: { register: 48, codec: outputRange, format: "long" },
  /**
   * The value at the high end of the analogue output: 0 to 1999999999 digits. The decimal point
   * comes from `rateDecimals`, or from `countDecimals` in `totalizer` mode: with 1 decimal, the
   * highest value is 199999999.9.
   */
  outputHigh: { register: 50, codec: outputRange, format: "long" },
  /** The Modbus address: 1 to 255. Protected: needs `address` in the device's `allow` list. */
  address: { register: 52, codec: quantity({ min: 1, max: 255 }), danger: CUTS_OFF },
  /**
   * 2400, 4800, 9600, 19200, 38400, 57600 or 115200 baud. Protected: needs `baud` in the device's
   * `allow` list.
   */
  baud: { register: 53, codec: choice(BAUDS), danger: CUTS_OFF },
} satisfies Record<string, Register>;

export type SettingName = keyof typeof SETTINGS;

/** Each of the two settings that share DATA31 is present only in its own input mode. */
export type Mr4000Settings =
  & Omit<Values<typeof SETTINGS>, "pulseOffTime" | "pulseFilterTime">
  & {
    /** The pulse off time: 0.1 to 999.9 s, in steps of 0.1. Only in `pulse` mode. */
    pulseOffTime?: number;
    /** The pulse filter time: 1 to 999 ms, in steps of 1. Only in `totalizer` mode. */
    pulseFilterTime?: number;
  };

export const POINTS = Object.entries(SETTINGS) as [SettingName, Register][];

/** Registers that act when 1 is written. */
export const RESETS = { resetControlCount: 15, resetTotalCount: 16 };
export const HOLDING_WORDS = 54;

/**
 * The input registers. Each of the first three is a `long` with a decimal point that moves. None
 * has more digits than the control count; the manual's example gives the total nine.
 */
export const LIVE = {
  rate: { register: 0, places: 2 },
  controlCount: { register: 4, places: 8 },
  totalCount: { register: 6, places: 9 },
  rateDecimals: { register: 3 },
  countDecimals: { register: 10 },
  alarms: { register: 11 },
  voltage: { register: 12 },
  current: { register: 13 },
};
export const LIVE_WORDS = 16;
/** Of the voltage and the current. */
export const POWER_SCALE = 10;
/** The ends of a word, signed or not. A voltage or current that is one of them is no measurement. */
export const WORD_ENDS = [0x7fff, 0x8000, 0xffff];

/** A point's codec under these modes. */
export function codecOf({ codec }: Register, modes: Modes): Codec<unknown> {
  return typeof codec === "function" ? codec(modes) : codec;
}

/** Whether a point's register holds it under these modes. */
export function applies({ onlyIn }: Register, modes: Modes): boolean {
  return onlyIn === undefined || onlyIn === modes.inputMode;
}

/** The code at `register` among `words`. */
export function unpack(words: number[], register: number, format?: Register["format"]): number {
  if (format === "long") return words[register + 1] * 0x10000 + words[register];
  return format === "signed" ? signed16(words[register]) : words[register];
}

/** The reverse of {@link unpack}. */
export function pack(code: number, format?: Register["format"]): number[] {
  return format === "long" ? [code & 0xffff, code >>> 16] : [code & 0xffff];
}

/** Turns a code into its value. The caller decides what a code outside the manual leads to. */
export type Decode = (name: string, codec: Codec<unknown>, code: number) => unknown;

/** The modes that the holding registers give. */
export function modesIn(words: number[], decode: Decode): Modes {
  return Object.fromEntries(
    Object.entries(MODES).map(([name, { register, codec }]) => [
      name,
      decode(name, codec, words[register]),
    ]),
  ) as Modes;
}

/** The settings that the holding registers give. */
export function settingsIn(words: number[], decode: Decode): Mr4000Settings {
  const modes = modesIn(words, decode);
  return Object.fromEntries(
    POINTS.filter(([, point]) => applies(point, modes)).map(([name, point]) => [
      name,
      decode(name, codecOf(point, modes), unpack(words, point.register, point.format)),
    ]),
  ) as Mr4000Settings;
}
