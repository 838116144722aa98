import type { Reading } from "../../../base/reading.ts";
import {
  loopBack,
  once,
  readBits,
  readRegisters,
  writeCoil,
} from "../../../line/protocol/modbus_pdu.ts";
import { entriesOf, listOf, numberIn, refuse } from "../arguments.ts";
import {
  type DeviceSettings,
  type Driver,
  type HostTasks,
  hostTasks,
  type Safety,
} from "../instrument.ts";
import type { Link } from "../link.ts";
import { decoded, expectReadBack, flag, type Write, writeInOrder } from "../settings.ts";
import { Memory } from "./memory.ts";
import * as map from "./registers.ts";
import { OUTPUT, regulatorSafety, RELAYS } from "./safety.ts";

const { STATE, SETTINGS, ACTIONS, addressOf } = map;
const NAMES = Object.keys(SETTINGS) as (keyof map.JjSettings)[];

/**
 * A CHINO JJ thyristor regulator. Its safe state is stopped, at 0 %, in manual.
 *
 * @example With `devices: { regulator: "chino-jj" }`
 * ```ts
 * await regulator.setManualOutput(30);
 * await regulator.run();
 * t.log((await regulator.read()).power);
 * ```
 */
export class ChinoJj implements Driver {
  readonly [hostTasks]: HostTasks & { safety: Safety };
  #link: Link;
  #memory: Memory;
  #max?: number;
  #allow: string[];

