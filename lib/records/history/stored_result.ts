import { join } from "node:path";
import { ERROR_KINDS, reasonOf, UsageError } from "../../base/errors.ts";
import { checkFormat } from "../../base/format.ts";
import * as v from "../../base/deps/valibot.ts";
import { isAttachmentName } from "../../verdict/attachments.ts";
import { isTags } from "../../verdict/tags.ts";
import {
  PURPOSES,
  type Result,
  RESULT_FILE,
  RESULT_FORMAT,
  SOURCES,
  VERDICTS,
} from "../../verdict/result.ts";

const text = v.string();
const [maybeText, maybeNumber] = [v.nullable(text), v.nullable(v.number())];

/** The parts of a result that history relies on. */
const STORED = v.object({
  format: v.literal(RESULT_FORMAT),
  id: text,
  verdict: v.picklist(VERDICTS),
  source: v.picklist(SOURCES),
  serial: maybeText,
  variant: v.optional(maybeText),
  tags: v.optional(v.custom(isTags, "expected an object of texts")),
  purpose: v.optional(v.picklist(PURPOSES)),
  slot: v.optional(text),
  error: v.nullable(v.object({ kind: v.picklist(ERROR_KINDS), message: text })),
  sequence: v.object({ name: text, path: text }),
  bench: text,
  station: text,
  operator: maybeText,
  startedAt: v.pipe(text, v.isoTimestamp()),
  orderedAt: v.optional(v.pipe(text, v.isoTimestamp())),
  duration: v.number(),
  hashes: v.object({ sequence: text, limits: maybeText }),
  attachments: v.optional(
    v.array(v.object({ name: v.custom(isAttachmentName, "expected a file's name") })),
  ),
  instruments: v.optional(v.array(v.object({ identity: maybeText, serial: v.optional(text) }))),
  steps: v.array(v.object({ attempt: v.number() })),
  superseded: v.object({ measurements: v.array(v.object({ name: text, outcome: text })) }),
  measurements: v.array(v.object({
    name: text,
    step: maybeText,
    unit: maybeText,
    status: text,
    min: maybeNumber,
    max: maybeNumber,
    outcome: text,
  })),
});

/** The result in a run's folder, if it has one yet. Throws a `UsageError` if it is damaged. */
export function readStoredResult(folder: string): Result | undefined {
  const path = join(folder, RESULT_FILE);
  let json;
  try {
    json = Deno.readTextFileSync(path);
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return undefined;
    throw new UsageError(`cannot read ${path}: ${reasonOf(error)}`);
  }
  return parseStoredResult(json, path);
}

/** A result from its file's text. Throws a `UsageError`, which names `path`, if it is damaged. */
export function parseStoredResult(json: string, path: string): Result {
  let data;
  try {
    data = JSON.parse(json.replace(/^\ufeff/, ""));
  } catch (error) {
    throw new UsageError(`cannot read ${path}: ${reasonOf(error)}`);
  }
  checkFormat(data?.format, RESULT_FORMAT, path);
  const { issues: [issue] = [] } = v.safeParse(STORED, data, { abortEarly: true });
  // Results from before 1.2.0 lack these.
  if (!issue) {
    return Object.assign(data, {
      variant: data.variant ?? null,
      tags: data.tags ?? {},
      purpose: data.purpose ?? "production",
    });
  }
  throw new UsageError(`${path} is damaged: ${v.getDotPath(issue) ?? "it"}: ${issue.message}`);
}
