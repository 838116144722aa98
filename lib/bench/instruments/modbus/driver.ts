import { RunError } from "../../../base/errors.ts";
import type { Reading } from "../../../base/reading.ts";
import { show, suggest } from "../../../base/words.ts";
import * as pdu from "../../../line/protocol/modbus_pdu.ts";
import { listOf, misuse, refuse } from "../arguments.ts";
import { Held } from "../held.ts";
import { type DeviceSettings, type Driver, type HostTasks, hostTasks } from "../instrument.ts";
import { endsSession, type Link, stateLost } from "../link.ts";
import { narrowed } from "../narrowing.ts";
import { SharedBits } from "./bits.ts";
import { safeWords } from "./codec.ts";
import {
  hasSafeValue,
  type ModbusOptions,
  placed,
  type Point,
  pointsOf,
  sourceOf,
  type Span,
} from "./points.ts";
import { readPoints } from "./reads.ts";
import { readingOf, stateOf, stateRead, textOf, wordsToWrite } from "./values.ts";

/** How often a write to one bit of a register is tried. */
const BIT_TRIES = 3;

/** Whether the line, and no refusal by the device, made a write fail. */
function isLost(error: unknown): boolean {
  return error instanceof RunError && ["no-reply", "bad-reply", "port"].includes(error.kind);
}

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
  #options: DeviceSettings<ModbusOptions>;
  #points: Map<string, Point>;
  #blocks: Span[];
  #bits: SharedBits;
  #held: Held<string>;
  /** The state last written to each register that does not say whether it holds. */
  #written = new Map<string, string>();
  /** `Held` compares numbers, so each state in words is given one. */
  #codes = new Map<string, number>();

  constructor(link: Link, options: DeviceSettings<ModbusOptions>) {
    const points = pointsOf(options);
    const inWords = (name: string, state: unknown) =>
      `${state} ${this.#point(name).unit ?? ""}`.trim();
    const safeOf = (name: string) =>
      safeWords(this.#bounded(name)) ?? refuse(`${name} can hold no value within its range`);
    this.#link = link;
    this.#options = options;
    this.#points = points;
    this.#blocks = (options.blocks ?? []).map(placed);
    this.#bits = new SharedBits(link, points, (point) => this.#get(point));
    this.#held = new Held(link, {
      read: async (names) => {
        const codes: number[] = [];
        for (const name of names) codes.push(this.#codeOf(await this.#readBack(name)));
        return (name) => codes[names.indexOf(name)];
      },
      name: (name) => name,
      show: (name, code) => inWords(name, [...this.#codes.keys()][code]),
    });
    this[hostTasks] = {
      probe: () => this.#get(sourceOf([...points.values()][0])),
      recheck: () => this.#recheck(),
      safety: {
        outputs: [...points.keys()].filter((name) => hasSafeValue(this.#point(name))),
        describe: (name) => {
          const point = this.#bounded(name);
          const words = safeWords(point);
          return inWords(name, words ? stateOf(point, words) : point.safe);
        },
        verify: () => this.#held.verify(),
        secure: async (name) => {
          const words = safeOf(name);
          if (this.#point(name).bit === undefined) return await this.#set(name, words);
          const word = await this.#bits.secured(name, words[0]);
          await this.#set(name, [word], this.#bits.carriesCommand(name, word));
        },
        confirm: async (name) => {
          const safe = stateOf(this.#point(name), safeOf(name));
          const found = await this.#readBack(name);
          if (found !== safe) throw link.doubt(`${name} reads back ${found}, not ${safe}`);
        },
      },
    };
  }

  /**
   * Reads a register by its name in the bench file, in the `unit` given there. A bit is 0 or 1, and
   * a register with `choices` gives its code.
   *
   * Below the register's `min` the status is `under`, and above its `max` it is `over`. If such a
   * value is also the lowest or highest that its type can hold, it is a fault signal, and is `NaN`.
   * So is a value that is listed under `invalid`.
   *
   * @example
   * ```ts
   * t.measure("oven", await oven.read("temperature"), { max: 250, unit: "°C" });
   * ```
   */
  async read(name: string): Promise<Reading> {
    const point = this.#numeric(name);
    return readingOf(this.#link, name, point, await this.#get(point));
  }

  /**
   * Reads several registers, and gives their Readings by name. Neighbours share a request. Nothing
   * between them is read, unless it is in one of the map's `blocks`.
   *
   * @example
   * ```ts
   * const { temperature, power } = await oven.readMany(["temperature", "power"]);
   * t.measure("oven", temperature, { max: 250, unit: "°C" });
   * t.measure("power", power, { max: 60 });
   * ```
   */
  async readMany<const Name extends string>(
    names: readonly Name[],
  ): Promise<Record<Name, Reading>> {
    const points = listOf(names, "the names").map((name) => this.#numeric(name));
    const words = await readPoints(this.#link, points, this.#blocks);
    return Object.fromEntries(
      names.map((name, i) => [name, readingOf(this.#link, name, points[i], words[i])]),
    ) as Record<Name, Reading>;
  }

  /**
   * Reads a register of type `text`, or the name of one of a register's `choices`. A code that has
   * no name is an error, and so is a value that is listed under `invalid`.
   */
  async readText(name: string): Promise<string> {
    const point = sourceOf(this.#point(name));
    if (point.type !== "text" && !point.choices) {
      misuse(`${name} is no text and has no choices. Use read`);
    }
    return textOf(this.#link, name, point, await this.#get(point));
  }

  /**
   * Writes a register that the bench file marks `writable`. A number is in the register's `unit`,
   * from its `min` to its `max` and within the bench's `output`. It is rounded to the nearest value
   * that the register can hold. A register with `choices` takes a name, and a `text` takes a text.
   * Writing one bit of a register leaves the others as they are.
   *
   * @example
   * ```ts
   * await oven.write("power", 40);
   * ```
   */
  async write(name: string, value: number | boolean | string): Promise<void> {
    const point = this.#bounded(name);
    if (!point.writable) refuse(`${name} is not marked writable in the bench file`);
    const words = wordsToWrite(name, point, value);
    if (point.safe !== "none") await this.#link.drive(name);
    this.#written.delete(name);
    if (point.bit !== undefined) await this.#writeBit(name, words[0]);
    else {
      await this.#held.check([name]);
      await this.#set(name, words);
    }
    if (this.#options.role === "unit" && endsSession(name)) this.#written.clear();
    else if (point.holds === undefined) this.#written.set(name, stateOf(point, words));
  }

  async #recheck(): Promise<void> {
    await this.#held.verify();
    for (const [name, state] of this.#written) {
      const found = await this.#readBack(name).catch((error) => {
        if (error instanceof RunError && error.kind === "exception") return "nothing";
        throw error;
      });
      if (found === state) continue;
      this.#written.clear();
      throw stateLost(
        this.#link,
        `${name} reads back ${found}, not ${state}. If it changes by itself, give it holds: false`,
      );
    }
  }

  // The bus must not send the same word again: a device that restarted in the meantime would get
  // its old bits back, unnoticed. So each try begins with the reads.
  async #writeBit(name: string, bit: number): Promise<void> {
    for (let tries = 1;; tries++) {
      await this.#held.check([name, ...this.#bits.neighbours(name)]);
      const word = await this.#bits.changed(name, bit);
      try {
        return await this.#set(name, [word], true);
      } catch (error) {
        const isCommand = this.#point(name).safe === "none" ||
          this.#bits.carriesCommand(name, word);
        if (isCommand || tries === BIT_TRIES || !isLost(error)) throw error;
      }
    }
  }

  #point(name: unknown): Point {
    const point = typeof name === "string" && this.#points.get(name);
    if (point) return point;
    misuse(
      `its map has no register ${show(name)}. ${suggest(String(name), [...this.#points.keys()])}`,
    );
  }

  #bounded(name: string): Point {
    return narrowed(this.#point(name), this.#options.output?.[name]);
  }

  #numeric(name: unknown): Point {
    const point = this.#point(name);
    if (point.type === "text") misuse(`${name} is a text. Use readText`);
    return sourceOf(point);
  }

  #codeOf(state: string): number {
    if (!this.#codes.has(state)) this.#codes.set(state, this.#codes.size);
    return this.#codes.get(state)!;
  }

  async #get(point: Point): Promise<number[]> {
    return (await readPoints(this.#link, [point], this.#blocks))[0];
  }

  async #readBack(name: string): Promise<string> {
    const point = sourceOf(this.#point(name));
    return stateRead(point, await this.#get(point));
  }

  // A register that clears itself cannot be told from a restart, so the bench must say which hold.
  #set(name: string, words: number[], once = false): Promise<void> {
    const point = this.#point(name);
    return this.#held.write(
      point.holds ? [[name, this.#codeOf(stateOf(point, words))]] : [],
      () => this.#put(point, words, once),
    );
  }

  #put({ table, address, safe }: Point, words: number[], once: boolean): Promise<void> {
    const multiple = this.#options.writeMultiple || words.length > 1;
    const query = table === "coil"
      ? (multiple
        ? pdu.writeCoils(address, [words[0] === 1])
        : pdu.writeCoil(address, words[0] === 1))
      : (multiple ? pdu.writeRegisters(address, words) : pdu.writeRegister(address, words[0]));
    // With no safe value it may be a command, such as "dose once", which must not be repeated.
    if (safe === "none") return this.#link.adjust(pdu.once(query));
    return this.#link.ask(once ? pdu.once(query) : query);
  }
}
