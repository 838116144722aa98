import { join } from "node:path";
import { messageOf, reasonOf, UsageError } from "../../base/errors.ts";
import { checkFormat } from "../../base/format.ts";
import { LineSplitter } from "../../base/line_splitter.ts";
import { validateBench } from "../../bench/validate.ts";
import * as v from "../../base/deps/valibot.ts";
import { utf16Of } from "../../base/input/text_file.ts";
import { EVENT, type RunEvent } from "../../verdict/events.ts";
import { ATTACHMENTS_FOLDER, RECORDING_FILE } from "../../verdict/result.ts";
import { HEADER, type Header, RECORDING_FORMAT } from "./header.ts";

const MOST_BYTES = 2 ** 30;
const LONGEST_LINE = 16 * 2 ** 20;
const MOST_NESTING = 200;

/** A recording that has been read and checked. */
export interface Recording {
  path: string;
  header: Header;
  events: RunEvent[];
  /** The line of each event. */
  lines: number[];
  /** Whether it ends in a result. One that a crash cut short does not. */
  complete: boolean;
}

/** Each line of a file, and whether a line feed ended it. */
function* linesOf(path: string): Generator<[text: string, whole: boolean]> {
  using file = Deno.openSync(path);
  if (file.statSync().size > MOST_BYTES) throw new RangeError("it is over 1 GB, the limit");
  const buffer = new Uint8Array(2 ** 16);
  let splitter: LineSplitter | undefined;
  for (let size; (size = file.readSync(buffer)) !== null;) {
    const chunk = buffer.subarray(0, size);
    splitter ??= new LineSplitter(LONGEST_LINE, utf16Of(chunk));
    for (const line of splitter.push(chunk)) yield [line, true];
  }
  yield [splitter?.rest ?? "", false];
}

function isDeeperThan(value: unknown, levels: number): boolean {
  if (typeof value !== "object" || value === null) return false;
  return levels === 0 || Object.values(value).some((part) => isDeeperThan(part, levels - 1));
}

function fit<Schema extends v.GenericSchema>(schema: Schema, data: unknown, place: string) {
  const parsed = v.safeParse(schema, data, { abortEarly: true });
  if (parsed.success) return parsed.output;
  const [issue] = parsed.issues;
  throw damaged(place, `${v.getDotPath(issue) ?? "the line"}: ${issue.message.slice(0, 200)}`);
}

function damaged(place: string, what: string): UsageError {
  return new UsageError(
    `${place}: the recording is damaged at line ${place.split(":").at(-1)}: ${what}`,
  );
}

function headerOf(data: unknown, place: string): Header {
  const { type, format } = (data ?? {}) as Partial<Header>;
  if (type !== "header") {
    throw new UsageError(`${place}: this is not a recording: it has no header`);
  }
  checkFormat(format, RECORDING_FORMAT, place);
  const header = fit(HEADER, data, place);
  const bench = validateBench({ data: header.bench, where: () => place });
  const missing = Object.values(header.devices).find(({ name }) =>
    !Object.hasOwn(bench.devices, name)
  );
  if (missing) throw damaged(place, `its bench has no device "${missing.name}"`);
  return { ...header, bench };
}

/** Reads a recording. Throws a `UsageError` that names the line of any damage. */
export function readRecording(path: string): Recording {
  let header: Header | undefined;
  const events: RunEvent[] = [];
  const lines: number[] = [];
  let number = 0;
  try {
    for (const [text, whole] of linesOf(path)) {
      const place = `${path}:${++number}`;
      if (text.trim() === "") continue;
      if (events.at(-1)?.type === "result") throw damaged(place, "something follows the result");
      let data: unknown;
      try {
        data = JSON.parse(text);
      } catch (error) {
        // A crash can stop a write half-way.
        if (!whole && header) break;
        if (!header && text.trim() === "{") {
          throw new UsageError(
            `${place}: this is not a recording. Name the recording.jsonl in a run's folder`,
          );
        }
        throw damaged(place, `not JSON (${messageOf(error)})`);
      }
      if (text.length > 2 * MOST_NESTING && isDeeperThan(data, MOST_NESTING)) {
        throw damaged(place, `it is nested over ${MOST_NESTING} levels deep`);
      }
      if (!header) {
        header = headerOf(data, place);
        continue;
      }
      events.push(fit(EVENT, data, place));
      lines.push(number);
    }
  } catch (error) {
    if (error instanceof UsageError) throw error;
    throw new UsageError(`cannot read the recording ${path}: ${reasonOf(error)}`);
  }
  if (!header) throw new UsageError(`${path}:1: this is not a recording: it is empty`);
  return { path, header, events, lines, complete: events.at(-1)?.type === "result" };
}

/** A recording up to any damage, such as a power cut leaves. Nothing, if its header is not sound. */
export function readAsFarAsSound(path: string): Pick<Recording, "header" | "events"> | undefined {
  let header: Header | undefined;
  const events: RunEvent[] = [];
  try {
    for (const [text] of linesOf(path)) {
      if (header) events.push(v.parse(EVENT, JSON.parse(text)));
      else header = headerOf(JSON.parse(text), `${path}:1`);
    }
  } catch { /* It ends here. */ }
  return header && { header, events };
}

/** A file, or every recording under a folder, in order of name. */
export function findRecordings(path: string): string[] {
  let entries;
  try {
    if (!Deno.statSync(path).isDirectory) return [path];
    entries = [...Deno.readDirSync(path)].sort((a, b) => a.name < b.name ? -1 : 1);
  } catch (error) {
    throw new UsageError(`cannot read ${path}: ${reasonOf(error)}`);
  }
  const isRun = entries.some(({ name }) => name === RECORDING_FILE);
  return entries.flatMap(({ name, isDirectory }) => {
    if (isRun && name === ATTACHMENTS_FOLDER) return [];
    if (name.startsWith(".") || name === "node_modules") return [];
    return isDirectory
      ? findRecordings(join(path, name))
      : /\.jsonl$/i.test(name)
      ? [join(path, name)]
      : [];
  });
}
