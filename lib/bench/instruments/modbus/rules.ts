// What the schema cannot check in a register map.
import { parseNumber } from "../../../base/input/number_text.ts";
import { show, suggest } from "../../../base/words.ts";
import type { Complain } from "../instrument.ts";
import { checkNarrowing, narrowed, NEEDS_SAFE } from "../narrowing.ts";
import * as codec from "./codec.ts";
import {
  contains,
  type GivenPlace,
  holdsBits,
  type ModbusOptions,
  overlaps,
  placed,
  type Point,
  pointsOf,
  referredTo,
  sizeOf,
  sourceOf,
  type Span,
  spanOf,
} from "./points.ts";
import { mostToRead } from "./reads.ts";
import { textMistake } from "./values.ts";

type Mistake = [key: keyof Point, message: string] | undefined;

/** The characters in the 123 registers that one request can write. */
const LONGEST_WRITE = 246;

function checkPlace(given: GivenPlace, path: (string | number)[], complain: Complain): void {
  const { table, address, reference } = given;
  if (reference === undefined) {
    if (table !== undefined && address !== undefined) return;
    const missing = table === undefined ? "table" : "address";
    complain(path, `"${missing}" is missing. Give table and address, or reference`);
  }
  if (table !== undefined || address !== undefined) {
    complain([...path, "reference"], "it stands in place of table and address, so give neither");
  }
  if (referredTo(reference)) return;
  complain(
    [...path, "reference"],
    `${show(reference)} is no reference number. One has five or six digits, and counts from ` +
      "00001 (coil), 10001 (discrete), 30001 (input) or 40001 (holding)",
  );
}

function placeMistake(point: Point): Mistake {
  const { table, type, bit } = point;
  if (holdsBits(table) && type !== "bit") return ["type", `the ${table} table holds only bits`];
  if (bit !== undefined && type !== "bit") return ["bit", "it needs type: bit"];
  if (bit !== undefined && holdsBits(table)) return ["bit", `the ${table} table has no registers`];
  if (type === "bit" && bit === undefined && !holdsBits(table)) {
    return ["type", `the ${table} table holds no bits of their own. Say which, with bit: 0 to 15`];
  }
  if (point.address + sizeOf(point) > 0x10000) return ["address", "it runs past the last address"];
  return undefined;
}

function textPointMistake(point: Point): Mistake {
  const { length, writable, simulate } = point;
  if (length === undefined) return ["type", "a text needs a length, in characters"];
  if (writable && length > LONGEST_WRITE) {
    return ["length", `Modbus can write at most ${LONGEST_WRITE} characters`];
  }
  const numeric = (["min", "max", "unit", "uncertainty", "choices"] as const)
    .find((key) => point[key] !== undefined) ??
    (point.scale !== 1 ? "scale" : point.offset !== 0 ? "offset" : undefined);
  if (numeric) return [numeric, "a text has none"];
  if (point.invalid?.some((entry) => typeof entry !== "string")) return ["invalid", "list texts"];
  const mistake = simulate && textMistake(point, simulate.text);
  return mistake ? ["simulate", `the register ${mistake}`] : undefined;
}

function numberPointMistake(point: Point): Mistake {
  const { type } = point;
  if (point.length !== undefined) return ["length", "it needs type: text"];
  if (point.simulate) return ["simulate", "it is for a text. Give a number in simulation.inputs"];
  if (sizeOf(point) > 1 && !point.wordOrder) {
    return ["type", `a ${type} needs wordOrder: high-first or low-first`];
  }
  if (point.scale === 0) return ["scale", "it cannot be 0"];
  const { min, max } = codec.rangeOf(point);
  if (!(min <= max)) return ["min", "it leaves no value that the type can hold"];
  for (const entry of point.invalid ?? []) {
    if (codec.invalidPattern(sourceOf(point), entry) !== undefined) continue;
    return ["invalid", `${show(entry)} is no raw value that a ${type} can hold`];
  }
  return choicesMistake(point);
}

