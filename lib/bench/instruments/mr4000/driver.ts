import { RunError } from "../../../base/errors.ts";
import type { Reading } from "../../../base/reading.ts";
import {
  once,
  readRegisters,
  writeRegister,
  writeRegisters,
} from "../../../line/protocol/modbus_pdu.ts";
import { entriesOf, unavailable } from "../arguments.ts";
import { type Driver, type HostTasks, hostTasks } from "../instrument.ts";
import { type Link, stateLost } from "../link.ts";
import { type Codec, decoded, expectReadBack, type Write, writeInOrder } from "../settings.ts";
import * as map from "./registers.ts";

const { LIVE, RESETS } = map;
const NAMES = map.POINTS.map(([name]) => name);
/** The settings are read in two parts, so that the first is the request that the manual prints. */
const FIRST_PART = 16;

/** The present values of an MR-4000. */
export interface Mr4000Values {
  /** The rate, per `timeBase`. Its unit is empty: the scale settings decide what it means. */
  rate: Reading;
  /** The count that `resetControlCount` clears. Its unit is empty. */
  controlCount: Reading;
  /** The count that `resetTotalCount` clears. Its unit is empty. */
  totalCount: Reading;
  /** In V. Measured only in the `power` input mode. */
  voltage: Reading;
  /** In A. Measured only in the `power` input mode. */
  current: Reading;
  /** Whether alarm 1 and alarm 2 are on. */
  alarms: [boolean, boolean];
}

/** A setting that has passed its checks. */
interface Change extends Write {
  name: map.SettingName;
  point: map.Register;
  codec: Codec<unknown>;
  code: number;
}

/**
 * An MR-4000 rate indicator and totaliser.
 *
 * @example With `devices: { counter: "mr4000" }`
 * ```ts
 * await counter.resetControlCount();
 * await t.sleep(1000);
 * t.log((await counter.read()).controlCount);
 * ```
 */
export class Mr4000 implements Driver {
  readonly [hostTasks]: HostTasks;
  #link: Link;
  /** The settings that this run has written, by their register. */
  #written = new Map<number, Change>();

