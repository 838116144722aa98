// A register map from the bench file: its schema, and where on the device each point is.
import * as v from "../../../base/deps/valibot.ts";
import { parseNumber } from "../../../base/input/number_text.ts";
import { findName } from "../../../base/words.ts";
import type { Table } from "../../../line/protocol/modbus_pdu.ts";
import { type Bounds, OUTPUT_BOUNDS } from "../narrowing.ts";

/** Each type's size in registers or bits. A text's comes from its length. */
const SIZES = {
  bit: 1,
  int16: 1,
  uint16: 1,
  int32: 2,
  uint32: 2,
  float32: 2,
  int64: 4,
  uint64: 4,
  float64: 4,
  bcd16: 1,
  bcd32: 2,
  text: 0,
};

/** A bit or a register. */
export interface Place {
  table: Table;
  address: number;
}

/** A place as the bench file gives it. */
export interface GivenPlace extends Partial<Place> {
  reference?: unknown;
}

type Order = "high-first" | "low-first";

/** A point as the bench file gives it. */
export interface GivenPoint extends GivenPlace {
  type: keyof typeof SIZES;
  bit?: number;
  length?: number;
  wordOrder?: Order;
  byteOrder?: Order;
  scale: number;
  offset: number;
  unit?: string;
  min?: number;
  max?: number;
  uncertainty?: number;
  choices?: Record<string, number>;
  /** As they were typed, since a number cannot hold every 64-bit value. */
  invalid?: unknown[];
  writable: boolean;
  /** A number, a choice's name, a text, or `none`. */
  safe?: number | string;
  /** Whether only a write changes it, so that any other change spoils the run. */
  holds?: boolean;
  readAt?: GivenPlace & { bit?: number };
  simulate?: { text: string };
}

/** One named value of a device. A number is `raw × scale + offset`. */
export type Point = GivenPoint & Place;

/** Neighbouring bits or registers. */
export interface Span extends Place {
  count: number;
}

/** The keys that this model adds to a bench entry. */
export interface ModbusOptions {
  protocol: "modbus-rtu" | "modbus-ascii";
  /** For a device that has functions 15 and 16, and not 05 and 06. */
  writeMultiple: boolean;
  registers: Record<string, GivenPoint>;
  blocks?: (GivenPlace & { count: number })[];
  output?: Record<string, Bounds>;
}

function key<Schema extends v.GenericSchema>(schema: Schema, about: string) {
  return v.optional(v.pipe(schema, v.description(about)));
}

function whole(min: number, max: number) {
  return v.pipe(v.number(), v.integer(), v.minValue(min), v.maxValue(max));
}

const ORDER = v.picklist(["high-first", "low-first"]);
const BIT = key(whole(0, 15), "Which bit of the register, from 0 for the lowest");

// An unknown value comes as it was typed, so a reference keeps its leading zeros.
const PLACE = {
  table: v.optional(v.picklist(["coil", "discrete", "holding", "input"])),
  address: key(whole(0, 0xffff), "As on the line, from 0: reference 40001 is holding address 0"),
  reference: key(v.unknown(), "Such as 40001 or 400001, in place of table and address"),
};

/** Only the rest of a point says whether its `safe` is a number: a text may be `007`. */
function fittedSafe({ safe, type, choices }: { safe?: unknown; type: string; choices?: object }) {
  if (typeof safe !== "string") return safe;
  const text = safe.trim();
  if (findName(text, ["none"])) return "none";
  if (type === "text") return text;
  const number = parseNumber(text);
  return findName(text, Object.keys(choices ?? {})) ?? ("value" in number ? number.value : text);
}

