// What the sandbox and the host say to each other, one JSON object a line. The sandbox is not
// trusted, so all that it says has a schema.
import type { Cause } from "../base/errors.ts";
import * as v from "../base/deps/valibot.ts";
import type { LimitRow } from "./limit_rows.ts";
import { LONGEST_NAME, LONGEST_TEXT, MOST_FRAMES } from "./quotas.ts";
import { STAGES } from "./result.ts";

export const finite = v.pipe(v.number(), v.finite());
const span = v.pipe(v.number(), v.finite(), v.minValue(0));
const id = v.pipe(v.number(), v.safeInteger(), v.minValue(1));
const name = v.pipe(v.string(), v.maxLength(LONGEST_NAME));
const text = v.pipe(v.string(), v.maxLength(LONGEST_TEXT));
const frames = v.optional(v.pipe(v.array(name), v.maxLength(MOST_FRAMES)));
export const scalar = v.nullable(v.union([finite, text, v.boolean()]));
export const status = v.picklist(["ok", "over", "under", "invalid"]);

/** The sequence's clock, and the attempt that it is in: 0 outside any step. */
export const placed = { at: span, step: v.pipe(v.number(), v.safeInteger(), v.minValue(0)) };

function message<const Type extends string, Entries extends v.ObjectEntries>(
  type: Type,
  entries: Entries,
) {
  return v.object({ type: v.literal(type), ...placed, ...entries });
}

/** What a sequence does, apart from measuring. These go into the recording as they are. */
export const ACTS = [
  message("call", {
    id,
    device: name,
    method: name,
    args: v.array(v.unknown()),
    /** The method of `t` whose function made the call. It is recorded for a unit alone. */
    inside: v.optional(v.picklist(["waitUntil", "expectError"])),
  }),
  message("timer", { id, ms: span }),
  message("prompt", {
    id,
    kind: v.picklist(["confirm", "text", "number", "choice", "instruct"]),
    question: name,
    choices: v.optional(v.pipe(v.array(name), v.maxLength(100))),
    /** As the sequence names it. Whoever asks the question is given its path in the project. */
    image: v.optional(name),
    /** The source and flags of a regular expression that the whole answer must match. */
    pattern: v.optional(name),
    flags: v.optional(v.pipe(v.string(), v.regex(/^[imsuv]{1,4}$/))),
  }),
  /** A timer or a prompt is no longer wanted. */
  message("cancel", { id }),
  /** Where in the sequence a call that failed was made. */
  message("blame", { id, where: text, frames }),
  message("step", {
    id,
    name,
    retryOf: v.optional(id),
    skip: v.optional(text),
    hint: v.optional(name),
    stage: v.optional(v.picklist(STAGES)),
  }),
  /** `cut` marks a step that was still going when the step or run around it ended. */
  message("end", { id, timedOut: v.optional(v.literal(true)), cut: v.optional(v.literal(true)) }),
  /**
   * A judged yes or no. `excuses` names the call whose error was asked for. `counted` marks one that
   * is on record when it holds too, as an assertion is not.
   */
  message("check", {
    name,
    held: v.boolean(),
    reason: v.optional(text),
    excuses: v.optional(id),
    counted: v.optional(v.literal(true)),
    frames,
  }),
  message("problem", {
    kind: v.picklist(["thrown", "usage", "timeout", "sandbox", "refused", "declined"]),
    message: text,
    where: v.optional(text),
    frames,
  }),
  message("log", { text }),
  message("tag", { name, value: name }),
  /** The body is over. `stopped` acknowledges the host's stop. */
  message("teardown", { early: v.boolean(), stopped: v.boolean() }),
  message("done", {}),
] as const;

const MESSAGE = v.variant("type", [
  /** It has dealt with this many inputs, and waits for the next. */
  v.object({ type: v.literal("idle"), inputs: span }),
  ...ACTS,
  message("measure", {
    name,
    sample: v.object({
      value: scalar,
      unit: v.optional(name),
      status,
      uncertainty: v.optional(span),
      instead: v.optional(text),
    }),
    limits: v.optional(v.unknown()),
    where: v.optional(text),
  }),
  /** A piece of an attached file, in base64. All but the last are whole, and have `more`. */
  message("piece", { name, data: v.string(), more: v.boolean() }),
  v.object({
    type: v.literal("loaded"),
    name,
    devices: v.record(name, name),
    params: v.record(name, v.unknown()),
    /** A limits file, from the sequence's folder. */
    limits: v.optional(name),
    timeout: v.optional(span),
    /** `pattern` and `flags` are those of a regular expression for the whole serial. */
    variants: v.optional(v.record(
      name,
      v.object({
        pattern: v.optional(name),
        flags: v.optional(v.pipe(v.string(), v.regex(/^[imsuv]{1,4}$/))),
        params: v.record(name, v.unknown()),
      }),
    )),
  }),
  v.object({ type: v.literal("unloadable"), message: text, where: v.optional(text) }),
]);

/** From the sandbox to the host. */
export type Message = v.InferOutput<typeof MESSAGE>;

// Looked up, since a variant would try each type in turn on every message.
const BY_TYPE = new Map<unknown, v.GenericSchema<unknown, Message>>(
  MESSAGE.options.map((schema) => [schema.entries.type.literal, schema]),
);

/** Throws unless the text is a message. */
export function parseMessage(text: string): Message {
  const data = JSON.parse(text);
  return v.parse(BY_TYPE.get(data?.type) ?? MESSAGE, data);
}

/** What a sequence says of itself. */
export type Declaration = Omit<Extract<Message, { type: "loaded" }>, "type">;
/** A question for the operator. */
export type Prompt = Pick<
  Extract<Message, { type: "prompt" }>,
  "kind" | "question" | "choices" | "image" | "pattern" | "flags"
>;

/** From the host to the sandbox. All that a sequence can know comes through these. */
export type Input =
  | { type: "load"; token: string; seed: string; epoch: number; format: number; project: string }
  | {
    type: "start";
    epoch: number;
    at: number;
    params: Record<string, unknown>;
    serial: string | null;
    variant: string | null;
    rows: LimitRow[];
    /** The paths of the steps to run, if not all. */
    only?: string[];
    /** Limits are judged as they were in recordings before format 3. */
    oldRules?: boolean;
  }
  | { type: "return"; at: number; id: number; value?: unknown; error?: Cause; heldUp?: true }
  | { type: "wake"; at: number; id: number; heldUp?: true }
  | { type: "stop"; at: number };
