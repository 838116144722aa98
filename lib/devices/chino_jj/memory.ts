import { RunError } from "../../base/errors.ts";
import {
  readBits,
  readRegisters,
  writeCoil,
  writeCoils,
  writeRegister,
  writeRegisters,
} from "../../protocol/modbus_pdu.ts";
import type { Link } from "../link.ts";
import { decoded, expectReadBack } from "../settings.ts";
import { isCoil, type Point, SETTINGS, STATE, wire } from "./registers.ts";

/** The references whose writes move no output. */
const HARMLESS = new Set([
  STATE.storage.ref,
  ...Object.values<Point>(SETTINGS).filter((point) => !point.movesOutput).map(({ ref }) => ref),
]);

/** A JJ's coils and registers by reference, and the choice between its RAM and its EEPROM. */
export class Memory {
  #link: Link;
  #inRam = false;

  constructor(link: Link) {
    this.#link = link;
  }

  /** Reads from one reference to another, across gaps, which read 0. Gives a look-up by reference. */
  async read(first: number, last: number = first): Promise<(ref: number) => number> {
    const quantity = last - first + 1;
    const codes = isCoil(first)
      ? (await this.#link.ask(readBits("coil", wire(first), quantity))).map(Number)
      : await this.#link.ask(readRegisters("holding", wire(first), quantity));
    return (ref) => codes[ref - first];
  }

  /** Reads one point. */
  async get<Value>(name: string, { ref, codec }: Point<Value>): Promise<Value> {
    return decoded(this.#link, name, codec, (await this.read(ref))(ref));
  }

  /** Writes to neighbouring references. */
  write(first: number, codes: number[]): Promise<void> {
    const [start, many] = [wire(first), codes.length > 1];
    const query = isCoil(first)
      ? (many ? writeCoils(start, codes.map(Boolean)) : writeCoil(start, Boolean(codes[0])))
      : (many ? writeRegisters(start, codes) : writeRegister(start, codes[0]));
    const harmless = codes.every((_, i) => HARMLESS.has(first + i));
    return harmless ? this.#link.adjust(query) : this.#link.ask(query);
  }

  /** Writes one point. */
  set<Value>({ ref, codec }: Point<Value>, value: Value): Promise<void> {
    return this.write(ref, [codec.encode(value, `reference ${ref}`)]);
  }

  /** Sends later writes to RAM. Cycling the output in EEPROM would wear it out. */
  async selectRam(): Promise<void> {
    if (this.#inRam) return;
    if (await this.get("storage", STATE.storage) === "eeprom") {
      await this.#link.borrow();
      await this.set(STATE.storage, "ram");
    }
    this.#inRam = true;
  }

  /** The same for safe state, where stopping matters more than wear. */
  async preferRam(): Promise<void> {
    try {
      await this.selectRam();
    } catch (error) {
      if (!(error instanceof RunError) || error.kind === "aborted") throw error;
    }
  }

  /** Sends writes to EEPROM for the length of `work`. */
  async persisting(work: () => Promise<void>): Promise<void> {
    this.#inRam = false;
    await this.set(STATE.storage, "eeprom");
    await work();
    await this.set(STATE.storage, "ram");
    this.#inRam = true;
  }

  /** After a reset, the regulator's choice of storage is its own again. */
  forget(): void {
    this.#inRam = false;
  }

  /** Puts the choice back to EEPROM, as it was found. */
  async restore(): Promise<void> {
    this.#inRam = false;
    if (await this.get("storage", STATE.storage) === "eeprom") return;
    await this.set(STATE.storage, "eeprom");
    expectReadBack(this.#link, "storage", "eeprom", await this.get("storage", STATE.storage));
  }
}
