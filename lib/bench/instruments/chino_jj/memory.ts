import { RunError } from "../../../base/errors.ts";
import { show } from "../../../base/words.ts";
import {
  readBits,
  readRegisters,
  writeCoil,
  writeCoils,
  writeRegister,
  writeRegisters,
} from "../../../line/protocol/modbus_pdu.ts";
import { Held } from "../held.ts";
import type { Link } from "../link.ts";
import { decoded, expectReadBack } from "../settings.ts";
import { addressOf, isCoil, type Reference, SETTINGS, STATE } from "./registers.ts";

const RAM = STATE.storage.codec.encode("ram", "storage");
const STOPPED = STATE.running.codec.encode(false, "running");

/** What must hold, by reference. A restart shows in `storage`, even if it changes nothing else. */
const WATCHED = new Map(
  Object.entries<Reference>({ ...STATE, ...SETTINGS })
    .filter(([name, { movesOutput }]) => name in STATE || movesOutput)
    .map(([name, { ref, codec }]) => [ref, { name, codec }]),
);

/** A JJ's coils and registers by reference, and the choice between its RAM and its EEPROM. */
export class Memory {
  #link: Link;
  #held: Held<number>;
  /** The bus's count of broadcasts when `running` was last written. */
  #broadcasts = 0;

  constructor(link: Link) {
    this.#link = link;
    this.#held = new Held(link, {
      read: async (refs) => {
        const span = (some: number[]) =>
          some.length > 0 ? this.read(Math.min(...some), Math.max(...some)) : () => NaN;
        const register = await span(refs.filter((ref) => !isCoil(ref)));
        // Last, so that `storage` is as fresh as it can be for the write that follows.
        const coil = await span(refs.filter(isCoil));
        // The sequence may have stopped this one by way of another JJ.
        if (link.broadcasts() > this.#broadcasts) this.#held.allow(STATE.running.ref, STOPPED);
        return (ref) => (isCoil(ref) ? coil : register)(ref);
      },
      name: (ref) => WATCHED.get(ref)!.name,
      show: (ref, code) => show(WATCHED.get(ref)!.codec.decode(code) ?? code),
    });
  }

  /** Reads from one reference to another, across gaps, which read 0. Gives a look-up by reference. */
  async read(first: number, last: number = first): Promise<(ref: number) => number> {
    const quantity = last - first + 1;
    const codes = isCoil(first)
      ? (await this.#link.ask(readBits("coil", addressOf(first), quantity))).map(Number)
      : await this.#link.ask(readRegisters("holding", addressOf(first), quantity));
    return (ref) => codes[ref - first];
  }

  /** Reads one point. */
  async get<Value>(name: string, { ref, codec }: Reference<Value>): Promise<Value> {
    return decoded(this.#link, name, codec, (await this.read(ref))(ref));
  }

  /** Writes to neighbouring references. */
  write(first: number, codes: number[]): Promise<void> {
    const [start, many] = [addressOf(first), codes.length > 1];
    const query = isCoil(first)
      ? (many ? writeCoils(start, codes.map(Boolean)) : writeCoil(start, Boolean(codes[0])))
      : (many ? writeRegisters(start, codes) : writeRegister(start, codes[0]));
    const watched = codes.map((code, i): [number, number] => [first + i, code])
      .filter(([ref]) => WATCHED.has(ref));
    if (first === STATE.running.ref) this.#broadcasts = this.#link.broadcasts();
    const moves = watched.some(([ref]) => ref !== STATE.storage.ref);
    return this.#held.write(
      watched,
      () => moves ? this.#link.ask(query) : this.#link.adjust(query),
    );
  }

  /** Writes one point. */
  set<Value>({ ref, codec }: Reference<Value>, value: Value): Promise<void> {
    return this.write(ref, [codec.encode(value, `reference ${ref}`)]);
  }

  /** Stops every JJ on the bus. */
  broadcastStop(): Promise<void> {
    const { ref } = STATE.running;
    return this.#held.write(
      [[ref, STOPPED]],
      () => this.#link.broadcast(writeCoil(addressOf(ref), true)),
    );
  }

  /** Throws unless what was written still holds. It comes before the first write of every call. */
  check(): Promise<void> {
    return this.#held.check();
  }

  /** The same, before a pass. */
  verify(): Promise<void> {
    return this.#held.verify();
  }

  /** Sends later writes to RAM. Cycling the output in EEPROM would wear it out. */
  async selectRam(): Promise<void> {
    if (this.#inRam) return;
    if (await this.get("storage", STATE.storage) === "ram") {
      return this.#held.keep(STATE.storage.ref, RAM);
    }
    await this.#link.borrow();
    await this.set(STATE.storage, "ram");
  }

  /** The same for safe state, where stopping matters more than wear. */
  async preferRam(): Promise<void> {
    try {
      // It may have restarted unseen. To select again is quicker than to look first.
      await (this.#inRam ? this.set(STATE.storage, "ram") : this.selectRam());
    } catch (error) {
      if (!(error instanceof RunError) || error.kind === "aborted") throw error;
    }
  }

  /** Sends writes to EEPROM for the length of `work`. */
  async persisting(work: () => Promise<void>): Promise<void> {
    await this.set(STATE.storage, "eeprom");
    await work();
    await this.set(STATE.storage, "ram");
  }

  /** After a reset, the regulator's state and its choice of storage are its own again. */
  forget(): void {
    this.#held.forget();
  }

  /** Puts the choice back to EEPROM, as it was found. */
  async restore(): Promise<void> {
    this.forget();
    if (await this.get("storage", STATE.storage) === "eeprom") return;
    await this.set(STATE.storage, "eeprom");
    expectReadBack(this.#link, "storage", "eeprom", await this.get("storage", STATE.storage));
  }

  get #inRam(): boolean {
    return this.#held.expects(STATE.storage.ref, RAM);
  }
}
