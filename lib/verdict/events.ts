// A run is one stream of these. The result, the console, the recording and the station all read it.
import { ERROR_KINDS } from "../base/errors.ts";
import * as v from "../base/deps/valibot.ts";
import { isAttachmentName } from "./attachments.ts";
import type { LimitRow } from "./limit_rows.ts";
import { ACTS, finite, placed, scalar, status } from "./messages.ts";
import { type Result, type UsedInstrument, VERDICTS } from "./result.ts";

const cause = { kind: v.picklist(ERROR_KINDS), message: v.string() };
const bytes = v.pipe(v.string(), v.regex(/^[\dA-F]{2}( [\dA-F]{2})*$/i, "expected bytes in hex"));
const optional = v.optional(finite);
const flag = v.optional(v.literal(true));

function event<const Type extends string, Entries extends v.ObjectEntries>(
  type: Type,
  entries: Entries,
) {
  return v.object({ type: v.literal(type), at: finite, ...entries });
}

/** The call that it belongs to, or the host task (stored as `duty`), which has a negative id. */
const of = { id: finite };

/** The line, another slot or a stalled host made it late. */
const heldUp = v.optional(v.literal(true));

export const EVENT = v.variant("type", [
  /** `renewed` marks the first request on a new connection. */
  event("sent", { ...of, bytes, renewed: flag }),
  event("received", { ...of, bytes }),
  /** `unsent` marks a call that never reached its driver, and a prompt's answer. */
  event("return", {
    ...of,
    value: v.optional(v.unknown()),
    error: v.optional(
      v.object({
        ...cause,
        excuse: v.optional(v.picklist(["retry", "none"])),
        fails: v.optional(v.string()),
        notYet: flag,
        unpowered: v.optional(v.string()),
      }),
    ),
    heldUp,
    unsent: v.optional(v.literal(true)),
    /** A unit had started anew, and was given a new driver first. */
    afresh: flag,
    warnings: v.optional(v.array(v.string())),
  }),
  ...ACTS,
  event("measure", {
    ...placed,
    name: v.string(),
    value: scalar,
    unit: v.nullable(v.string()),
    status,
    min: v.nullable(finite),
    max: v.nullable(finite),
    outcome: v.picklist(["pass", "fail", "logged"]),
    reason: v.optional(v.string()),
    uncertainty: optional,
    nominal: optional,
    equals: v.optional(v.union([finite, v.string(), v.boolean()])),
    matches: v.optional(v.string()),
    guardBand: v.optional(v.union([finite, v.literal("uncertainty")])),
    guardedMin: optional,
    guardedMax: optional,
    series: v.optional(v.string()),
    x: optional,
    mistake: v.optional(v.string()),
    where: v.optional(v.string()),
  }),
  /** A file that the sequence attached. Its content is in the run's folder alone. */
  event("attach", {
    ...placed,
    name: v.pipe(v.string(), v.check<string, string>(isAttachmentName, "expected a file's name")),
    size: finite,
    sha256: v.string(),
  }),
  event("wake", { ...of, heldUp }),
  event("stray", { ...of, bytes, count: finite }),
  /**
   * What came before a turn. `dropped` bytes before it were not kept, `renewed` marks a new
   * connection, and `idle` a long silence.
   */
  event("unasked", {
    ...of,
    bytes: v.optional(bytes),
    dropped: optional,
    renewed: flag,
    idle: flag,
  }),
  /** A turn that sends nothing begins. */
  event("listen", of),
  /** `unawaited` ends a turn to which no reply was due. */
  event("silence", { ...of, unawaited: flag }),
  event("broken", { ...of, ...cause }),
  /** What the host itself asks of a device. */
  event("duty", {
    ...of,
    device: v.string(),
    duty: v.picklist(["probe", "verify", "secure", "confirm", "restore", "release"]),
    output: v.optional(v.string()),
    haste: v.picklist(["normal", "urgent", "quick"]),
  }),
  /** Every device has answered, and the sequence's body begins. */
  event("start", {}),
  /** The host ends the run: an abort, a time-out, a lost port, a sandbox that broke a rule. */
  event("stop", cause),
  /** Safe state is done, and the stopped sequence may tear down. It heard nothing in between. */
  event("unwind", {}),
  /** An error of the host's that does not stop the sequence. */
  event("trouble", cause),
  /** Something that the operator should know. */
  event("notice", { text: v.string() }),
  event("safe", {
    device: v.string(),
    output: v.string(),
    state: v.string(),
    confirmed: v.boolean(),
    reason: v.optional(v.string()),
  }),
  event("result", {
    verdict: v.picklist(VERDICTS),
    error: v.nullable(v.object(cause)),
    line: v.record(
      v.string(),
      v.object({
        transactions: finite,
        retries: finite,
        timeouts: finite,
        badChecksums: finite,
        strayBytes: finite,
      }),
    ),
  }),
]);

/** Something that happened, `at` milliseconds into the run. */
export type RunEvent = v.InferOutput<typeof EVENT>;
/** The events of one type. */
export type EventOf<Type extends RunEvent["type"]> = Extract<RunEvent, { type: Type }>;

/** What is known of a run before its first event. */
export interface RunFacts extends
  Pick<
    Result,
    | "id"
    | "source"
    | "serial"
    | "variant"
    | "tags"
    | "purpose"
    | "sequence"
    | "bench"
    | "station"
    | "operator"
    | "startedAt"
    | "orderedAt"
    | "slot"
    | "params"
    | "only"
    | "faults"
    | "hashes"
    | "git"
  > {
  rows: LimitRow[];
  /** By the names that the sequence uses. */
  instruments?: Record<string, UsedInstrument>;
}
