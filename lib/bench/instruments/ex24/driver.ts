import { round } from "../../../base/decimal.ts";
import type { Reading } from "../../../base/reading.ts";
import { readRegisters, signed16 } from "../../../line/protocol/modbus_pdu.ts";
import * as wisco from "../../../line/protocol/wisco.ts";
import { channelIn, choiceIn, entriesOf, listOf, unavailable } from "../arguments.ts";
import {
  type Channel,
  type DeviceSettings,
  type Driver,
  type HostTasks,
  hostTasks,
} from "../instrument.ts";
import { type Link, stateLost } from "../link.ts";
import { choice, decoded, expectReadBack, quantity } from "../settings.ts";
import {
  ACQUISITION,
  ALL_CHANNELS,
  type ChannelNumber,
  type Ex24Options,
  FIRST_MODBUS_CHANNEL,
  type InputType,
  readingOf,
  type Scale,
  SCALES,
  TYPE_NAMES,
} from "./input_types.ts";

const TYPE = choice(TYPE_NAMES);
// The manual gives no limits. Its examples have up to two decimal places, and go down to 3.5 Ω.
const SHUNT = quantity({ min: 0.01, max: 9999.99, unit: "Ω", scale: 100 });

export interface ReadOptions {
  /** How values are sent: `hex` (the default) or `decimal`. Only `hex` shows a lost character. */
  format?: wisco.Format;
}

/** Every input and output, channel 1 first. */
export interface IoReadings {
  /** 24 Readings, with `null` for an unused channel. */
  analogue: (Reading | null)[];
  /** The four digital inputs. */
  digitalInputs: boolean[];
  /** The four digital outputs. */
  digitalOutputs: boolean[];
}

/**
 * An EX24 and the AI210 that it extends: 24 analogue inputs, each of its own type.
 *
 * @example With `devices: { scanner: "ex24" }`
 * ```ts
 * await scanner.setTypes({ 11: "K" });
 * t.measure("air", await scanner.read(11), { min: 15, max: 35, unit: "°C" });
 * ```
 */