  constructor(link: Link, device: DeviceSettings<map.RegulatorOptions>) {
    this.#link = link;
    this.#memory = new Memory(link);
    this.#max = device.output?.max;
    this.#allow = device.allow;
    this[hostTasks] = {
      probe: () => this.#memory.read(STATE.mode.ref, STATE.running.ref),
      safety: regulatorSafety(link, this.#memory),
    };
  }

  /**
   * Sets the output and selects manual: 0 to 100 % (or to the bench's `output.max`), rounded to 0.1
   * %. A regulator that is running, as it is from the factory, heats at once.
   */
  async setManualOutput(percent: number): Promise<void> {
    const max = this.#max ?? 100;
    const source = this.#max === undefined ? undefined : "the bench's output.max";
    numberIn(percent, "the output", { min: 0, max, unit: "%", source });
    const tenths = Math.min(Math.round(percent * 10), Math.floor(max * 10 + 1e-9));
    await this.#memory.check();
    await this.#checkFloor();
    await this.#drive(OUTPUT);
    // The value first, so that a stale one never reaches the load.
    await this.#memory.write(STATE.manualOutput.ref, [tenths]);
    await this.#memory.set(STATE.mode, "manual");
  }

  /** Starts the output. With `output.max` in the bench file, call `setManualOutput` first. */
  async run(): Promise<void> {
    await this.#memory.check();
    await this.#checkFloor();
    if (this.#max !== undefined) {
      if (await this.#memory.get("mode", STATE.mode) === "auto") {
        if (!this.#allow.includes("setAuto")) {
          refuse("it is in AUTO, where output.max cannot hold. Call setManualOutput first");
        }
      } else {
        const percent = await this.#memory.get("manualOutput", STATE.manualOutput);
        if (percent > this.#max) {
          refuse(
            `its manual output is ${percent} %, above the bench's output.max of ${this.#max} %. ` +
              "Call setManualOutput first",
          );
        }
      }
    }
    await this.#drive(OUTPUT);
    await this.#memory.set(STATE.running, true);
  }

  /** Stops the output. */
  async stop(): Promise<void> {
    await this.#memory.check();
    await this.#drive(OUTPUT);
    await this.#memory.set(STATE.running, false);
  }

  /** Lets the control terminals set the output. With `output.max`, needs `setAuto` in `allow`. */
  async setAuto(): Promise<void> {
    this.#protectOutputMax("setAuto");
    await this.#memory.check();
    await this.#checkFloor();
    await this.#drive(OUTPUT);
    await this.#memory.set(STATE.mode, "auto");
  }

  /** Stops every JJ on the bus, by a broadcast. Protected: needs `broadcastStop` in `allow`. */
  async broadcastStop(): Promise<void> {
    this.#link.requireAllowed("broadcastStop", "reaches every device on the bus");
    await this.#memory.check();
    await this.#drive(OUTPUT);
    await this.#memory.broadcastStop();
    const running = await this.#memory.get("running", STATE.running);
    expectReadBack(this.#link, "running", false, running);
  }

  /** `true` forces a relay (AL1, AL2) on. `false`, like safe state, lets the alarms control it. */
  async setAlarmRelays(on: readonly [boolean, boolean]): Promise<void> {
    const codes = listOf(on, "the relays", 2).map((value) => flag.encode(value, "each relay"));
    await this.#memory.check();
    await this.#drive(RELAYS);
    await this.#memory.write(STATE.alarmRelay1.ref, codes);
  }

  /** The load's voltage (V), current (A), power (kW) and resistance (Ω). `NaN` if out of range. */
  async read(): Promise<Record<keyof typeof map.READING_UNITS, Reading>> {
    const words = await this.#link.ask(readRegisters("input", addressOf(map.FIRST_READING), 12));
    const reading = (index: number, name: keyof typeof map.READING_UNITS): Reading => {
      const [digits, places, code] = words.slice(index * 3);
      const [status, unit] = [map.STATUSES[code], map.READING_UNITS[name]];
      if (status && status !== "ok") return { value: NaN, unit, status };
      if (!status || places > 4) {
        throw this.#link.doubt(`${name} has status ${code} and ${places} decimal places`);
      }
      return { value: digits > map.MOST_DIGITS ? NaN : digits / 10 ** places, unit, status };
    };
    return {
      voltage: reading(0, "voltage"),
      current: reading(1, "current"),
      power: reading(2, "power"),
      resistance: reading(3, "resistance"),
    };
  }

  /** The names of the alarms that are on. */
  async alarms(): Promise<string[]> {
    const refs = Object.keys(map.ALARMS).map(Number);
    const bits = await this.#link.ask(
      readBits("discrete", addressOf(refs[0]), refs.at(-1)! - refs[0] + 1),
    );
    return Object.values(map.ALARMS).filter((_, i) => bits[refs[i] - refs[0]]);
  }

  /** Every setting, and the state that methods change. */
  async settings(): Promise<map.JjState & map.JjSettings> {
    const coil = await this.#memory.read(STATE.mode.ref, STATE.alarmRelay2.ref);
    const register = await this.#memory.read(STATE.manualOutput.ref, SETTINGS.display.ref);
    const points: Record<string, map.Reference> = {
      ...STATE,
      ...SETTINGS,
      initialResistance: this.#resistancePoint(register(map.RESISTANCE_PLACES)),
    };
    const values = Object.entries(points).map(([name, { ref, codec }]) => [
      name,
      decoded(this.#link, name, codec, (map.isCoil(ref) ? coil : register)(ref)),
    ]);
    return Object.fromEntries(values);
  }

  /**
   * Changes settings in RAM, where they last until a power cycle, and reads them back.
   *
   * @example
   * ```ts
   * await regulator.configure({ softStart: 2.5, display: "power" });
   * ```
   */
  async configure(
    settings: Partial<map.JjSettings>,
    options: {
      /** Also stores the settings in the EEPROM. Protected: needs `persist` in `allow`. */
      persist?: boolean;
    } = {},
  ): Promise<void> {
    const persist = entriesOf(options, "option", ["persist"])
      .some(([name, value]) => flag.encode(value, name) === 1);
    if (persist) this.#link.requireAllowed("persist", "writes to the EEPROM");
    const changes = entriesOf(settings, "setting", NAMES).map(([name, value]) => {
      const point: map.Reference = SETTINGS[name];
      if (point.movesOutput) this.#protectOutputMax(name);
      return {
        name,
        value,
        ...point,
        code: name === "initialResistance" ? 0 : point.codec.encode(value, name),
      };
    }).sort((a, b) => a.ref - b.ref);
    for (const change of changes.filter(({ name }) => name === "initialResistance")) {
      const places = (await this.#memory.read(map.RESISTANCE_PLACES))(map.RESISTANCE_PLACES);
      change.codec = this.#resistancePoint(places).codec;
      change.code = change.codec.encode(change.value, change.name);
    }
    if (changes.length === 0) return;

    // One request for each run of neighbours: a write may not cross a gap.
    const writes: Write[] = [];
    let codes: number[] = [];
    for (const [i, { name, ref, code }] of changes.entries()) {
      if (changes[i - 1]?.ref !== ref - 1) {
        const batch: number[] = codes = [];
        writes.push({ names: [], send: () => this.#memory.write(ref, batch) });
      }
      writes.at(-1)!.names.push(name);
      codes.push(code);
    }
    const work = () =>
      writeInOrder(writes, async () => {
        const stored = await this.settings();
        for (const { name, codec, code } of changes) {
          expectReadBack(this.#link, name, codec.decode(code), stored[name]);
        }
      });
    await this.#memory.check();
    await this.#memory.selectRam();
    if (changes.some((change) => change.movesOutput)) await this.#link.drive(OUTPUT);
    await (persist ? this.#memory.persisting(work) : work());
  }

  /** Takes the present load as the heater break reference. Needs `learnResistance` in `allow`. */
  async learnResistance(): Promise<void> {
    this.#link.requireAllowed("learnResistance", "replaces the stored resistance");
    await this.#memory.check();
    await this.#memory.selectRam();
    await this.#link.adjust(once(writeCoil(addressOf(ACTIONS.learnResistance), true)));
  }

  /** The loop-back test. Throws if the regulator does not send the pattern back. */
  async ping(): Promise<void> {
    await this.#link.ask(loopBack(0xa55a));
  }

  /**
   * Restarts the regulator with its stored settings, then puts it in safe state. If the bench file
   * sets `output.max`, it is protected: it needs `softReset` in `allow`.
   */
  async softReset(): Promise<void> {
    this.#protectOutputMax("softReset");
    await this.#reset(ACTIONS.softReset);
  }

  /** Restores the factory settings, then safe state. Protected: needs `factoryReset` in `allow`. */
  async factoryReset(): Promise<void> {
    this.#link.requireAllowed("factoryReset", "erases the regulator's settings");
    await this.#reset(ACTIONS.factoryReset);
  }

  // It restarts in RUN and AUTO, so safe state follows at once, even if the reset went unanswered.
  async #reset(ref: number): Promise<void> {
    const { safety } = this[hostTasks];
    await this.#memory.check();
    await this.#drive(OUTPUT);
    this.#memory.forget();
    try {
      await this.#link.ask(once(writeCoil(addressOf(ref), true)));
    } finally {
      await safety.secure(OUTPUT);
    }
    await safety.confirm(OUTPUT);
  }

  async #drive(output: string): Promise<void> {
    await this.#memory.selectRam();
    await this.#link.drive(output);
  }

  #protectOutputMax(name: string): void {
    if (this.#max !== undefined) {
      this.#link.requireAllowed(name, "could raise the output above output.max");
    }
  }

  // Elevation and the SV low limit lift the output above the manual value.
  async #checkFloor(): Promise<void> {
    if (this.#max === undefined) return;
    const register = await this.#memory.read(SETTINGS.elevation.ref, SETTINGS.svLow.ref);
    for (const name of ["elevation", "svLow"] as const) {
      const percent = register(SETTINGS[name].ref);
      if (percent === 0 || this.#allow.includes(name)) continue;
      refuse(
        `its ${name} is ${percent} %, which could lift the output past output.max. ` +
          `Set it to 0 on the regulator, or add ${name} to the device's allow list`,
      );
    }
  }

  #resistancePoint(places: number): map.Reference {
    if (places > 3) throw this.#link.doubt(`initialResistance has ${places} decimal places`);
    return { ...SETTINGS.initialResistance, codec: map.resistanceCodec(places) };
  }
}
