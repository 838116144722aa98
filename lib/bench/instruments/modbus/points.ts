// A register map from the bench file: its schema, its rules, and its values on the line.
import { add, multiply } from "../../../base/decimal.ts";
import * as v from "../../../base/deps/valibot.ts";
import type { Table } from "../../../line/protocol/modbus_pdu.ts";
import type { Range } from "../arguments.ts";
import type { Complain } from "../instrument.ts";

const FLOAT32_MAX = 3.4028234e38;

/** Each type's size in registers or bits, and the raw values that it holds. */
export const TYPES = {
  bit: { size: 1, min: 0, max: 1 },
  int16: { size: 1, min: -(2 ** 15), max: 2 ** 15 - 1 },
  uint16: { size: 1, min: 0, max: 2 ** 16 - 1 },
  int32: { size: 2, min: -(2 ** 31), max: 2 ** 31 - 1 },
  uint32: { size: 2, min: 0, max: 2 ** 32 - 1 },
  float32: { size: 2, min: -FLOAT32_MAX, max: FLOAT32_MAX },
};

/** One named value of a device. It is `raw × scale + offset`. */
export interface Point {
  table: Table;
  address: number;
  type: keyof typeof TYPES;
  wordOrder?: "high-first" | "low-first";
  scale: number;
  offset: number;
  unit?: string;
  min?: number;
  max?: number;
  uncertainty?: number;
  writable: boolean;
  safe?: number | "none";
  /** Whether only a write changes it, so that any other change spoils the run. */
  holds?: boolean;
}

/** The keys that this model adds to a bench entry. */
export interface ModbusOptions {
  protocol: "modbus-rtu" | "modbus-ascii";
  /** For a device that has functions 15 and 16, and not 05 and 06. */
  writeMultiple: boolean;
  registers: Record<string, Point>;
}

export const OPTIONS: v.ObjectEntries = {
  protocol: v.optional(v.picklist(["modbus-rtu", "modbus-ascii"]), "modbus-rtu"),
  writeMultiple: v.optional(v.boolean(), false),
  registers: v.record(
    v.pipe(v.string(), v.regex(/^[^.:,=]+$/, "a register's name has no . : , =")),
    v.strictObject({
      table: v.picklist(["coil", "discrete", "holding", "input"]),
      address: v.pipe(
        v.number(),
        v.integer(),
        v.minValue(0),
        v.maxValue(0xffff),
        v.description("As on the line, from 0: reference 40001 is holding address 0"),
      ),
      type: v.picklist(Object.keys(TYPES)),
      wordOrder: v.optional(v.picklist(["high-first", "low-first"])),
      scale: v.optional(v.number(), 1),
      offset: v.optional(v.number(), 0),
      unit: v.optional(v.string()),
      min: v.optional(v.number()),
      max: v.optional(v.number()),
      uncertainty: v.optional(v.pipe(v.number(), v.minValue(0))),
      writable: v.optional(v.boolean(), false),
      safe: v.optional(v.union([v.number(), v.literal("none")])),
      holds: v.optional(v.boolean()),
    }),
  ),
};

/** Whether a table holds bits. */
export function holdsBits(table: Table): table is "coil" | "discrete" {
  return table === "coil" || table === "discrete";
}

function scaled({ scale, offset }: Point, raw: number): number {
  return Number.isFinite(raw) ? add(multiply(raw, scale), offset) : NaN;
}

/** What may be written: the map's range, within what the type can hold. */
export function rangeOf(point: Point): Range {
  const ends = [TYPES[point.type].min, TYPES[point.type].max].map((raw) => scaled(point, raw));
  return {
    min: Math.max(point.min ?? -Infinity, Math.min(...ends)),
    max: Math.min(point.max ?? Infinity, Math.max(...ends)),
    unit: point.unit,
  };
}

function ordered(point: Point, words: number[]): number[] {
  return point.wordOrder === "low-first" ? words.toReversed() : words;
}

/** The registers, or the bit, nearest to a value. */
export function encode(point: Point, value: number): number[] {
  const raw = add(value, -point.offset) / point.scale;
  if (TYPES[point.type].size === 1) return [Math.round(raw) & 0xffff];
  const view = new DataView(new ArrayBuffer(4));
  if (point.type === "float32") view.setFloat32(0, raw);
  else view.setUint32(0, Math.round(raw));
  return ordered(point, [view.getUint16(0), view.getUint16(2)]);
}

/** A float32 as the shortest decimal that gives it: 0.1, not 0.10000000149. */
function shortest(float: number): number {
  for (let digits = 1; digits < 9; digits++) {
    const decimal = Number(float.toPrecision(digits));
    if (Math.fround(decimal) === float) return decimal;
  }
  return float;
}