export class Ex24 implements Driver {
  readonly [hostTasks]: HostTasks = {
    probe: () =>
      this.#modbus ? this.#registers([FIRST_MODBUS_CHANNEL, wisco.CHANNELS]) : this.types(),
    recheck: async () => {
      const known = this.#known;
      if (this.#modbus || !known) return;
      // A read that fails must leave something to compare with.
      const types = await this.types().finally(() => this.#known ??= known);
      if (Object.values(types).join() === Object.values(known).join()) return;
      throw stateLost(this.#link, "the types of its channels have changed");
    },
  };
  #link: Link;
  #address: number;
  #modbus: boolean;
  /** Each channel's type. Forgotten while a write leaves them in doubt. */
  #known?: Partial<Record<number, InputType>>;

  constructor(link: Link, { address, protocol, types = {} }: DeviceSettings<Ex24Options>) {
    this.#link = link;
    this.#address = address;
    this.#modbus = protocol === "modbus-ascii";
    if (this.#modbus) this.#known = types;
  }

  /**
   * Reads a channel (1 to 24; with Modbus ASCII, 9 to 24) in the unit of its type: °C, mV, V or mA.
   * At an end of the type's range, the status is `over` or `under`.
   *
   * @example
   * ```ts
   * await scanner.setTypes({ 11: "K" });
   * t.measure("air", await scanner.read(11), { min: 15, max: 35, unit: "°C" });
   * ```
   */
  async read<C extends number>(
    channel: Channel<C, ChannelNumber>,
    options?: ReadOptions,
  ): Promise<Reading> {
    const [reading] = await this.readMany<number>([channel], options);
    return reading;
  }

  /**
   * Reads several channels in one request, as `read` does. The Readings are in the order that you
   * asked for. A channel may be named twice.
   *
   * @example
   * ```ts
   * const [left, right] = await scanner.readMany([11, 12]);
   * t.measure("difference", left.value - right.value, { min: -5, max: 5 });
   * ```
   */
  async readMany<C extends number>(
    channels: readonly Channel<C, ChannelNumber>[],
    options?: ReadOptions,
  ): Promise<Reading[]> {
    const asked = listOf(channels, "the channels").map((given) => channelIn(given, wisco.CHANNELS));
    const format = formatIn(options);
    if (format === "decimal") this.#needsWisco("give decimal values");
    if (asked.some((channel) => channel < FIRST_MODBUS_CHANNEL)) {
      this.#needsWisco(`read channels 1 to ${FIRST_MODBUS_CHANNEL - 1}`);
    }
    if (asked.length === 0) return [];
    const types = this.#known ?? await this.types();
    const scales = asked.map((channel) => this.#scale(channel, types[channel]));
    const values = this.#modbus
      ? await this.#registers(asked)
      : await this.#link.send(wisco.readAnalogue(this.#address, asked, format));
    return values.map((value, i) => reading(value, format, scales[i]));
  }

  /** Reads all 24 analogue channels and the AI210's digital inputs and outputs. Wisco only. */
  async readIo(options?: ReadOptions): Promise<IoReadings> {
    const format = formatIn(options);
    this.#needsWisco("read the digital inputs and outputs");
    const types = this.#known ?? await this.types();
    const io = await this.#link.send(wisco.readIo(this.#address, format));
    const analogue = io.analogue.map((value, i) => {
      const type = types[i + 1] ?? "unused";
      return type === "unused" ? null : reading(value, format, SCALES[type]);
    });
    return { ...io, analogue };
  }

  /** Reads every channel's type, keyed by channel, as `setTypes` takes them. Wisco only. */
  async types(): Promise<Record<number, InputType>> {
    this.#needsWisco("read the types");
    this.#known = undefined;
    const codes = await this.#link.send(wisco.readTypes(this.#address, ALL_CHANNELS));
    const types = byChannel(
      codes.map((code, i) => decoded(this.#link, `channel ${i + 1}'s type`, TYPE, code)),
    );
    this.#known = { ...types };
    return types;
  }

  /**
   * Sets the input type of channels (1 to 24), reads the types back, and waits 300 ms for new
   * values. Needs `protocol: wisco`, the default.
   *
   * Ranges in °C: `R` and `S` 0 to 1700, `K` -250 to 1300, `E` 0 to 1000, `J` -200 to 700, `T` -250
   * to 400, `B` 0 to 1800, `Pt100` -200 to 800. The other types are `0-100mV`, `0-5V`, `0-10V`,
   * `0-20mA`, `0-40mA` and `unused`.
   *
   * @example
   * ```ts
   * await scanner.setTypes({ 9: "0-20mA", 11: "K" });
   * ```
   */
  async setTypes(types: Partial<Record<ChannelNumber, InputType>>): Promise<void> {
    this.#needsWisco("set the types");
    const codes = entriesOf(types, "channel", ALL_CHANNELS.map(String)).map(([channel, type]) =>
      [Number(channel), TYPE.encode(type, `channel ${channel}'s type`)] as const
    );
    if (codes.length === 0) return;
    this.#known = undefined;
    await this.#link.send(wisco.writeTypes(this.#address, codes));
    // Before the read-back, so that even if that fails no old value is scaled as a new type.
    await this.#link.pause(ACQUISITION);
    const stored = await this.types();
    for (const [channel, code] of codes) {
      expectReadBack(this.#link, `channel ${channel}'s type`, TYPE_NAMES[code], stored[channel]);
    }
  }

  /** Reads every channel's stored shunt resistance, in ohms, keyed by channel. Wisco only. */
  async shunts(): Promise<Record<number, number>> {
    this.#needsWisco("read the shunts");
    return byChannel(await this.#link.send(wisco.readShunts(this.#address, ALL_CHANNELS)));
  }

  /**
   * Stores the resistance of a channel's shunt, and reads it back: 0.01 to 9999.99 Ω, in steps of
   * 0.01. Needs `protocol: wisco`, the default.
   *
   * @example
   * ```ts
   * await scanner.setShunt(9, 249.9);
   * ```
   */
  async setShunt<C extends number>(
    channel: Channel<C, ChannelNumber>,
    ohms: number,
  ): Promise<void> {
    this.#needsWisco("set a shunt");
    const what = `channel ${channelIn(channel, wisco.CHANNELS)}'s shunt`;
    const wanted = decoded(this.#link, what, SHUNT, SHUNT.encode(ohms, what));
    await this.#link.send(wisco.writeShunt(this.#address, channel, wanted));
    await this.#link.pause(ACQUISITION);
    const [stored] = await this.#link.send(wisco.readShunts(this.#address, [channel]));
    expectReadBack(this.#link, what, wanted, round(stored, 2));
  }

  #needsWisco(to: string): void {
    if (!this.#modbus) return;
    unavailable(`Modbus ASCII cannot ${to}. That needs "protocol: wisco" in the bench file`);
  }

  #scale(channel: number, type: InputType | undefined): Scale {
    if (type && type !== "unused") return SCALES[type];
    unavailable(
      this.#modbus
        ? `channel ${channel} has no type to read it by. Give it one under "types" in the bench file`
        : `channel ${channel} is unused. Give it a type first: setTypes({ ${channel}: "K" })`,
    );
  }

  /** One Modbus read, from the lowest of the channels to the highest. */
  async #registers(channels: number[]): Promise<number[]> {
    const distinct = new Set(channels);
    const [first, last] = [Math.min(...distinct), Math.max(...distinct)];
    const words = await this.#link.ask(readRegisters("input", first - 1, last - first + 1));
    return channels.map((channel) => signed16(words[channel - first]));
  }
}

function formatIn(options: unknown): wisco.Format {
  const { format = "hex" } = Object.fromEntries(entriesOf(options ?? {}, "option", ["format"]));
  return wisco.FORMATS[choiceIn(format, "the format", wisco.FORMATS)];
}

function reading(sent: number, format: wisco.Format, scale: Scale): Reading {
  return readingOf(format === "hex" ? sent / scale.divisor : sent, scale);
}

function byChannel<T>(values: T[]): Record<number, T> {
  return Object.fromEntries(values.map((value, i) => [i + 1, value]));
}
