import { clamp } from "../../../base/decimal.ts";
import { rtu } from "../../../line/protocol/modbus_rtu.ts";
import type { Order } from "../../../line/protocol/modbus_server.ts";
import type { Surroundings, Twin } from "../instrument.ts";
import { answerModbus, exception, ILLEGAL_ADDRESS, ILLEGAL_VALUE, noise } from "../modbus_twin.ts";
import * as map from "./registers.ts";

const { STATE, SETTINGS, ACTIONS } = map;
const POINTS: map.Reference[] = Object.values({ ...STATE, ...SETTINGS });

// A 220 V, 30 A unit on a 20 Ω heater. The manual has no law from percent to volts; this one takes
// the percentage as a share of full power.
const RATED_VOLTS = 220;
const RATED_OHMS_PLACES = 3;
const DEFAULT_LOAD = 20;
const NOISE = 0.001;
/** Below this current, in A, there is no resistance to work out. */
const LEAST_CURRENT = 0.05;

function factoryCodes(): Map<number, number> {
  return new Map([
    ...POINTS.map(({ ref, factory = 0 }) => [ref, factory] as const),
    ...Object.values(ACTIONS).map((ref) => [ref, 0] as const),
    [map.RESISTANCE_PLACES, RATED_OHMS_PLACES],
  ]);
}

/** A simulated JJ, with both options fitted and its keys locked unless told otherwise. */
export class RegulatorTwin implements Twin {
  /** How many values have gone to the EEPROM. */
  eepromWrites = 0;
  #address: number;
  #surroundings: Surroundings;
  #eeprom = factoryCodes();
  #ram = factoryCodes();
  #percent = 0;
  #updatedAt = 0;

  constructor(address: number, surroundings: Surroundings) {
    this.#address = address;
    this.#surroundings = surroundings;
  }

  answer(frame: Uint8Array): Uint8Array | undefined {
    if (frame.length > map.LONGEST_REQUEST) return undefined;
    return answerModbus(frame, rtu, this.#address, (order) => this.#serve(order));
  }

  /** The output in percent, on its way to the target at the soft start's pace. */
  output(): number {
    return this.#surroundings.distort("output", this.#percentAt(this.#surroundings.now()));
  }

  advance(): void {
    const now = this.#surroundings.now();
    const percent = this.#percentAt(now);
    if (!Number.isNaN(percent)) this.#percent = percent;
    this.#updatedAt = now;
  }

  #percentAt(now: number): number {
    const reach = (now - this.#updatedAt) / this.#code(SETTINGS.softStart);
    return this.#code(STATE.running) === 1
      ? 0
      : clamp(this.#target(), this.#percent - reach, this.#percent + reach);
  }

  #input(terminal: string): number | undefined {
    const { given, current } = this.#surroundings;
    return given(terminal, current(terminal));
  }

  powerCycle(): void {
    this.#ram = new Map(this.#eeprom);
    this.#percent = 0;
    this.#updatedAt = this.#surroundings.now();
  }

  #code({ ref }: { ref: number }): number {
    return this.#ram.get(ref)!;
  }

  #target(): number {
    const demand = this.#code(STATE.mode) === 1
      ? this.#code(STATE.manualOutput) / 10
      : this.#input("auto") ?? 0;
    const [slope, elevation] = [this.#code(SETTINGS.slope), this.#code(SETTINGS.elevation)];
    const shaped = elevation + demand * (slope - elevation) / 100;
    return clamp(shaped, this.#code(SETTINGS.svLow), this.#code(SETTINGS.svHigh));
  }

  #serve(order: Order): number[] | void {
    if (order.does === "loop back") return;
    const first = map.reference(order.table, order.start);
    const quantity = order.does === "read" ? order.quantity : order.values.length;
    if (quantity > map.MOST_ITEMS) exception(ILLEGAL_VALUE);
    const codes = order.table === "input"
      ? this.#readings()
      : order.table === "discrete"
      ? this.#alarms()
      : this.#ram;
    if (order.start >= 10_000 || !codes.has(first)) exception(ILLEGAL_ADDRESS);
    if (order.does === "read") {
      return Array.from({ length: quantity }, (_, i) => codes.get(first + i) ?? 0);
    }
    // One bad value voids the whole request.
    order.values.forEach((code, i) => this.#checkWrite(first + i, code));
    order.values.forEach((code, i) => this.#write(first + i, code));
  }

  #checkWrite(ref: number, code: number): void {
    const point = POINTS.find((point) => point.ref === ref);
    if (!this.#ram.has(ref) || ref === map.RESISTANCE_PLACES) exception(ILLEGAL_ADDRESS);
    const needsOption = point?.option || ref === ACTIONS.learnResistance;
    if (this.#input("unlocked") || (needsOption && this.#input("options") === 0)) {
      exception(map.CANNOT_SET);
    }
    if (point && !point.codec.accepts(code)) exception(map.OUT_OF_RANGE);
  }

  #write(ref: number, code: number): void {
    if (Object.values(ACTIONS).includes(ref)) return code ? this.#act(ref) : undefined;
    if (ref !== STATE.storage.ref && this.#code(STATE.storage) === 0) {
      this.#eeprom.set(ref, code);
      this.eepromWrites++;
    }
    this.#ram.set(ref, code);
  }

  #act(ref: number): void {
    if (ref === ACTIONS.learnResistance) {
      const code = Math.min(9999, Math.round(this.#load() * 10 ** RATED_OHMS_PLACES));
      return this.#write(SETTINGS.initialResistance.ref, code);
    }
    if (ref === ACTIONS.factoryReset) this.#eeprom = factoryCodes();
    this.powerCycle();
  }

  #load(): number {
    const { isOpen } = this.#surroundings;
    return isOpen("output") || isOpen("load") ? Infinity : this.#input("load") ?? DEFAULT_LOAD;
  }

  #readings(): Map<number, number> {
    const { random } = this.#surroundings;
    const percent = this.#load() === Infinity ? this.#percent : this.output();
    const volts = RATED_VOLTS * Math.sqrt(clamp(percent, 0, 100) / 100) *
      (1 + noise(random, NOISE));
    const amps = volts && volts / this.#load() * (1 + noise(random, NOISE));
    const ohms = amps < LEAST_CURRENT ? Infinity : volts / amps;
    const words = [[volts, 1], [amps, 2], [volts * amps / 1000, 3], [ohms, 2]].flatMap(
      ([value, places]) => {
        const digits = Math.round(value * 10 ** places);
        return digits <= map.MOST_DIGITS ? [digits, places, 0] : [0x7fff, places, 1];
      },
    );
    return new Map(words.map((word, i) => [map.FIRST_READING + i, word]));
  }

  #alarms(): Map<number, number> {
    const on: Record<string, boolean> = {
      "heater break": this.#load() === Infinity && this.#percent > 0,
      "overtemperature": Boolean(this.#input("overheated")),
    };
    return new Map(Object.entries(map.ALARMS).map(([ref, name]) => [+ref, on[name] ? 1 : 0]));
  }
}