function choicesMistake(point: Point): Mistake {
  const { choices } = point;
  if (!choices) return undefined;
  if (Object.keys(choices).length === 0) return ["choices", "name at least one"];
  if (codec.isFloat(point) || point.scale !== 1 || point.offset !== 0) {
    return ["choices", "they are raw codes, so they need a whole type, and no scale or offset"];
  }
  const { min, max } = codec.rangeOf(point);
  for (const [name, code] of Object.entries(choices)) {
    // Other states are shown in brackets, and must never read the same as a choice.
    if (!/^[^(]/.test(name)) return ["choices", `a name cannot be empty, or begin with "("`];
    if (code < min || code > max) {
      return ["choices", `the code of ${name} must be ${min} to ${max}`];
    }
    const first = codec.choiceOf(point, code);
    if (first !== name) return ["choices", `${first} and ${name} have the same code`];
    if (point.bit === undefined && codec.isInvalid(point, codec.encode(point, code))) {
      return ["choices", `the code of ${name} is listed as invalid`];
    }
    if (point.safe === "none" && name.toLowerCase() === "none") {
      return ["safe", `none may mean no safe value, or the choice. Give the choice another name`];
    }
  }
  return undefined;
}

function safeMistake(point: Point): string | undefined {
  const { safe, choices } = point;
  if (
    typeof safe !== "number" && typeof safe !== "string" || safe === "" && point.type !== "text"
  ) {
    return "give one value, or none";
  }
  if (point.type === "text") {
    const mistake = textMistake(point, String(safe));
    return mistake && `the register ${mistake}`;
  }
  if (choices) {
    if (codec.choiceOf(point, codec.safeNumber(point)) !== undefined) return undefined;
    return `${show(safe)} is not among its choices. ${suggest(String(safe), Object.keys(choices))}`;
  }
  if (typeof safe === "string") {
    const parsed = parseNumber(safe);
    return /^\W?\d/.test(safe) && "mistake" in parsed
      ? parsed.mistake
      : `${show(safe)} is not known. ${suggest(safe, ["any number", "none"])}`;
  }
  const { min, max } = codec.rangeOf(point);
  return safe >= min && safe <= max ? undefined : `it must be ${min} to ${max}`;
}

function outputMistake(point: Point): Mistake {
  const { table, safe, writable } = point;
  if (point.holds && !writable) return ["holds", "it needs writable: true"];
  if (!writable) {
    const key = safe !== undefined ? "safe" : point.readAt && "readAt";
    return key && [key, "it needs writable: true"];
  }
  if (table === "input" || table === "discrete") {
    return ["writable", `the ${table} table is read-only`];
  }
  if (safe === undefined) {
    return ["writable", `a writable register ${NEEDS_SAFE}`];
  }
  if (safe === "none") return undefined;
  const mistake = safeMistake(point);
  if (mistake) return ["safe", mistake];
  const words = point.bit === undefined && codec.safeWords(point);
  return words && codec.isInvalid(point, words) ? ["safe", "it is listed as invalid"] : undefined;
}

function checkBlocks({ blocks = [] }: ModbusOptions, complain: Complain): Span[] {
  const spans: Span[] = [];
  for (const [i, given] of blocks.entries()) {
    checkPlace(given, ["blocks", i], complain);
    const block = placed(given);
    const most = Math.min(mostToRead(block.table), 0x10000 - block.address);
    if (block.count > most) complain(["blocks", i, "count"], `Modbus can read at most ${most}`);
    if (spans.some((span) => overlaps(span, block))) {
      complain(["blocks", i], "it overlaps an earlier block");
    }
    spans.push(block);
  }
  return spans;
}

function checkPoint(name: string, given: Point, blocks: Span[], complain: Complain): void {
  const path = ["registers", name];
  const { readAt } = given;
  if (readAt) {
    const table = readAt.reference === undefined ? given.table : undefined;
    checkPlace({ table, ...readAt }, [...path, "readAt"], complain);
  }
  const source = sourceOf(given);
  const own = placeMistake(given);
  if (own) complain([...path, own[0]], own[1]);
  const there = placeMistake({ ...source, bit: readAt?.bit ?? source.bit });
  if (there) complain([...path, "readAt"], there[1]);
  const mistake = (given.type === "text" ? textPointMistake : numberPointMistake)(given) ??
    outputMistake(given);
  if (mistake) complain([...path, mistake[0]], mistake[1]);
  if (blocks.some((block) => overlaps(block, spanOf(source)) && !contains(block, spanOf(source)))) {
    complain(path, "it lies partly in a block, and partly outside it");
  }
}

/** Checks a map, from a bench file or from a recording. */
export function checkMap(options: ModbusOptions, complain: Complain): void {
  const entries = Object.entries(options.registers);
  if (entries.length === 0) complain(["registers"], "name at least one register");
  const blocks = checkBlocks(options, complain);
  const writers: [string, Point][] = [];
  for (const [name, given] of entries) {
    checkPlace(given, ["registers", name], complain);
    const point = placed(given);
    checkPoint(name, point, blocks, complain);
    if (!point.writable) continue;
    // Otherwise one name could get round the other's range, or undo its safe state.
    for (const [rival, other] of writers) {
      if (!overlaps(spanOf(point), spanOf(other))) continue;
      if ((codec.maskOf(point) & codec.maskOf(other)) === 0) continue;
      const place = `${point.table} ${Math.max(point.address, other.address)}`;
      complain(["registers", name], `${rival} writes ${place} too`);
    }
    writers.push([name, point]);
  }
  const points = entries.map(([name, point]) => [name, { ...point, settable: point.writable }]);
  checkNarrowing(options.output, Object.fromEntries(points), complain);
}

/** Refuses a safe value that rounding would take out of the range, unless only by a little. */
export function checkSafeValues(options: ModbusOptions, complain: Complain): void {
  for (const [name, given] of pointsOf(options)) {
    const point = narrowed(given, options.output?.[name]);
    const { safe, min, max } = point;
    if (typeof safe !== "number" || point.type === "text") continue;
    if (codec.isWithin(point, codec.encode(point, safe))) continue;
    const nearest = codec.decode(point, codec.encode(point, safe));
    const span = min === undefined || max === undefined ? 0 : max - min;
    const inner = codec.safeWords(point);
    if (inner && Math.abs(nearest - safe) <= Math.max(Math.abs(safe), span) / 100) continue;
    complain(
      ["registers", name, "safe"],
      `the register cannot hold ${safe}, and the nearest that it can, ${nearest}, is out of range. ` +
        (inner
          ? `The nearest in range is ${codec.decode(point, inner)}`
          : "It can hold none in range"),
    );
  }
}