const POINT = v.strictObject({
  ...PLACE,
  type: v.picklist(Object.keys(SIZES)),
  bit: BIT,
  length: key(whole(1, 250), "A text's length in characters, two to a register"),
  wordOrder: key(ORDER, "The order of its registers"),
  byteOrder: key(ORDER, "The order of the two bytes in each register. Usually high-first"),
  scale: v.optional(v.number(), 1),
  offset: v.optional(v.number(), 0),
  unit: v.optional(v.string()),
  min: v.optional(v.number()),
  max: v.optional(v.number()),
  uncertainty: v.optional(v.pipe(v.number(), v.minValue(0))),
  choices: key(v.record(v.string(), v.pipe(v.number(), v.integer())), "Each name, and its code"),
  invalid: key(v.array(v.unknown()), "Raw values that mean no value"),
  writable: v.optional(v.boolean(), false),
  safe: key(v.unknown(), "The number, choice or text that it is left at, or none"),
  holds: key(v.boolean(), "Whether it must keep the value that was written"),
  readAt: key(v.strictObject({ ...PLACE, bit: BIT }), "Where its state is read, if not here"),
  simulate: key(v.strictObject({ text: v.string() }), "What a text reads in the twin"),
});

export const OPTIONS: v.ObjectEntries = {
  protocol: v.optional(v.picklist(["modbus-rtu", "modbus-ascii"]), "modbus-rtu"),
  writeMultiple: v.optional(v.boolean(), false),
  registers: v.record(
    v.pipe(v.string(), v.regex(/^[^.:,=]+$/, "a register's name has no . : , =")),
    v.pipe(
      POINT,
      v.transform((point) => "safe" in point ? { ...point, safe: fittedSafe(point) } : point),
    ),
  ),
  blocks: key(
    v.array(v.strictObject({ ...PLACE, count: whole(1, 2000) })),
    "Runs of registers or bits that the device gives only as a whole",
  ),
  output: OUTPUT_BOUNDS,
};

/** Whether a table holds bits. */
export function holdsBits(table: Table): table is "coil" | "discrete" {
  return table === "coil" || table === "discrete";
}

/** How many registers, or bits, a point takes. */
export function sizeOf({ type, length = 0 }: GivenPoint): number {
  return SIZES[type] || Math.ceil(length / 2);
}

/** Whether safe state sets it. */
export function hasSafeValue({ safe }: GivenPoint): boolean {
  return safe !== undefined && safe !== "none";
}

const REFERENCES: Record<string, Table> = { 0: "coil", 1: "discrete", 3: "input", 4: "holding" };

/** The place that a reference number of five or six digits stands for, if it is one. */
export function referredTo(reference: unknown): Place | undefined {
  if (typeof reference === "object") return undefined;
  const [, first, rest] = /^([0134])(\d{4,5})$/.exec(String(reference).trim()) ?? [];
  const address = Number(rest) - 1;
  return address >= 0 && address <= 0xffff ? { table: REFERENCES[first], address } : undefined;
}

/** Gives a table and an address to something that has passed `checkMap`. */
export function placed<Given extends GivenPlace>(given: Given): Given & Place {
  return { ...given, ...referredTo(given.reference) } as Given & Place;
}

/** A map's points by name, in its order. */
export function pointsOf({ registers }: ModbusOptions): Map<string, Point> {
  return new Map(Object.entries(registers).map(([name, point]) => [name, placed(point)]));
}

/** The point as it is read: at its `readAt`, if it has one. */
export function sourceOf(point: Point): Point {
  if (!point.readAt) return point;
  const { table = point.table, address, bit = point.bit } = placed(point.readAt);
  return { ...point, table, address, bit: holdsBits(table) ? undefined : bit };
}

/** What a point takes up. */
export function spanOf(point: Point): Span {
  return { table: point.table, address: point.address, count: sizeOf(point) };
}

/** Whether a span has any part of another. */
export function overlaps(a: Span, b: Span): boolean {
  return a.table === b.table && a.address < b.address + b.count && b.address < a.address + a.count;
}

/** Whether a span has all of another. */
export function contains(outer: Span, inner: Span): boolean {
  return outer.table === inner.table && outer.address <= inner.address &&
    inner.address + inner.count <= outer.address + outer.count;
}