  constructor(link: Link) {
    this.#link = link;
    this[hostTasks] = { probe: () => this.#readLive(), recheck: () => this.#recheck() };
  }

  /**
   * The rate, both counts, the power mode's voltage and current, and the alarms, in one request.
   *
   * @example
   * ```ts
   * const { rate, alarms } = await counter.read();
   * t.log(rate.value, alarms);
   * ```
   */
  async read(): Promise<Mr4000Values> {
    const words = await this.#readLive();
    const shown = (name: "rate" | "controlCount" | "totalCount"): Reading => {
      const places = words[LIVE[name].places];
      if (places > map.MOST_PLACES) throw this.#link.doubt(`${name} has ${places} decimal places`);
      const code = map.unpack(words, LIVE[name].register, "long");
      // A rate taken below zero by the offset must not pass for four thousand million.
      const digits = name === "rate" ? code | 0 : code;
      const value = digits / 10 ** places;
      const measured = Math.abs(digits) <= map.MOST_CONTROL_COUNT &&
        (name !== "totalCount" || value <= map.MOST_TOTAL_COUNT);
      return { value: measured ? value : NaN, unit: "", status: "ok" };
    };
    const tenths = (name: "voltage" | "current", unit: string): Reading => {
      const code = words[LIVE[name].register];
      const value = map.WORD_ENDS.includes(code) ? NaN : code / map.POWER_SCALE;
      return { value, unit, status: "ok" };
    };
    const bits = words[LIVE.alarms.register];
    return {
      rate: shown("rate"),
      controlCount: shown("controlCount"),
      totalCount: shown("totalCount"),
      voltage: tenths("voltage", "V"),
      current: tenths("current", "A"),
      alarms: [(bits & 1) !== 0, (bits & 2) !== 0],
    };
  }

  /** Every setting. `pulseOffTime` and `pulseFilterTime` appear only in their own input modes. */
  async settings(): Promise<map.Mr4000Settings> {
    return map.settingsIn(await this.#readHolding(), (...what) => this.#decode(...what));
  }

  /**
   * Checks every value, writes them, and reads them back. The modes and decimal points are written
   * first, and scale the other values. `address` and `baud` are written last.
   *
   * Protected: `address`, `baud` and `totalCountRaw` each need their name in the device's `allow`
   * list.
   *
   * @example
   * ```ts
   * await counter.configure({ inputMode: "current", rateDecimals: 1, scaleHigh: 250 });
   * ```
   */
  async configure(settings: Partial<map.Mr4000Settings>): Promise<void> {
    const changes = await this.#plan(new Map(entriesOf(settings, "setting", NAMES)));
    const line = changes.filter(({ name }) => name === "address" || name === "baud");
    const rest = changes.filter((change) => !line.includes(change));

    for (const { point } of changes) this.#written.delete(point.register);

    // These are read back before the line changes, while the device is sure to be in reach.
    try {
      if (rest.length > 0) {
        await writeInOrder(rest, async () => this.#compare(rest, await this.#readHolding()));
      }
    } catch (error) {
      if (error instanceof RunError && line.length > 0) {
        error.message += ` Left as before: ${line.map(({ name }) => name).join(", ")}.`;
      }
      throw error;
    }
    for (const change of rest) this.#written.set(change.point.register, change);
    if (line.length === 0) return;

    const written = rest.map(({ names }) => ({ names, send: () => Promise.resolve() }));
    await writeInOrder([...written, ...line], async () => {
      // The manual does not say when they apply. If at once, silence or garbage is all that comes.
      const words = await this.#readHolding().catch((error) => {
        if (error instanceof RunError && ["no-reply", "bad-reply"].includes(error.kind)) return;
        throw error;
      });
      if (words) this.#compare(line, words);
    });
  }

  /** Sets the control count to zero. It is never sent twice. */
  async resetControlCount(): Promise<void> {
    await this.#link.ask(once(writeRegister(RESETS.resetControlCount, 1)));
  }

  /**
   * Sets the total count and the control count to zero. It is never sent twice. Protected: needs
   * `resetTotalCount` in the device's `allow` list.
   */
  async resetTotalCount(): Promise<void> {
    this.#link.requireAllowed("resetTotalCount", "erases the total count");
    await this.#link.ask(once(writeRegister(RESETS.resetTotalCount, 1)));
  }

  async #plan(given: Map<string, unknown>): Promise<Change[]> {
    const points = map.POINTS.filter(([name]) => given.has(name));
    if (points.length === 0) return [];
    // What can be refused without asking the device is refused first.
    for (const [name, { danger, codec }] of points) {
      if (danger) this.#link.requireAllowed(name, danger);
      if (typeof codec !== "function") codec.encode(given.get(name), name);
    }
    const modes = map.modesIn(
      await this.#readHolding(),
      (name, codec, code) => given.has(name) ? given.get(name) : this.#decode(name, codec, code),
    );
    return points.map(([name, point]) => {
      if (!map.applies(point, modes)) {
        unavailable(`${name} needs inputMode "${point.onlyIn}", not "${modes.inputMode}"`);
      }
      const codec = map.codecOf(point, modes);
      const code = codec.encode(given.get(name), name);
      const words = map.pack(code, point.format);
      const query = words.length > 1
        ? writeRegisters(point.register, words)
        : writeRegister(point.register, words[0]);
      return { name, point, codec, code, names: [name], send: () => this.#link.ask(query) };
    });
  }

  async #recheck(): Promise<void> {
    if (this.#written.size === 0) return;
    const words = await this.#readHolding();
    const lost = [...this.#written.values()].find(({ point, code }) =>
      !point.runs &&
      map.pack(code, point.format).some((word, i) => words[point.register + i] !== word)
    );
    if (!lost) return;
    this.#written.clear();
    throw stateLost(this.#link, `${lost.name} is not as it was set`);
  }

  #compare(changes: Change[], words: number[]): void {
    for (const { name, point, codec, code } of changes) {
      if (point.runs) continue;
      const read = this.#decode(name, codec, map.unpack(words, point.register, point.format));
      expectReadBack(this.#link, name, codec.decode(code), read);
    }
  }

  #decode(name: string, codec: Codec<unknown>, code: number): unknown {
    // A wild decimal point would put every value that it scales out by powers of ten.
    if (name in map.MODES && !codec.accepts(code)) {
      throw this.#link.doubt(`${name} reads code ${code}, which is not in the manual`);
    }
    return decoded(this.#link, name, codec, code);
  }

  #readLive(): Promise<number[]> {
    return this.#link.ask(readRegisters("input", 0, map.LIVE_WORDS));
  }

  async #readHolding(): Promise<number[]> {
    return [
      ...await this.#link.ask(readRegisters("holding", 0, FIRST_PART)),
      ...await this.#link.ask(readRegisters("holding", FIRST_PART, map.HOLDING_WORDS - FIRST_PART)),
    ];
  }
}
