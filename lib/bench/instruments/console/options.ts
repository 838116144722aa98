// A console's keys in the bench file or its profile, and their rules.
import * as v from "../../../base/deps/valibot.ts";
import { VERBATIM } from "../../../base/input/conform.ts";
import { show } from "../../../base/words.ts";
import { variablesIn } from "../../services/secrets.ts";
import type { Complain } from "../instrument.ts";
import { patternOf } from "./pattern.ts";

/** What the twin says. `later` comes unasked, `after` so many milliseconds. */
export type Speech = string | { text?: string; bytes?: string; later?: string; after?: number };

/** The keys that this model adds to a bench entry. */
export interface ConsoleOptions {
  prompt?: string;
  /** A regular expression, which takes the place of `prompt` in all but the twin. */
  promptPattern?: string;
  terminator: string;
  /** Without it, the driver looks whether its lines come back. */
  echo?: boolean;
  setup: (string | { send: string; expect: string })[];
  safe: "none" | { send: string[]; expect: string; interrupt?: string };
  banner?: Speech;
  replies?: Record<string, Speech>;
}

/** Begins a key of `replies` that is bytes. */
export const HEX_KEY = "hex:";
const HEX = /^ *([\dA-F]{2} *)+$/i;

const text = v.pipe(v.string(), VERBATIM);
const speech = v.union([
  text,
  v.strictObject({
    text: v.optional(text),
    bytes: v.optional(v.pipe(v.string(), v.regex(HEX, "expected bytes in hex, such as 01 0A"))),
    later: v.optional(text),
    after: v.optional(v.pipe(v.number(), v.minValue(0), v.maxValue(3_600_000))),
  }),
]);

function described<Schema extends v.GenericSchema>(schema: Schema, description: string) {
  return v.pipe(schema, v.description(description));
}

export const OPTIONS: v.ObjectEntries = {
  prompt: v.optional(described(text, "What the unit prints when it is ready for a line")),
  promptPattern: v.optional(described(text, "A regular expression for a prompt that changes")),
  terminator: v.optional(
    described(v.union([v.picklist(["\n", "\r\n", "\r"]), text]), "What ends each line sent"),
    "\n",
  ),
  echo: v.optional(described(v.boolean(), "Whether the unit sends each line back")),
  setup: v.optional(
    described(
      v.array(v.union([text, v.strictObject({ send: text, expect: text })])),
      "Lines to send before the first line of a run, such as a log-in",
    ),
    [],
  ),
  safe: v.optional(described(
    v.union([
      v.literal("none"),
      v.strictObject({
        send: v.array(text),
        expect: text,
        interrupt: v.optional(described(text, 'What stops a running command, such as "\\x03"')),
      }),
    ]),
    "none, or the lines that make the unit safe and a pattern for the last one's reply",
  )),
  banner: v.optional(described(speech, "What the twin says at power-up")),
  replies: v.optional(described(v.record(v.string(), speech), "What the twin answers to a line")),
};

/** Why a text cannot be sent as one line, if it cannot. */
export function lineMistake(line: string, terminator: string): string | undefined {
  const endsEarly = terminator !== "" && (line + terminator).indexOf(terminator) < line.length;
  if (endsEarly || /[\r\n]/.test(line)) {
    return `a line cannot contain a line break or the terminator, got ${show(line)}`;
  }
  return line + terminator === "" ? "with no terminator, an empty line sends nothing" : undefined;
}

/** Checks what the schema cannot. */
export function checkOptions(options: ConsoleOptions, complain: Complain): void {
  const { prompt, promptPattern, terminator, setup, safe, replies = {} } = options;
  const checkLine = (path: (string | number)[], line: string) => {
    const mistake = lineMistake(line, terminator);
    if (mistake) complain(path, mistake);
  };
  const checkPattern = (path: (string | number)[], source: string) => {
    const pattern = patternOf(source);
    if (typeof pattern === "string") complain(path, pattern);
  };
  if (prompt !== undefined && !/^[\r\n]*[^\r\n]+$/.test(prompt)) {
    complain(["prompt"], "it must be some text on one line. Leave it out if the unit has none");
  }
  if (prompt?.includes("\x1b")) complain(["prompt"], "give it without its colour codes");
  if (promptPattern !== undefined) checkPattern(["promptPattern"], promptPattern);
  if (/\n|\r|(?<!\[\^[^\]]*)\\[nr]/.test(promptPattern ?? "")) {
    complain(["promptPattern"], "it must match the prompt's own line, with no line break");
  }
  setup.forEach((step, i) => {
    checkLine(["setup", i], typeof step === "string" ? step : step.send);
    if (typeof step !== "string") checkPattern(["setup", i, "expect"], step.expect);
  });
  // Bytes that may begin a secret are held back, which would look like the pause that ends a reply.
  if (terminator === "" && !prompt && !promptPattern && variablesIn(setup).length > 0) {
    complain(["setup"], "a line with a variable needs a console with a prompt or a terminator");
  }
  if (safe === undefined) complain([], '"safe" is missing');
  if (safe !== "none") {
    if (safe.send.length === 0) complain(["safe", "send"], "it needs at least one line");
    safe.send.forEach((line, i) => checkLine(["safe", "send", i], line));
    checkPattern(["safe", "expect"], safe.expect);
    if (safe.interrupt !== undefined && /^$|^\^.$|^\\(x|u|\d)|^ctrl/i.test(safe.interrupt)) {
      complain(
        ["safe", "interrupt"],
        'give its bytes in double quotes, such as "\\x03" for Ctrl-C',
      );
    }
  }
  for (const key of Object.keys(replies)) {
    if (key.startsWith(HEX_KEY) && !HEX.test(key.slice(HEX_KEY.length))) {
      complain(["replies", key], "expected bytes in hex, such as hex:01 0A");
    }
  }
}
