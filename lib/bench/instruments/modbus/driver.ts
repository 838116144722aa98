import type { Reading } from "../../../base/reading.ts";
import { show, suggest } from "../../../base/words.ts";
import * as pdu from "../../../line/protocol/modbus_pdu.ts";
import { integerIn, misuse, numberIn, refuse, showRange } from "../arguments.ts";
import { Held } from "../held.ts";
import { type Driver, type HostTasks, hostTasks } from "../instrument.ts";
import type { Link } from "../link.ts";
import { expectReadBack } from "../settings.ts";
import {
  decode,
  encode,
  holdsBits,
  isEndValue,
  isWithin,
  type ModbusOptions,
  type Point,
  rangeOf,
  safeWords,
  TYPES,
} from "./points.ts";

/**
 * Any Modbus device. The bench file names its registers, and gives their units and ranges.
 *
 * @example With `devices: { oven: "modbus" }`
 * ```ts
 * await oven.write("power", 40);
 * t.measure("oven", await oven.read("temperature"), { max: 250, unit: "°C" });
 * ```
 */
export class ModbusDevice implements Driver {
  readonly [hostTasks]: HostTasks;
  #link: Link;
  #options: ModbusOptions;
  #held: Held<string>;

  constructor(link: Link, options: ModbusOptions) {
    const { registers } = options;
    const valueOf = async (name: string) =>
      decode(registers[name], await this.#get(registers[name]));
    const inWords = (name: string, value: unknown) =>
      `${value} ${registers[name].unit ?? ""}`.trim();
    const safeOf = (name: string) =>
      safeWords(registers[name]) ?? refuse(`${name} can hold no value within its range`);
    this.#link = link;
    this.#options = options;
    this.#held = new Held(link, {
      /**
       * Reads a register by its name in the bench file, in the `unit` given there. A bit is 0 or 1.
       *
       * Below the register's `min` the status is `under`, and above its `max` it is `over`. If such
       * a value is also the lowest or highest that its type can hold, it is a fault signal, and is
       * `NaN`.
       *
       * @example
       * ```ts
       * t.measure("oven", await oven.read("temperature"), { max: 250, unit: "°C" });
       * ```
       */
      async read(names) {
        const values: number[] = [];
        for (const name of names) values.push(await valueOf(name));
        return (name) => values[names.indexOf(name)];
      },
      name: (name) => name,
      show: inWords,
    });
    this[hostTasks] = {
      probe: () => this.#get(Object.values(registers)[0]),
      safety: {
        outputs: Object.keys(registers).filter((name) => typeof registers[name].safe === "number"),
        describe(name) {
          const words = safeWords(registers[name]);
          return inWords(name, words ? decode(registers[name], words) : registers[name].safe);
        },
        verify: () => this.#held.verify(),
        secure: (name) => this.#set(name, safeOf(name)),
        confirm: async (name) =>
          expectReadBack(link, name, decode(registers[name], safeOf(name)), await valueOf(name)),
      },
    };
  }

  /**
   * Reads a named register. Outside the map's `min` and `max` it is `under` or `over`, and there an
   * end value of its type is `NaN`. A bit is 0 or 1.
   */
  async read(name: string): Promise<Reading> {
    const point = this.#point(name);
    const { min = -Infinity, max = Infinity, unit = "", uncertainty } = point;
    const words = await this.#get(point);
    const sent = decode(point, words);
    const status = sent > max ? "over" : sent < min ? "under" : "ok";
    const value = status !== "ok" && isEndValue(point, words) ? NaN : sent;
    return uncertainty === undefined
      ? { value, unit, status }
      : { value, unit, status, uncertainty };
  }

  /**
   * Writes a register that the bench file marks `writable`. The value is in the register's `unit`,
   * from its `min` to its `max`. It is rounded to the nearest value that the register can hold.
   *
   * @example
   * ```ts
   * await oven.write("power", 40);
   * ```
   */
  async write(name: string, value: number | boolean): Promise<void> {
    const point = this.#point(name);
    if (!point.writable) refuse(`${name} is not marked writable in the bench file`);
    const range = rangeOf(point);
    const wanted = point.type === "bit"
      ? integerIn(typeof value === "boolean" ? Number(value) : value, name, range)
      : numberIn(value, name, range);
    const words = encode(point, wanted);
    if (!isWithin(point, words)) {
      refuse(
        `${name} would be ${decode(point, words)}, the nearest that it can hold, and must be ` +
          showRange(range),
      );
    }
    if (point.safe !== "none") await this.#link.drive(name);
    await this.#held.check([name]);
    await this.#set(name, words);
  }

  #point(name: string): Point {
    const { registers } = this.#options;
    if (typeof name === "string" && Object.hasOwn(registers, name)) return registers[name];
    misuse(
      `its map has no register ${show(name)}. ${suggest(String(name), Object.keys(registers))}`,
    );
  }

  // Each point has a request of its own, so no read ever spans a hole in the map.
  async #get({ table, address, type }: Point): Promise<number[]> {
    return holdsBits(table)
      ? (await this.#link.ask(pdu.readBits(table, address, 1))).map(Number)
      : await this.#link.ask(pdu.readRegisters(table, address, TYPES[type].size));
  }

  // A register that clears itself cannot be told from a restart, so the bench must say which hold.
  #set(name: string, words: number[]): Promise<void> {
    const point = this.#options.registers[name];
    return this.#held.write(
      point.holds ? [[name, decode(point, words)]] : [],
      () => this.#put(point, words),
    );
  }

  #put({ table, address, safe }: Point, words: number[]): Promise<void> {
    const multiple = this.#options.writeMultiple || words.length > 1;
    const query = table === "coil"
      ? (multiple
        ? pdu.writeCoils(address, [words[0] === 1])
        : pdu.writeCoil(address, words[0] === 1))
      : (multiple ? pdu.writeRegisters(address, words) : pdu.writeRegister(address, words[0]));
    // With no safe value it may be a command, such as "dose once", which must not be repeated.
    return safe === "none" ? this.#link.adjust(pdu.once(query)) : this.#link.ask(query);
  }
}
