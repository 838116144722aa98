import { parseArgs } from "node:util";
import { UsageError } from "../base/errors.ts";
import { suggest } from "../base/words.ts";
import { parseNumber, parseWholeNumber } from "../base/input/number_text.ts";

/** A flag. One with a `value`, which names it in the help, takes one; with `many` it may repeat. */
export interface Flag {
  help: string;
  value?: string;
  many?: true;
}

/** The values of a command's flags. */
export type FlagValues<Flags> = {
  [Name in keyof Flags]: Flags[Name] extends { many: true } ? string[]
    : Flags[Name] extends { value: string } ? string | undefined
    : boolean;
};

/** A command, with all that its help needs. */
export interface Command<Flags extends Record<string, Flag> = Record<string, Flag>> {
  /** Its operands, as the help shows them: `SEQUENCE…`, `[DIR]`. */
  operands: string;
  flags: Flags;
  examples: string[];
  /** Returns the exit code. */
  main(operands: string[], flags: FlagValues<Flags>): Promise<number> | number;
}

/** Declares a command, and gives `main` the types of its flags. */
export function command<const Flags extends Record<string, Flag>>(
  spec: Command<Flags>,
): Command<Flags> {
  return spec;
}

/** Parses a command's arguments. Throws a `UsageError`. */
export function parseCommandLine(
  name: string,
  { operands: shape, flags }: Command,
  args: string[],
): { operands: string[]; values: Record<string, unknown> } {
  const fail = (message: string): never => {
    throw new UsageError(`${message}\nSee: loopcheck ${name} --help`);
  };
  const options = Object.fromEntries(
    Object.entries(flags).map((
      [key, { value }],
    ) => [key, { type: value ? "string" : "boolean" } as const]),
  );
  const { tokens } = parseArgs({
    args,
    options,
    strict: false,
    allowPositionals: true,
    tokens: true,
  });
  const values: Record<string, unknown> = Object.fromEntries(
    Object.entries(flags).map((
      [key, { value, many }],
    ) => [key, many ? [] : value ? undefined : false]),
  );
  const operands = new Map<number, string>();
  for (const token of tokens) {
    // A negative number is an operand, though it parses as short flags.
    if (token.kind === "positional" || /^-\.?\d/.test(args[token.index])) {
      operands.set(token.index, args[token.index]);
    } else if (token.kind === "option") {
      const known = Object.keys(flags).map((key) => `--${key}`);
      if (!known.includes(token.rawName)) {
        fail(`unknown flag ${token.rawName}. ${suggest(token.rawName, known)}`);
      }
      const { value, many } = flags[token.name];
      const missing = !token.value || (!token.inlineValue && token.value.startsWith("--"));
      if (value && missing) fail(`${token.rawName} needs a value: ${token.rawName} ${value}`);
      if (!value && token.value !== undefined) fail(`${token.rawName} takes no value`);
      if (value && !many && values[token.name] !== undefined) {
        fail(`${token.rawName} is given twice`);
      }
      values[token.name] = many
        ? [...values[token.name] as string[], token.value]
        : token.value ?? true;
    }
  }
  const words = shape.split(" ").filter(Boolean);
  const missing = words.filter((word) => !word.startsWith("["))[operands.size];
  if (missing) fail(`${missing.replace("…", "")} is missing: loopcheck ${name} ${shape}`);
  const given = [...operands.values()];
  if (!shape.includes("…") && given.length > words.length) {
    fail(`unexpected argument "${given[words.length]}"`);
  }
  return { operands: given, values };
}

/** A flag's value as a number within bounds. */
export function numberFlag(
  name: string,
  text: string | undefined,
  min: number,
  max: number,
  whole = true,
): number | undefined {
  if (text === undefined) return undefined;
  const parsed = whole ? parseWholeNumber(text) : parseNumber(text);
  if ("mistake" in parsed) throw new UsageError(`--${name}: ${parsed.mistake}`);
  if (parsed.value < min || parsed.value > max) {
    throw new UsageError(
      `--${name} must be a ${whole ? "whole " : ""}number from ${min} to ${max}, got ${text}`,
    );
  }
  return parsed.value;
}

/** Repeated `name=value` flags as an object. */
export function pairsFlag(name: string, texts: string[]): Record<string, string> {
  return Object.fromEntries(texts.map((text) => {
    const at = text.indexOf("=");
    if (at < 1) throw new UsageError(`--${name} ${text}: write NAME=VALUE`);
    return [text.slice(0, at).trim(), text.slice(at + 1)];
  }));
}