function rawIn(point: Point, words: number[]): number {
  const view = new DataView(new ArrayBuffer(4));
  ordered(point, words).forEach((word, i) => view.setUint16(i * 2, word));
  return {
    bit: words[0],
    int16: view.getInt16(0),
    uint16: view.getUint16(0),
    int32: view.getInt32(0),
    uint32: view.getUint32(0),
    float32: shortest(view.getFloat32(0)),
  }[point.type];
}

/** The value in these registers, or this bit. */
export function decode(point: Point, words: number[]): number {
  return scaled(point, rawIn(point, words));
}

/** Whether registers hold their type's least or greatest value, as devices do to signal a fault. */
export function isEndValue(point: Point, words: number[]): boolean {
  const raw = rawIn(point, words);
  return point.type !== "bit" && (raw <= TYPES[point.type].min || raw >= TYPES[point.type].max);
}

/** Whether the value that these registers stand for may be written. */
export function isWithin(point: Point, words: number[]): boolean {
  const [value, { min, max }] = [decode(point, words), rangeOf(point)];
  return value >= min && value <= max;
}

/** The registers nearest to the safe value among those within the range, if there are any. */
export function safeWords(point: Point): number[] | undefined {
  const nearest = encode(point, Number(point.safe));
  const [high, low = 0] = ordered(point, nearest);
  // A float's neighbours, like a whole number's, are one away in its bits.
  const neighbours = [-1, 1].map((step) => {
    if (nearest.length === 1) return [high + step & 0xffff];
    const bits = high * 0x10000 + low + step;
    return ordered(point, [bits >>> 16, bits & 0xffff]);
  });
  const off = (words: number[]) => Math.abs(decode(point, words) - Number(point.safe));
  return [nearest, ...neighbours].filter((words) => isWithin(point, words))
    .sort((a, b) => off(a) - off(b))[0];
}

function mistakeIn(point: Point): [key: keyof Point, message: string] | undefined {
  const { table, type, safe, writable } = point;
  const { size } = TYPES[type];
  if (holdsBits(table) !== (type === "bit")) {
    return ["type", `the ${table} table holds ${holdsBits(table) ? "only" : "no"} bits`];
  }
  if (size === 2 && !point.wordOrder) {
    return ["type", `a ${type} needs wordOrder: high-first or low-first`];
  }
  if (point.address + size > 0x10000) return ["address", "it runs past the last address"];
  if (point.scale === 0) return ["scale", "it cannot be 0"];
  const { min, max } = rangeOf(point);
  if (!(min <= max)) return ["min", "it leaves no value that the type can hold"];
  if (point.holds && typeof safe !== "number") return ["holds", "it needs a safe value"];
  if (!writable) return safe === undefined ? undefined : ["safe", "it needs writable: true"];
  if (table === "input" || table === "discrete") {
    return ["writable", `the ${table} table is read-only`];
  }
  if (safe === undefined) {
    return ["writable", "a writable register needs a safe value, or safe: none"];
  }
  if (safe !== "none" && (safe < min || safe > max)) return ["safe", `it must be ${min} to ${max}`];
  return undefined;
}

/** Checks what the schema cannot. */
export function checkMap({ registers }: ModbusOptions, complain: Complain): void {
  if (Object.keys(registers).length === 0) complain(["registers"], "name at least one register");
  const written = new Map<string, string>();
  for (const [name, point] of Object.entries(registers)) {
    const mistake = mistakeIn(point);
    if (mistake) complain(["registers", name, mistake[0]], mistake[1]);
    for (let i = 0; point.writable && i < TYPES[point.type].size; i++) {
      const place = `${point.table} ${point.address + i}`;
      // Otherwise one name could get round the other's range, or undo its safe state.
      if (written.has(place)) {
        complain(["registers", name], `${written.get(place)} writes ${place} too`);
      }
      written.set(place, name);
    }
  }
}

/** Refuses a safe value that rounding would take out of the range, unless only by a little. */
export function checkSafeValues({ registers }: ModbusOptions, complain: Complain): void {
  for (const [name, point] of Object.entries(registers)) {
    const { safe, min, max } = point;
    if (typeof safe !== "number" || isWithin(point, encode(point, safe))) continue;
    const nearest = decode(point, encode(point, safe));
    const span = min === undefined || max === undefined ? 0 : max - min;
    const inner = safeWords(point);
    if (inner && Math.abs(nearest - safe) <= Math.max(Math.abs(safe), span) / 100) continue;
    complain(
      ["registers", name, "safe"],
      `the register cannot hold ${safe}, and the nearest that it can, ${nearest}, is out of range. ` +
        (inner ? `The nearest in range is ${decode(point, inner)}` : "It can hold none in range"),
    );
  }
}
