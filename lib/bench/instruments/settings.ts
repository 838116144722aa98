// A setting as data: how a value in engineering units becomes a register code, and back.
import { multiply } from "../../base/decimal.ts";
import { RunError } from "../../base/errors.ts";
import { show } from "../../base/words.ts";
import { choiceIn, numberIn, type Range, refuse } from "./arguments.ts";
import type { Link } from "./link.ts";

/** Converts one setting. */
export interface Codec<Value> {
  /** Refuses a value that the instrument cannot hold. */
  encode(value: unknown, name: string): number;
  /** Gives `undefined` for a code that the manual does not list. */
  decode(code: number): Value | undefined;
  /** Whether the instrument accepts the code. For twins. */
  accepts(code: number): boolean;
}

/** The values of a table of settings. */
export type ValuesOf<Settings> = {
  -readonly [Name in keyof Settings]: Settings[Name] extends { codec: Codec<infer Value> } ? Value
    : never;
};

/** A number, stored as `value × scale`, in steps of `step` codes. One between steps is refused. */
export function quantity(range: Range & { scale?: number; step?: number }): Codec<number> {
  const { scale = 1, step = 1 } = range;
  return {
    encode(value, name) {
      const exact = multiply(numberIn(value, name, range), scale);
      const code = Math.round(exact / step) * step + 0;
      if (Math.abs(code - exact) > 1e-6) {
        refuse(`${name} must be a multiple of ${step / scale}, got ${value}`);
      }
      return code;
    },
    decode: (code) => code / scale,
    accepts: (code) => code / scale >= range.min && code / scale <= range.max && code % step === 0,
  };
}

/** One of a list, stored as its position, counted from `first`. */
export function choice<const Value>(of: readonly Value[], first = 0): Codec<Value> {
  return {
    encode: (value, name) => choiceIn(value, name, of) + first,
    decode: (code) => of[code - first],
    accepts: (code) => code >= first && code < first + of.length,
  };
}

/** Off or on. */
export const flag: Codec<boolean> = choice([false, true]);

/** Decodes a setting, and doubts a code that the manual does not list. */
export function decoded<Value>(link: Link, name: string, codec: Codec<Value>, code: number): Value {
  const value = codec.decode(code);
  if (value === undefined) {
    throw link.doubt(`${name} reads code ${code}, which is not in the manual`);
  }
  return value;
}

/** One write of a `configure`, and the settings that it carries. */
export interface Write {
  names: string[];
  send(): Promise<void>;
}

/** Makes the writes in order, then reads back. A failure says what had been written by then. */
export async function writeInOrder(writes: Write[], readBack: () => Promise<void>): Promise<void> {
  let done = 0;
  try {
    for (; done < writes.length; done++) await writes[done].send();
    await readBack();
  } catch (error) {
    if (!(error instanceof RunError)) throw error;
    const list = (from: number, to?: number) =>
      writes.slice(from, to).flatMap((write) => write.names).join(", ") || "nothing";
    const rest = done < writes.length
      ? ` Failed at: ${list(done, done + 1)}. Not tried: ${list(done + 1)}.`
      : "";
    error.message += `\n  Written: ${list(0, done)}.${rest}`;
    throw error;
  }
}

/** Doubts a read-back that differs from what was written. */
export function expectReadBack(link: Link, name: string, written: unknown, read: unknown): void {
  if (read !== written) throw link.doubt(`${name} reads back ${show(read)}, not ${show(written)}`);
}
