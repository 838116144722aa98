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
} from "../modbus_twin.ts";
import { BOTH_CHANNELS, FIRST_CHANNEL, LOWEST, toCode, toMilliamps } from "./registers.ts";

/** Each channel's fixed error, in mA: well inside the manual's ±0.02. */
const ERROR = 0.008;

/** A simulated Cdaq1661 or Cdaq1662. */
export class SourceTwin implements Twin {
  #line: LineSettingsTwin;
  #surroundings: Surroundings;
  #codes: number[];
  #errors: number[];

  constructor(channels: number, line: LineSettings, surroundings: Surroundings) {
    this.#line = new LineSettingsTwin(line, surroundings.now);
    this.#surroundings = surroundings;
    this.#codes = new Array(channels).fill(toCode(LOWEST));
    this.#errors = this.#codes.map(() => noise(surroundings.random, ERROR));
  }

  answer(frame: Uint8Array): Uint8Array | undefined {
    return answerModbus(frame, rtu, this.#line.address, (order) => this.#serve(order));
  }

  output(terminal: string): number {
    const index = Number(terminal) - 1;
    const mA = toMilliamps(this.#codes[index]) + this.#errors[index];
    return this.#surroundings.distort(terminal, mA);
  }

  powerCycle(): void {
    this.#line.powerCycle();
    this.#codes.fill(toCode(LOWEST));
  }

  #serve(order: Order): number[] | void {
    if (order.does === "loop back" || ![3, 4, 6, 16].includes(order.fn)) {
      exception(ILLEGAL_FUNCTION);
    }
    if (order.fn === 3 || order.fn === 6) return this.#line.serve(order);
    const both = order.start === BOTH_CHANNELS && this.#codes.length === 2;
    const index = both ? 0 : order.start - FIRST_CHANNEL;
    if (!(index in this.#codes)) exception(ILLEGAL_ADDRESS);
    const quantity = order.does === "read" ? order.quantity : order.values.length;
    if (quantity !== (both ? 2 : 1)) exception(ILLEGAL_VALUE);
    if (order.does === "read") return this.#codes.slice(index, index + quantity);
    this.#codes.splice(index, quantity, ...order.values);
  }
}
