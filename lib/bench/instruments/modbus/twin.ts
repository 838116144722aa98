import { clamp } from "../../../base/decimal.ts";
import { ascii } from "../../../line/protocol/modbus_ascii.ts";
import { rtu } from "../../../line/protocol/modbus_rtu.ts";
import type { Order } from "../../../line/protocol/modbus_server.ts";
import type { DeviceSettings, Surroundings, Twin } from "../instrument.ts";
import { answerModbus, exception, ILLEGAL_ADDRESS, ILLEGAL_FUNCTION } from "../modbus_twin.ts";
import { decode, encode, type ModbusOptions, type Point, rangeOf, TYPES } from "./points.ts";

/** A device that has the registers of its map, and no others. Each holds what was last written. */
export class MapTwin implements Twin {
  #device: DeviceSettings<ModbusOptions>;
  #surroundings: Surroundings;
  #written = new Map<string, number[]>();

  constructor(device: DeviceSettings<ModbusOptions>, surroundings: Surroundings) {
    this.#device = device;
    this.#surroundings = surroundings;
  }

  answer(frame: Uint8Array): Uint8Array | undefined {
    const { protocol, address } = this.#device;
    return answerModbus(
      frame,
      protocol === "modbus-ascii" ? ascii : rtu,
      address,
      (order) => this.#serve(order),
    );
  }

  output(name: string): number {
    const point = this.#device.registers[name];
    return this.#surroundings.distort(name, decode(point, this.#words(name, point)));
  }

  powerCycle(): void {
    this.#written.clear();
  }

  #words(name: string, point: Point): number[] {
    const { current, given, distort } = this.#surroundings;
    const value = point.writable
      ? given(name) ?? (Number(point.safe) || 0)
      : distort(name, given(name, current(name)) ?? 0);
    const { min, max } = rangeOf({ ...point, min: undefined, max: undefined });
    return this.#written.get(name) ?? encode(point, clamp(value, min, max));
  }

  #serve(order: Order): number[] | void {
    if (order.does === "loop back") exception(ILLEGAL_FUNCTION);
    const length = order.does === "read" ? order.quantity : order.values.length;
    const cells = Array.from({ length }, (_, i) => {
      const address = order.start + i;
      const [name, point] = Object.entries(this.#device.registers).find(([, point]) =>
        point.table === order.table && (point.writable || order.does === "read") &&
        address >= point.address && address < point.address + TYPES[point.type].size
      ) ?? exception(ILLEGAL_ADDRESS);
      return { name, point, index: address - point.address };
    });
    if (order.does === "read") {
      return cells.map(({ name, point, index }) => this.#words(name, point)[index]);
    }
    cells.forEach(({ name, point, index }, i) =>
      this.#written.set(name, this.#words(name, point).with(index, order.values[i]))
    );
  }
}
