import { toHex } from "../../../base/bytes.ts";
import { round } from "../../../base/decimal.ts";
import { RunError } from "../../../base/errors.ts";
import type { Reading } from "../../../base/reading.ts";
import { packWords, readRegisters, writeRegister } from "../../../line/protocol/modbus_pdu.ts";
import { channelIn, choiceIn } from "../arguments.ts";
import { type LineSettings, readLineSettings, writeLineSettings } from "../cdaq/line_settings.ts";
import { type Channel, type Driver, type HostTasks, hostTasks } from "../instrument.ts";
import { type Link, stateLost } from "../link.ts";
import { expectReadBack } from "../settings.ts";
import * as map from "./registers.ts";

const SHUNT_TOLERANCE = 0.001;

/**
 * A Cdaq1416 or Cdaq1416B: four inputs, each 0 to 20 mA or 0 to 5 V.
 *
 * @example With `devices: { meter: "cdaq1416" }`
 * ```ts
 * await meter.setMode(3, "voltage");
 * t.measure("offset", await meter.read(3), { max: 0.01, unit: "V" });
 * ```
 */
export class Cdaq1416 implements Driver {
  readonly [hostTasks]: HostTasks = { probe: () => this.#setup(), recheck: () => this.#recheck() };
  #link: Link;
  #accuracy: number;
  /** The four modes and the format, as codes. Forgotten while a write leaves them in doubt. */
  #known?: number[];
  #readsAllAtOnce = true;

  /** `accuracy` is in volts. */
  constructor(link: Link, accuracy: number) {
    this.#link = link;
    this.#accuracy = accuracy;
  }

  /**
   * Chooses what a channel (1 to 4) measures: `current` (0 to 20 mA) or `voltage` (0 to 5 V). For
   * current, the channel's switch on J1 must also be on.
   *
   * @example
   * ```ts
   * await meter.setMode(1, "current");
   * ```
   */
  async setMode<C extends number>(
    channel: Channel<C, 1 | 2 | 3 | 4>,
    mode: map.Mode,
  ): Promise<void> {
    const index = channelIn(channel, map.CHANNELS) - 1;
    await this.#change(index, choiceIn(mode, "the mode", map.MODES), `channel ${channel}'s mode`);
  }

  /** Chooses how values are sent on the line. Readings are the same in both; `hex` is faster. */
  async setFormat(format: map.Format): Promise<void> {
    await this.#change(map.CHANNELS, choiceIn(format, "the format", map.FORMATS), "the format");
  }

  /**
   * Reads a channel (1 to 4), in mA or V. At full scale the status is `over`, and at zero it is
   * `under`, because the true value may be outside the range.
   *
   * @example
   * ```ts
   * await meter.setMode(3, "voltage");
   * t.measure("offset", await meter.read(3), { max: 0.01, unit: "V" });
   * ```
   */
  async read<C extends number>(channel: Channel<C, 1 | 2 | 3 | 4>): Promise<Reading> {
    const index = channelIn(channel, map.CHANNELS) - 1;
    const setup = this.#known ?? await this.#setup();
    const mode = map.MODES[setup[index]];
    const bcd = map.FORMATS[setup[map.CHANNELS]] === "bcd";
    const register = map.FIRST_VALUE + index * map.BCD_WORDS;
    const words = await this.#link.ask(readRegisters("input", register, bcd ? map.BCD_WORDS : 1));
    return this.#reading(bcd ? this.#fromBcd(words) : fromCode(words[0], mode), mode);
  }

  /**
   * Reads all four channels, channel 1 first, in mA or V. It takes one request in `hex` format with
   * firmware 2.0, and otherwise four.
   *
   * @example
   * ```ts
   * const [first, second] = await meter.readAll();
   * t.log(first.value - second.value, first.unit);
   * ```
   */
  async readAll(): Promise<Reading[]> {
    const setup = await this.#setup();
    if (this.#readsAllAtOnce && map.FORMATS[setup[map.CHANNELS]] === "hex") {
      try {
        const codes = await this.#link.ask(readRegisters("input", map.ALL_VALUES, map.CHANNELS));
        const modes = setup.map((code) => map.MODES[code]);
        return codes.map((code, i) => this.#reading(fromCode(code, modes[i]), modes[i]));
      } catch (error) {
        const old = error instanceof RunError && ["exception", "no-reply"].includes(error.kind);
        if (!old) throw error;
        this.#readsAllAtOnce = false;
      }
    }
    const readings = [];
    for (let channel = 1; channel <= map.CHANNELS; channel++) {
      readings.push(await this.read(channel));
    }
    return readings;
  }

  /** Each channel's mode, the format, and the stored address and baud rate. */
  async settings(): Promise<{ modes: map.Mode[]; format: map.Format } & LineSettings> {
    this.#known = undefined;
    const setup = await this.#setup();
    return {
      modes: setup.slice(0, map.CHANNELS).map((code) => map.MODES[code]),
      format: map.FORMATS[setup[map.CHANNELS]],
      ...await readLineSettings(this.#link),
    };
  }

  /**
   * Stores a new address or baud rate, which applies after a power cycle. Protected: each needs its
   * name in the device's `allow` list.
   */
  configure(settings: Partial<LineSettings>): Promise<void> {
    return writeLineSettings(this.#link, settings);
  }

  // The manual gives two factory formats, so neither is assumed.
  async #setup(): Promise<number[]> {
    if (this.#known) return this.#known;
    const codes = await this.#link.ask(readRegisters("input", map.SETUP, map.CHANNELS + 1));
    if (codes.some((code) => code > 1)) {
      throw this.#link.doubt(`the modes and format read ${codes.join(", ")}; each must be 0 or 1`);
    }
    return this.#known = codes;
  }

  async #recheck(): Promise<void> {
    const known = this.#known;
    if (!known) return;
    const codes = await this.#link.ask(readRegisters("input", map.SETUP, map.CHANNELS + 1));
    if (codes.join() === known.join()) return;
    this.#known = undefined;
    throw stateLost(this.#link, "its modes or its format have changed");
  }

  async #change(index: number, code: number, what: string): Promise<void> {
    if ((await this.#setup())[index] === code) return;
    this.#known = undefined;
    const query = writeRegister(map.SETUP + index, code);
    // The manual prints the reply with register 0x02xx where the request has 0x01xx.
    query.replyHead[1] = null;
    await this.#link.ask(query);
    expectReadBack(this.#link, what, code, (await this.#setup())[index]);
  }

  #fromBcd(words: number[]): number {
    const bytes = packWords(words);
    const [sign, ...digits] = bytes;
    if ((sign !== map.PLUS && sign !== map.MINUS) || digits.some((digit) => digit > 9)) {
      throw this.#link.doubt(`${toHex(new Uint8Array(bytes))} is not a sign and seven BCD digits`);
    }
    return (sign === map.MINUS ? -1 : 1) * Number(digits.join("")) / 10 ** map.BCD_PLACES + 0;
  }

  #reading(sent: number, mode: map.Mode): Reading {
    const status = sent >= fromCode(map.TOP_CODE - 1, mode) ? "over" : sent <= 0 ? "under" : "ok";
    // BCD has room for values that the converter cannot give.
    const value = sent < 0 || sent > map.FULL_SCALE[mode] ? NaN : sent;
    if (mode === "voltage") return { value, unit: "V", status, uncertainty: this.#accuracy };
    const uncertainty = this.#accuracy / map.SHUNT_OHMS * 1000 + Math.abs(sent) * SHUNT_TOLERANCE;
    return { value, unit: "mA", status, uncertainty: round(uncertainty, map.BCD_PLACES) };
  }
}

function fromCode(code: number, mode: map.Mode): number {
  return round(code / map.TOP_CODE * map.FULL_SCALE[mode], map.BCD_PLACES);
}

/**
 * A Cdaq1416D or Cdaq1416BD: a Cdaq1416 that also has four digital inputs.
 *
 * @example With `devices: { panel: "cdaq1416d" }`
 * ```ts
 * const [door] = await panel.readDigital();
 * t.measure("door contact closed", door, { equals: false });
 * ```
 */
export class Cdaq1416D extends Cdaq1416 {
  #link: Link;

  constructor(link: Link, accuracy: number) {
    super(link, accuracy);
    this.#link = link;
  }

  /** The digital inputs, DI 1 first. `true` is closed. */
  async readDigital(): Promise<boolean[]> {
    const [bits] = await this.#link.ask(readRegisters("input", map.DIGITAL_INPUTS, 1));
    return [0, 1, 2, 3].map((bit) => (bits >> bit & 1) === 1);
  }
}
