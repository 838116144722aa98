import type { Reading } from "../../base/reading.ts";
import { show, suggest } from "../../base/words.ts";
import * as pdu from "../../protocol/modbus_pdu.ts";
import { integerIn, misuse, numberIn, refuse, showRange } from "../arguments.ts";
import { type Driver, type Duties, duties } from "../instrument.ts";
import type { Link } from "../link.ts";
import { expectReadBack } from "../settings.ts";
import {
  decode,
  encode,
  holdsBits,
  type ModbusOptions,
  type Point,
  rangeOf,
  TYPES,
} from "./points.ts";

/** Any Modbus device, by the register map in the bench file. */
export class ModbusDevice implements Driver {
  readonly [duties]: Duties;
  #link: Link;
  #options: ModbusOptions;

  constructor(link: Link, options: ModbusOptions) {
    const { registers } = options;
    const safeWords = (name: string) => encode(registers[name], Number(registers[name].safe));
    this.#link = link;
    this.#options = options;
    this[duties] = {
      probe: () => this.#get(Object.values(registers)[0]),
      safety: {
        outputs: Object.keys(registers).filter((name) => typeof registers[name].safe === "number"),
        describe: (name) => `${registers[name].safe} ${registers[name].unit ?? ""}`.trim(),
        secure: (name) => this.#put(registers[name], safeWords(name)),
        confirm: async (name) => {
          const point = registers[name];
          expectReadBack(link, name, decode(point, safeWords(name)), await this.#get(point));
        },
      },
    };
  }

  /** Reads a named register. Outside the map's `min` and `max` it is `under` or `over`. A bit is 0 or 1. */
  async read(name: string): Promise<Reading> {
    const point = this.#point(name);
    const { min = -Infinity, max = Infinity, unit = "", uncertainty } = point;
    const value = await this.#get(point);
    const status = value > max ? "over" : value < min ? "under" : "ok";
    return uncertainty === undefined
      ? { value, unit, status }
      : { value, unit, status, uncertainty };
  }

  /** Writes a register that the map marks `writable`, to the nearest value that it can hold. */
  async write(name: string, value: number | boolean): Promise<void> {
    const point = this.#point(name);
    if (!point.writable) refuse(`${name} is not marked writable in the bench file`);
    const range = rangeOf(point);
    const wanted = point.type === "bit"
      ? integerIn(typeof value === "boolean" ? Number(value) : value, name, range)
      : numberIn(value, name, range);
    const words = encode(point, wanted);
    const nearest = decode(point, words);
    if (!(nearest >= range.min && nearest <= range.max)) {
      refuse(
        `${name} would be ${nearest}, the nearest that it can hold, and must be ${
          showRange(range)
        }`,
      );
    }
    if (point.safe !== "none") await this.#link.drive(name);
    await this.#put(point, words);
  }

  #point(name: string): Point {
    const { registers } = this.#options;
    if (typeof name === "string" && Object.hasOwn(registers, name)) return registers[name];
    misuse(
      `its map has no register ${show(name)}. ${suggest(String(name), Object.keys(registers))}`,
    );
  }

  // Each point has a request of its own, so no read ever spans a hole in the map.
  async #get(point: Point): Promise<number> {
    const { table, address, type } = point;
    const words = holdsBits(table)
      ? (await this.#link.ask(pdu.readBits(table, address, 1))).map(Number)
      : await this.#link.ask(pdu.readRegisters(table, address, TYPES[type].size));
    return decode(point, words);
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
