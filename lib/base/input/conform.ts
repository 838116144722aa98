// Fits what a person typed to a schema: any letter case in keys and choices, numbers in any
// spelling. What cannot be fitted is an error with its file and line.
import { UsageError } from "../errors.ts";
import { findName, show, suggest } from "../words.ts";
import * as v from "../deps/valibot.ts";
import { parseNumber, parseWholeNumber } from "./number_text.ts";

/** The keys that lead to a value. */
export type Path = readonly (string | number)[];

/** Data from a file, and how to name the place of each part. */
export interface Source {
  data: unknown;
  where(path: Path): string;
  /** Where `data` is all text: a part, with its unquoted numbers, booleans and nulls as in JSON. */
  typedAt?(path: Path): unknown;
}

/** Stops with a message that names the place. */
export function reject(source: Source, path: Path, message: string): never {
  throw new UsageError(
    `${source.where(path)}: ${path.length ? path.join(".") + ": " : ""}${message}`,
  );
}

/** The parts of valibot's schemas that say what they hold. */
interface Shape {
  type: string;
  wrapped?: Shape;
  entries?: Record<string, Shape>;
  key?: Shape;
  value?: Shape;
  item?: Shape;
  options?: readonly unknown[];
  literal?: unknown;
  /** The schema, and then its checks. */
  pipe?: readonly Shape[];
}

const BOOLEANS: Record<string, boolean> = {
  true: true,
  yes: true,
  on: true,
  false: false,
  no: false,
  off: false,
};

function isBlank(value: unknown): boolean {
  return value === null || value === undefined || /^(~|null|)$/i.test(String(value)) &&
      typeof value === "string";
}

/** Whether a schema takes numbers, and only whole ones. */
function isWhole(shape: Shape): boolean {
  if (shape.type === "integer" || shape.type === "safe_integer") return true;
  if (shape.pipe?.some(isWhole)) return true;
  if (shape.wrapped) return isWhole(shape.wrapped);
  if (shape.type === "union") {
    const numeric = (shape.options as Shape[]).filter((one) => choicesOf(one).some(isNumeric));
    return numeric.length > 0 && numeric.every(isWhole);
  }
  const numbers = choicesOf(shape).filter(isNumeric);
  return numbers.length > 0 && numbers.every(Number.isInteger);
}

function isNumeric(choice: unknown): boolean {
  return choice === Number || typeof choice === "number";
}

/** The member of a union that is for a list, or for keys, if the value is one. */
function memberFor(shape: Shape, value: unknown): Shape | undefined {
  if (shape.type !== "union" || typeof value !== "object" || value === null) return undefined;
  return (shape.options as Shape[]).map((one) => memberFor(one, value) ?? one)
    .find((one) => Array.isArray(value) ? one.item : one.entries ?? one.value);
}

/** Marks a text whose outer white space counts, such as a prompt, and which may be empty. */
export const VERBATIM: v.MetadataAction<string, { verbatim: true }> = v.metadata({
  verbatim: true,
});

function isVerbatim(shape: Shape): boolean {
  return shape === VERBATIM || (shape.pipe ?? []).some(isVerbatim) ||
    shape.type === "union" && (shape.options as Shape[]).some(isVerbatim);
}

function fit(outer: Shape, value: unknown, path: Path, source: Source): unknown {
  const fail = (message: string, at = path) => reject(source, at, message);
  let shape = outer;
  while (shape.wrapped) shape = shape.wrapped;
  shape = memberFor(shape, value) ?? shape;
  if (shape.item) {
    const items = isBlank(value) ? [] : Array.isArray(value) ? value : [value];
    return items.map((item, i) => fit(shape.item!, item, [...path, i], source));
  }
  if (shape.entries || shape.value) {
    if (!isBlank(value) && (typeof value !== "object" || Array.isArray(value))) {
      fail(`expected keys and values, got ${show(value)}`);
    }
    return fitKeys(shape, isBlank(value) ? {} : value as object, path, source);
  }
  if (shape.type === "unknown") return value;
  if (value === null || value === "" && !isVerbatim(shape)) fail("it has no value");
  if (typeof value === "object") fail("expected a single value, not a list or keys");
  if (typeof value !== "string") return value;
  const text = value.trim();
  const choices = choicesOf(shape);
  const number = isWhole(outer) ? parseWholeNumber(text) : parseNumber(text);
  // In the schema's order: where a text comes before a number, 007 stays as it was typed.
  for (const choice of choices) {
    if (choice === String) return isVerbatim(shape) ? value : text;
    if (choice === Number && "value" in number) return number.value;
    const fits = typeof choice === "string"
      ? choice === value || findName(text, [choice, nameOf(choice)]) !== undefined
      : choice === BOOLEANS[text.toLowerCase()] || ("value" in number && choice === number.value);
    if (fits) return choice;
  }
  if (choices.length === 0) fail(`expected a list or keys, got ${show(text)}`);
  const meantAsNumber = shape.type === "number" || choices.some(isNumeric) && /^\W?\d/.test(text);
  if (meantAsNumber && "mistake" in number) fail(number.mistake);
  return fail(`${show(text)} is not known. ${suggest(text, choices.map(nameOf))}`);
}

function nameOf(choice: unknown): string {
  // A line end is named as it is typed: \r\n.
  return choice === Number ? "any number" : JSON.stringify(String(choice)).slice(1, -1);
}

/** `Number` among them stands for any number, and `String` for any text. */
function choicesOf(shape: Shape): readonly unknown[] {
  if (shape.type === "number") return [Number];
  if (shape.type === "string") return [String];
  if (shape.type === "boolean") return [true, false];
  if (shape.type === "union") return (shape.options as Shape[]).flatMap(choicesOf);
  return shape.options ?? (shape.literal === undefined ? [] : [shape.literal]);
}

function fitKeys(shape: Shape, object: object, path: Path, source: Source): unknown {
  const fitted = new Map<string, unknown>();
  const known = Object.keys(shape.entries ?? {});
  for (const [typed, value] of Object.entries(object)) {
    const at = [...path, typed.trim()];
    const key = shape.entries ? findName(typed, known) : typed.trim();
    if (key === undefined) {
      const hint = /^\d+$/.test(typed) && isBlank(value)
        ? "Inside { }, a comma ends a value: write a decimal point"
        : suggest(typed, known);
      throw new UsageError(`${source.where(at)}: unknown key ${show(typed)}. ${hint}`);
    }
    if (key in Object.prototype || key === "prototype") reject(source, at, "this name is reserved");
    fitted.set(key, fit(shape.entries?.[key] ?? shape.value!, value, at, source));
  }
  const missing = known.find((key) => !fitted.has(key) && !shape.entries![key].wrapped);
  if (missing) reject(source, path, `"${missing}" is missing`);
  return Object.fromEntries(fitted);
}

function explain({ type, requirement, received, message }: v.GenericIssue): string {
  if (type === "min_value") return `it must be at least ${requirement}, got ${received}`;
  if (type === "max_value") return `it must be at most ${requirement}, got ${received}`;
  return type === "integer" ? `it must be a whole number, got ${received}` : message;
}

/** Fits a value, which stands at `path` in its source, to a schema. */
export function conform<Schema extends v.GenericSchema>(
  schema: Schema,
  value: unknown,
  source: Source,
  path: Path = [],
): v.InferOutput<Schema> {
  const parsed = v.safeParse(schema, fit(schema, value, path, source), { abortEarly: true });
  if (parsed.success) return parsed.output;
  const [issue] = parsed.issues;
  reject(source, [...path, ...(issue.path ?? []).map(({ key }) => String(key))], explain(issue));
}
