// Notes on what is no longer as it was when a recording was made.
import { join } from "node:path";
import { fromLatin1, sha256, toLatin1 } from "../../base/bytes.ts";
import { exists } from "../../base/files.ts";
import { noteRead } from "../../base/reads.ts";
import { oneLine } from "../../base/words.ts";
import type { Recording } from "../../records/recording/reader.ts";
import { portablePath, type SequenceFile } from "../launch/project.ts";
import type { Sandbox } from "../launch/sandbox.ts";
import { locateLimits } from "./locate.ts";

/** No limits file is larger, and a recording may name any file as one. */
const LARGEST_LIMITS = 64 * 2 ** 20;

const withLineEnds = (text: string, end: string) => text.replace(/\r?\n/g, end);

/** Whether a file has a hash, or had it before git converted its line ends. */
async function hasHash(bytes: Uint8Array, hash: string): Promise<boolean> {
  if (await sha256(bytes) === hash) return true;
  const text = toLatin1(bytes);
  const hashes = ["\n", "\r\n"].map((end) => sha256(fromLatin1(withLineEnds(text, end))));
  return (await Promise.all(hashes)).includes(hash);
}

/** The imported files that differ from the recorded ones, in words. */
function changedImports({ header }: Recording, { imports, sources }: Sandbox): string[] {
  if (imports === header.hashes.imports) return [];
  const recorded = header.sources;
  if (!recorded) return ["what the sequence imports"];
  const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
  return [...sources.own?.files ?? []].filter(([path, bytes]) => {
    const then = recorded[path];
    return typeof then === "string"
      ? withLineEnds(then, "\n") !== withLineEnds(decoder.decode(bytes), "\n")
      : then?.base64 !== bytes.toBase64();
  }).map(([path]) => path);
}

/** A note, if the sequence in a sandbox, or a file that it imports, is not the recorded one. */
export async function sourceNotes(recording: Recording, sandbox: Sandbox): Promise<string[]> {
  const { header: { hashes, sources } } = recording;
  const { bytes, given } = sandbox.file;
  const changed = [
    ...await hasHash(bytes, hashes.sequence) ? [] : [given],
    ...changedImports(recording, sandbox),
  ];
  if (changed.length === 0) return [];
  const advice = sources ? ". --as-recorded runs the recorded source" : "";
  return [oneLine(`Changed since the recording: ${changed.join(", ")}`) + advice];
}

/** Older recordings name their limits file only in the place of each row. */
function limitsByRows({ header }: Recording, { project }: SequenceFile): string | undefined {
  const given = header.limits[0]?.where.replace(/(:\d+)+$/, "");
  return given && [join(project, given), given].find(exists);
}

/** A note, if the limits file is not the recorded one. */
export async function limitsNotes(recording: Recording, file: SequenceFile): Promise<string[]> {
  const { hashes: { limits: hash }, limitsFile } = recording.header;
  if (hash === null) return [];
  const path = limitsFile ? locateLimits(recording, file) : limitsByRows(recording, file);
  const name = limitsFile?.path ?? (path && portablePath(file.project, path));
  if (!name) return [];
  const note = (what: string) => [
    `The limits file ${oneLine(name)} ${what}. This replay used the recorded limits`,
  ];
  if (!path) return note("is gone");
  noteRead(path);
  try {
    const { isFile, size } = Deno.statSync(path);
    if (isFile && size <= LARGEST_LIMITS && await hasHash(Deno.readFileSync(path), hash)) return [];
  } catch {
    return note("cannot be read");
  }
  return note("has changed since the recording");
}
