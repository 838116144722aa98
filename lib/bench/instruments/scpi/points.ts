// The keys of an `scpi` device and of its points, in a profile or a bench entry.
import * as v from "../../../base/deps/valibot.ts";
import { VERBATIM } from "../../../base/input/conform.ts";
import { OUTPUT_BOUNDS } from "../narrowing.ts";

/** Stands for the value in a `set` command. */
export const PLACE = "{value}";

/** One named value of an instrument. */
export interface Point {
  query?: string;
  set?: string;
  type: "number" | "text";
  unit?: string;
  /** The value is the reply times this. A setting is divided by it. */
  scale: number;
  min?: number;
  max?: number;
  /** Each name's text, as the instrument takes it. */
  choices?: Record<string, string | number>;
  /** What the query answers for a choice, where that is another text. */
  replies?: Record<string, string | number>;
  /** A number, a choice's name, a text, or `"none"`. */
  safe?: number | string;
  holds?: boolean;
  timeout?: number;
  pattern?: string;
  bit?: number;
  uncertainty?: number | { share?: number; floor?: number };
  /** How far a read-back may be from what was set, in `unit`. */
  resolution?: number;
  /** Replies that stand for no value. */
  invalid?: (string | number)[];
  /** The outputs that its `set` moves, or with no `set` its query. */
  drives?: string[];
  /** The digits of a setting, such as `00.00`. */
  numberFormat?: string;
  /** The point of another jack, which is read if this one's reply is `below` so much. */
  otherInput?: { point: string; below: number; identity?: string[] };
  /** In the twin only: what an input with no wire reads. */
  simulate?: { follows: string; while?: string };
}

/** A set-up line whose effect can be read back. */
export interface CheckedLine {
  send: string;
  query: string;
  expect: string | number;
}

/** The keys that this model adds to a bench entry. */
export interface ScpiOptions {
  identity?: string | string[];
  errorQuery: string;
  setup: (string | CheckedLine)[];
  ack?: string;
  local?: string;
  terminator: string;
  replyTerminator?: string;
  pauseAfterWrite: number;
  points: Record<string, Point>;
  output?: Record<string, { min?: number; max?: number }>;
}

const text = v.pipe(v.string(), v.minLength(1, "it cannot be empty"));
const verbatim = v.pipe(v.string(), VERBATIM);
const terminator = v.union([v.picklist(["\n", "\r\n", "\r"]), verbatim]);
const size = v.pipe(v.number(), v.minValue(0));
const texts = v.record(text, v.union([text, v.number()]));

function key(schema: v.GenericSchema, description: string, fallback?: unknown) {
  return v.optional(v.pipe(schema, v.description(description)), fallback);
}

const POINT = v.strictObject({
  query: key(text, "The command that reads it"),
  set: key(text, `The command that sets it, with ${PLACE} for the value`),
  type: key(v.picklist(["number", "text"]), "What its value is", "number"),
  unit: key(v.string(), "The unit of its value, after scale"),
  scale: key(v.number(), "The value is the reply times this. A setting is divided by it", 1),
  min: key(v.number(), "The least value that may be set, or that is in range"),
  max: key(v.number(), "The greatest value that may be set, or that is in range"),
  choices: key(texts, "Each choice's name, and the instrument's text for it"),
  replies: key(texts, "What the query answers for a choice, where that is another text"),
  safe: key(
    v.union([v.number(), v.pipe(v.string(), VERBATIM)]),
    "The value that it is left at, or none",
  ),
  holds: key(v.boolean(), "Whether it must keep the value that was set"),
  timeout: key(
    v.pipe(v.number(), v.minValue(1), v.maxValue(600_000)),
    "Milliseconds to wait for it, in place of the bus's timeout",
  ),
  pattern: key(
    v.pipe(text, VERBATIM),
    "A regular expression, whose first group stands for the reply",
  ),
  bit: key(
    v.pipe(v.number(), v.integer(), v.minValue(0), v.maxValue(63)),
    "The bit to take from a whole number, counted from 0",
  ),
  uncertainty: key(
    v.union([size, v.strictObject({ share: v.optional(size), floor: v.optional(size) })]),
    "A number in its unit, or a share of the reading plus a floor",
  ),
  resolution: key(size, "How far a read-back may be from what was set"),
  invalid: key(v.array(v.union([v.number(), text])), "Replies that stand for no value"),
  drives: key(v.array(text), "The outputs that its set moves, or with no set its query"),
  numberFormat: key(verbatim, "The digits of a setting, such as 00.00"),
  otherInput: key(
    v.strictObject({ point: text, below: size, identity: v.optional(v.array(text)) }),
    "The point of another jack, which must read nothing too if this one's reply is below so much",
  ),
  simulate: key(
    v.strictObject({ follows: text, while: v.optional(text) }),
    "In the twin, the point whose value it reads, and the point that switches that on",
  ),
});

export const OPTIONS: v.ObjectEntries = {
  identity: key(
    v.union([text, v.pipe(v.array(text), v.minLength(1, "name at least one"))]),
    "What must occur in the answer to *IDN?, or none for an instrument that has no *IDN?",
  ),
  errorQuery: key(text, "The command that reads the error queue, or none", "SYST:ERR?"),
  setup: key(
    v.array(v.union([
      text,
      v.strictObject({ send: text, query: text, expect: v.union([v.number(), text]) }),
    ])),
    "Lines to send before anything is read or set, each with its check if it has one",
    [],
  ),
  ack: key(text, "What the instrument answers to each setting"),
  local: key(text, "The command that returns it to local control after a run, or none"),
  terminator: key(terminator, "What ends a command", "\n"),
  replyTerminator: key(terminator, "What ends a reply, if not the terminator"),
  pauseAfterWrite: key(
    v.pipe(size, v.maxValue(2000)),
    "Milliseconds to wait after a command that gets no reply",
    0,
  ),
  points: v.record(
    v.pipe(v.string(), v.regex(/^[^.:,=]+$/, "a point's name has no . : , =")),
    POINT,
  ),
  output: OUTPUT_BOUNDS,
};

/** What the query answers for a choice. */
export function replyFor({ choices, replies }: Point, name: string): string {
  return String((replies && Object.hasOwn(replies, name) ? replies : choices)?.[name]);
}

/** Whether safe state sets it. */
export function isOutput({ set, safe }: Point): boolean {
  return set !== undefined && safe !== undefined && safe !== "none";
}

/** The value that safe state gives an output. */
export function safeValue({ safe, choices, type }: Point): number | string {
  return choices || type === "text" ? String(safe) : Number(safe);
}

/** The command of a set-up line. */
export function commandOf(line: string | CheckedLine): string {
  return typeof line === "string" ? line : line.send;
}

/** The set-up lines that have a check. */
export function checkedLines({ setup }: ScpiOptions): CheckedLine[] {
  return setup.filter((line) => typeof line !== "string");
}

/** The standard queries that empty a register or a queue, or start a self-test or a calibration. */
const ACTING_QUERY =
  /^:?(\*(ESR|TST|CAL)|R|CAL\w*(:ALL)?|STAT\w*:(OPER|QUES)\w*)\?|:(ERR|EVEN|REM)/i;

/** Whether reading it does more than read. */
export function readActs({ query = "", set, drives = [] }: Point): boolean {
  return set === undefined && drives.length > 0 ||
    query.split(";").some((part) => !part.includes("?") || ACTING_QUERY.test(part.trim()));
}
