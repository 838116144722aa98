import { ascii } from "../../../line/protocol/modbus_ascii.ts";
import { rtu } from "../../../line/protocol/modbus_rtu.ts";
import type { Order } from "../../../line/protocol/modbus_server.ts";
import type { DeviceSettings, Surroundings, Twin } from "../instrument.ts";
import { answerModbus, exception, ILLEGAL_ADDRESS, ILLEGAL_FUNCTION } from "../modbus_twin.ts";
import * as codec from "./codec.ts";
import {
  contains,
  hasSafeValue,
  type ModbusOptions,
  overlaps,
  placed,
  type Point,
  pointsOf,
  sourceOf,
  type Span,
  spanOf,
} from "./points.ts";

/** A place where a point can be read. */
interface View {
  name: string;
  point: Point;
  span: Span;
  words(): number[];
}

/** What a device sends when it has no value, if its map says. */
function noValue(point: Point): number[] | undefined {
  const [entry] = point.invalid ?? [];
  if (entry === undefined) return undefined;
  if (point.type === "text") return codec.encodeText(point, String(entry));
  return codec.wordsOf(point, codec.invalidPattern(point, entry)!);
}

/** The registers for the value at a terminal. A text shows a number in its digits. */
function wordsFor(point: Point, value: number): number[] {
  if (point.type === "text") return codec.encodeText(point, String(value));
  return codec.encode(point, Number.isNaN(value) ? 0 : value);
}

/** A device that has the registers of its map, and no others. Each holds what was last written. */
export class MapTwin implements Twin {
  #device: DeviceSettings<ModbusOptions>;
  #surroundings: Surroundings;
  #points: Map<string, Point>;
  #blocks: Span[];
  #views: View[] = [];
  #written = new Map<string, number[]>();
  /** By address, what was written to the bits that no point names. */
  #spare = new Map<number, number>();
  /** The points whose wire is being followed, so that a ring of wires ends. */
  #following = new Set<string>();

  constructor(device: DeviceSettings<ModbusOptions>, surroundings: Surroundings) {
    this.#device = device;
    this.#surroundings = surroundings;
    this.#points = pointsOf(device);
    this.#blocks = (device.blocks ?? []).map(placed);
    for (const [name, point] of this.#points) {
      if (point.readAt) {
        const source = sourceOf(point);
        const words = () => this.#state(name, source);
        this.#views.unshift({ name, point: source, span: spanOf(source), words });
      }
      // The register of a bit is read before each write, wherever its state is read.
      if (point.readAt && point.bit === undefined) continue;
      this.#views.push({ name, point, span: spanOf(point), words: () => this.#words(name, point) });
    }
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
    const point = this.#points.get(name)!;
    const words = this.#words(name, point);
    const value = point.type === "text"
      ? Number(codec.decodeText(point, words)) || 0
      : codec.decode(point, words);
    return this.#surroundings.distort(name, value);
  }

  powerCycle(): void {
    for (const [name, { safe }] of this.#points) {
      if (this.#device.role !== "unit" || safe !== "none") this.#written.delete(name);
    }
    this.#spare.clear();
  }

  #wired(name: string): number | undefined {
    if (this.#following.has(name)) return undefined;
    this.#following.add(name);
    const value = this.#surroundings.current(name);
    this.#following.delete(name);
    return value;
  }

  /** What is at a point's own address. A writable one follows its input until it is written. */
  #words(name: string, point: Point): number[] {
    const written = this.#written.get(name);
    if (written) return written;
    const { given, distort } = this.#surroundings;
    const value = given(name, point.readAt ? undefined : this.#wired(name));
    if (point.type === "text" && value === undefined) {
      const text = point.simulate?.text ?? (hasSafeValue(point) ? String(point.safe) : "");
      return codec.encodeText(point, text);
    }
    if (point.writable) return wordsFor(point, value ?? (codec.safeNumber(point) || 0));
    return wordsFor(point, distort(name, value ?? 0));
  }

  /** What is at a point's `readAt`: a fault's value, or else its wire's, or else the output's. */
  #state(name: string, source: Point): number[] {
    // `NaN` stands in for a wire, so that `simulation.inputs` gives only the output's first value.
    const fed = this.#surroundings.given(name, this.#wired(name) ?? NaN) ?? NaN;
    if (!Number.isNaN(fed)) return wordsFor(source, fed);
    if (source.type === "text") return this.#words(name, this.#points.get(name)!);
    return wordsFor(source, this.output(name));
  }

  #read(cell: Span): number {
    const { given, isOpen } = this.#surroundings;
    const views = this.#views.filter(({ span }) => contains(span, cell));
    if (views.length === 0 && !this.#blocks.some((block) => contains(block, cell))) {
      exception(ILLEGAL_ADDRESS);
    }
    for (const { name, point, span } of views) {
      const words = !point.writable && isOpen(name) && noValue(point);
      if (words) return words[cell.address - span.address];
    }
    const whole = views.find(({ point }) => point.bit === undefined);
    let word = whole?.words()[cell.address - whole.span.address] ??
      (cell.table === "holding" && this.#spare.get(cell.address) || 0);
    // A bit that is only read, and has no input of its own, shows what its register holds.
    for (const { name, point, words } of views) {
      if (point.bit === undefined) continue;
      const isShown = whole || views.some((view) => view.point.writable);
      if (isShown && !point.writable && given(name, this.#wired(name)) === undefined) continue;
      word = word & ~codec.maskOf(point) | words()[0] & codec.maskOf(point);
    }
    return word;
  }

  #serve(order: Order): number[] | void {
    if (order.does === "loop back") exception(ILLEGAL_FUNCTION);
    const { table, start } = order;
    const count = order.does === "read" ? order.quantity : order.values.length;
    const cells = Array.from(
      { length: count },
      (_, i) => ({ table, address: start + i, count: 1 }),
    );
    if (order.does === "read") {
      const asked = { table, address: start, count };
      const block = this.#blocks.find((block) => overlaps(block, asked));
      if (block && (block.address !== start || block.count !== count)) exception(ILLEGAL_ADDRESS);
      return cells.map((cell) => this.#read(cell));
    }
    const writers = cells.map((cell) =>
      [...this.#points].filter(([, point]) => point.writable && contains(spanOf(point), cell))
    );
    if (writers.some((found) => found.length === 0)) exception(ILLEGAL_ADDRESS);
    order.values.forEach((value, i) => {
      for (const [name, point] of writers[i]) {
        if (point.bit !== undefined) this.#spare.set(start + i, value);
        this.#written.set(name, this.#words(name, point).with(start + i - point.address, value));
      }
    });
  }
}
