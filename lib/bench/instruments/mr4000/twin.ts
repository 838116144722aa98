import { clamp } from "../../../base/decimal.ts";
import { rtu } from "../../../line/protocol/modbus_rtu.ts";
import type { Order } from "../../../line/protocol/modbus_server.ts";
import type { Surroundings, Twin } from "../instrument.ts";
import {
  answerModbus,
  exception,
  ILLEGAL_ADDRESS,
  ILLEGAL_FUNCTION,
  ILLEGAL_VALUE,
  noise,
} from "../modbus_twin.ts";
import * as map from "./registers.ts";

const { LIVE, RESETS, SETTINGS } = map;
const SECONDS = { second: 1, minute: 60, hour: 3600 };
const MOST_DIGITS = {
  rate: 99_999,
  controlCount: map.MOST_CONTROL_COUNT,
  totalCount: map.MOST_TOTAL_COUNT,
};
const DEVICE_FAILURE = 4;
/** As a share of the analogue input's span: most of a digit, at 1000 digits. */
const NOISE = 0.0008;
const COUNTS = ["controlCount", "totalCount"] as const;

/** The codes that are not 0 at the start. Up to DATA15 they are those of the manual's example. */
const FIRST_CODES: Partial<Record<map.SettingName, number>> = {
  rateDecimals: 1,
  responseTime: 3,
  timeBase: 1,
  countDecimals: 1,
  countDivisor: 2,
  countDisplayTime: 1,
  inputLow: 400,
  inputHigh: 2000,
  scaleHigh: 1000,
  pulseOffTime: 10,
  kFactor: 1000,
  pulseOutputWidth: 100,
  alarm1Type: 1,
  alarm1: 1000,
};

/** A value's digits and decimal places. It gives up places until the digits fit. */
function display(digits: number, places: number, most: number): [number, number] {
  for (; Math.floor(digits) > most && places > 0; places--) digits /= 10;
  return [Math.min(Math.floor(digits + 1e-6), most), places];
}

/** A simulated MR-4000. It starts by showing 4–20 mA as 0.0–100.0, and totalises by the minute. */
export class IndicatorTwin implements Twin {
  #surroundings: Surroundings;
  #address: number;
  #words = new Array<number>(map.HOLDING_WORDS).fill(0);
  #settings: map.Mr4000Settings;
  /** In steps of the last decimal place, with the fraction that is not yet shown. */
  #counts = { controlCount: 0, totalCount: 0 };
  #alarms = [false, false];
  #countedUntil: number;

  constructor(address: number, baud: number, surroundings: Surroundings) {
    this.#surroundings = surroundings;
    this.#address = address;
    this.#countedUntil = surroundings.now();
    const codes = { ...FIRST_CODES, address, baud: SETTINGS.baud.codec.encode(baud, "baud") };
    for (const [name, point] of map.POINTS) {
      const code = codes[name];
      if (code !== undefined) this.#store(point, code);
    }
    this.#settings = this.#decode();
  }

