import { clamp } from "../../../base/decimal.ts";
import { unpackWords } from "../../../line/protocol/modbus_pdu.ts";
import { rtu } from "../../../line/protocol/modbus_rtu.ts";
import type { Order } from "../../../line/protocol/modbus_server.ts";
import { type LineSettings, LineSettingsTwin } from "../cdaq/line_settings.ts";
import type { Surroundings, Twin } from "../instrument.ts";
import {
  answerModbus,
  exception,
  ILLEGAL_ADDRESS,
  ILLEGAL_FUNCTION,
  ILLEGAL_VALUE,
  noise,
  numbered,
} from "../modbus_twin.ts";
import * as map from "./registers.ts";

/** As a share of full scale: 1.5 mV, well inside the manual's ±4.6 mV. */
const NOISE = 0.0003;

/** A simulated Cdaq1416. It starts in voltage mode and HEX, with every switch on J1 on. */
export class MeterTwin implements Twin {
  #line: LineSettingsTwin;
  #surroundings: Surroundings;
  #digital: boolean;
  #setup = [1, 1, 1, 1, 0];

  constructor(digital: boolean, line: LineSettings, surroundings: Surroundings) {
    this.#line = new LineSettingsTwin(line, surroundings.now);
    this.#surroundings = surroundings;
    this.#digital = digital;
  }

  answer(frame: Uint8Array): Uint8Array | undefined {
    return answerModbus(frame, rtu, this.#line.address, (order) => this.#serve(order));
  }

  powerCycle(): void {
    this.#line.powerCycle();
  }

  #serve(order: Order): number[] | void {
    if (order.does === "loop back" || ![3, 4, 6].includes(order.fn)) exception(ILLEGAL_FUNCTION);
    if (order.does === "write" && order.start - map.SETUP in this.#setup) {
      if (order.values[0] > 1) exception(ILLEGAL_VALUE);
      this.#setup[order.start - map.SETUP] = order.values[0];
      return;
    }
    if (order.does === "write" || order.fn === 3) return this.#line.serve(order);
    const words = this.#inputs(order.start);
    return words.length === order.quantity ? words : exception(ILLEGAL_VALUE);
  }

  #inputs(start: number): number[] {
    const hex = map.FORMATS[this.#setup[map.CHANNELS]] === "hex";
    const { given, current } = this.#surroundings;
    if (start === map.SETUP) return this.#setup;
    if (start === map.DIGITAL_INPUTS && this.#digital) {
      return [
        numbered(4, "di").reduce(
          (bits, name, i) => bits | Number(!!given(name, current(name))) << i,
          0,
        ),
      ];
    }
    if (start === map.ALL_VALUES && hex && (given("firmware", current("firmware")) ?? 2) >= 2) {
      return [0, 1, 2, 3].map((index) => Math.round(this.#share(index) * map.TOP_CODE));
    }
    const index = (start - map.FIRST_VALUE) / map.BCD_WORDS;
    if (![0, 1, 2, 3].includes(index)) exception(ILLEGAL_ADDRESS);
    if (hex) return [Math.round(this.#share(index) * map.TOP_CODE)];
    const value = this.#share(index) * map.FULL_SCALE[map.MODES[this.#setup[index]]];
    const digits = value.toFixed(map.BCD_PLACES).replace(".", "").padStart(7, "0");
    return unpackWords(new Uint8Array([map.PLUS, ...[...digits].map(Number)]));
  }

  /** A channel's input as a share of full scale. 20 mA across the shunt is 5 V, in either mode. */
  #share(index: number): number {
    const { current, given, distort, random } = this.#surroundings;
    const terminal = String(index + 1);
    const fullScale = map.FULL_SCALE[map.MODES[this.#setup[index]]];
    const mA = current(terminal, "mA");
    const [level, top] = mA === undefined
      ? [current(terminal, "V"), map.FULL_SCALE.voltage]
      : [mA, map.FULL_SCALE.current];
    const wired = level === undefined ? undefined : level / top * fullScale;
    const value = distort(terminal, given(terminal, wired) ?? 0);
    return value <= 0 ? 0 : clamp(value / fullScale + noise(random, NOISE), 0, 1);
  }
}