  answer(frame: Uint8Array): Uint8Array | undefined {
    return answerModbus(frame, rtu, this.#address, (order) => this.#serve(order));
  }

  advance(): void {
    const now = this.#surroundings.now();
    const { rate, perSecond } = this.#measure();
    const { countDivisor, countDecimals } = this.#settings;
    const scale = 10 ** countDecimals;
    const gained = perSecond * (now - this.#countedUntil) / 1000 / countDivisor * scale;
    this.#countedUntil = now;
    for (const name of COUNTS) {
      this.#counts[name] = (this.#counts[name] + gained) % ((MOST_DIGITS[name] + 1) * scale);
    }
    this.#alarms = ([1, 2] as const).map((alarm) => this.#isAlarmed(alarm, rate));
  }

  powerCycle(): void {
    this.#address = this.#settings.address;
  }

  #serve(order: Order): number[] | void {
    if (order.does === "loop back" || ![3, 4, 6, 16].includes(order.fn)) {
      exception(ILLEGAL_FUNCTION);
    }
    this.advance();
    if (order.does === "write") return this.#write(order.fn, order.start, order.values);
    if (order.fn === 4) {
      if (order.start !== 0) exception(ILLEGAL_ADDRESS);
      return order.quantity === map.LIVE_WORDS ? this.#live() : exception(ILLEGAL_VALUE);
    }
    if (order.start + order.quantity > map.HOLDING_WORDS) exception(ILLEGAL_ADDRESS);
    for (const name of COUNTS) this.#store(SETTINGS[`${name}Raw`], this.#shownCount(name)[0]);
    return this.#words.slice(order.start, order.start + order.quantity);
  }

  #write(fn: number, start: number, values: number[]): void {
    if (fn === 6 && Object.values(RESETS).includes(start)) {
      if (values[0] > 1) exception(ILLEGAL_VALUE);
      if (values[0] === 0) return;
      this.#counts.controlCount = 0;
      if (start === RESETS.resetTotalCount) this.#counts.totalCount = 0;
      return;
    }
    const point = map.POINTS.find(([, point]) =>
      point.register === start && map.applies(point, this.#settings)
    )?.[1];
    if (!point || (point.format === "long") !== (fn === 16)) exception(ILLEGAL_ADDRESS);
    if (fn === 16 && values.length !== 2) exception(ILLEGAL_VALUE);
    const code = map.unpack(values, 0, point.format);
    if (!map.codecOf(point, this.#settings).accepts(code)) exception(ILLEGAL_VALUE);
    for (const name of COUNTS) if (point === SETTINGS[`${name}Raw`]) this.#counts[name] = code;
    this.#store(point, code);
    this.#settings = this.#decode();
  }

  #store({ register, format }: map.Register, code: number): void {
    map.pack(code, format).forEach((word, i) => this.#words[register + i] = word);
  }

  #decode(): map.Mr4000Settings {
    return map.settingsIn(this.#words, (_name, codec, code) => codec.decode(code));
  }

  #shownCount(name: typeof COUNTS[number]): [number, number] {
    return display(this.#counts[name], this.#settings.countDecimals, MOST_DIGITS[name]);
  }

  #live(): number[] {
    const { rateDecimals, countDecimals, inputMode } = this.#settings;
    // A count that has taken in a part with no value has none either, until it is reset.
    if (COUNTS.some((name) => Number.isNaN(this.#counts[name]))) exception(DEVICE_FAILURE);
    const words = new Array<number>(map.LIVE_WORDS).fill(0);
    const rate = Math.round(
      this.#measure(noise(this.#surroundings.random, NOISE)).rate * 10 ** rateDecimals,
    );
    for (const name of ["rate", ...COUNTS] as const) {
      const [digits, places] = name === "rate"
        ? display(rate, rateDecimals, MOST_DIGITS.rate)
        : this.#shownCount(name);
      words.splice(LIVE[name].register, 2, ...map.pack(digits, "long"));
      words[LIVE[name].places] = places;
    }
    words[LIVE.rateDecimals.register] = rateDecimals;
    words[LIVE.countDecimals.register] = countDecimals;
    words[LIVE.alarms.register] = Number(this.#alarms[0]) | Number(this.#alarms[1]) << 1;
    for (const name of inputMode === "power" ? ["voltage", "current"] as const : []) {
      words[LIVE[name].register] = Math.min(
        Math.round(this.#input(name) * map.POWER_SCALE),
        0xffff,
      );
    }
    return words;
  }

  #input(terminal: string, unit?: string): number {
    const { given, current, distort } = this.#surroundings;
    return Math.max(0, distort(terminal, given(terminal, current(terminal, unit)) ?? 0));
  }

  /** The rate, and how fast the counts rise before the divisor. `jitter` is a share of the span. */
  #measure(jitter = 0): { rate: number; perSecond: number } {
    const s = this.#settings;
    const period = SECONDS[s.timeBase];
    const flowing = (value: number, counted = true) => {
      const rate = value < s.noiseCutLevel ? 0 : value;
      return { rate, perSecond: counted ? rate / period : 0 };
    };
    if (s.inputMode === "totalizer") return { rate: 0, perSecond: this.#input("pulses") };
    if (s.inputMode === "pulse") return flowing(this.#input("pulses") / s.kFactor * period);
    if (s.inputMode === "power") return flowing(this.#input("voltage") * this.#input("current"));

    const input = this.#input("1", s.inputMode === "current" ? "mA" : "V");
    const span = s.inputHigh - s.inputLow;
    let share = span === 0 ? 0 : (input - s.inputLow) / span;
    if (share > 0) share += jitter;
    if (s.inputFunction === "limit") share = clamp(share, 0, 1);
    if (s.inputFunction === "square-root") share = Math.sqrt(Math.max(0, share));
    const value = s.scaleLow + share * (s.scaleHigh - s.scaleLow) + s.offset;
    return flowing(value, share * 100 >= s.countCutOff);
  }

  #isAlarmed(alarm: 1 | 2, rate: number): boolean {
    const s = this.#settings;
    const counts = map.watchesCount(alarm, s);
    const value = counts ? this.#counts.controlCount / 10 ** s.countDecimals : rate;
    const past = (value - s[`alarm${alarm}`]) * (s[`alarm${alarm}Type`] === "high" ? 1 : -1);
    return past >= (this.#alarms[alarm - 1] && !counts ? -s.alarmDeadBand : 0);
  }
}
