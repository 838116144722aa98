// Lays out the source that a recording holds. The recording may be anybody's.
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { sha256 } from "../../base/bytes.ts";
import { reasonOf, UsageError } from "../../base/errors.ts";
import { discard } from "../../base/files.ts";
import { show } from "../../base/words.ts";
import type { Recording } from "../../records/recording/reader.ts";
import {
  type Links,
  MOST_SOURCE_FILES,
  type SourceFiles,
  unpacked,
} from "../../records/recording/sources.ts";
import { commitText } from "../../records/report/wording.ts";
import type { SequenceFile } from "../launch/project.ts";

const [LONGEST_PATH, MOST_FOLDERS] = [1000, 32];
/** To Windows, these name a device, a stream, or another file. */
const ODD_ON_WINDOWS = /:|[. ]$|^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[\d¹²³]) *(\.|$)/i;

/** With nothing that a shell would act on, as a message offers it in a command. */
const PACKAGE = /^(npm|jsr):[\w@./+-]+$/;

/** A recorded sequence in a temporary folder. Dispose of it to remove the folder. */
export interface Unpacked extends Disposable {
  file: SequenceFile;
  /** The packages that it imports, which the recording only names. */
  packages: string[];
}

/** The place of a recorded path in a folder. Throws if it could lead anywhere else. */
function placeIn(folder: string, path: string): string {
  const names = path.split("/");
  const isOdd = (name: string) =>
    /^\.{0,2}$|[\\\p{Cc}]|^[a-z]:|^node_modules$/iu.test(name) ||
    Deno.build.os === "windows" && ODD_ON_WINDOWS.test(name);
  if (path.length > LONGEST_PATH || names.length > MOST_FOLDERS || names.some(isOdd)) {
    throw new Error(`${show(path)} is not a plain path inside a project`);
  }
  return join(folder, ...names);
}

function writeFiles(folder: string, sources: SourceFiles): void {
  const files = Object.entries(sources);
  if (files.length > MOST_SOURCE_FILES) throw new Error(`it has over ${MOST_SOURCE_FILES} files`);
  for (const [path, content] of files) {
    const place = placeIn(folder, path);
    try {
      Deno.mkdirSync(dirname(place), { recursive: true });
      // Where case is ignored, two paths may be one file.
      Deno.writeFileSync(place, unpacked(content), { createNew: true });
    } catch (error) {
      throw new Error(`cannot write ${show(path)}: ${reasonOf(error)}`);
    }
  }
}

/** The scopes of an import map. What they lead to is checked later, as any sequence's imports are. */
function scopesOf(folder: string, links: Links): SequenceFile["sealed"] {
  const urlOf = (path: string) => pathToFileURL(placeIn(folder, path)).href;
  const targetOf = (target: string) => {
    if (/^(npm|jsr|node|data):/.test(target)) return target;
    if (target.startsWith("./")) return urlOf(target.slice(2));
    throw new Error(`an import leads to ${show(target)}, which is outside the project`);
  };
  return Object.fromEntries(
    Object.entries(links).map(([path, imports]) => {
      const from = urlOf(path);
      const mappings = Object.entries(imports).map(([specifier, target]) => [
        /^\.{0,2}\//.test(specifier) ? new URL(specifier, from).href : specifier,
        targetOf(target),
      ]);
      return [from, Object.fromEntries(mappings)];
    }),
  );
}

function noSource({ path, header: { format, loopcheck, sequence, git } }: Recording): UsageError {
  const why = format < 3
    ? `loopcheck ${loopcheck} did not record it`
    : "it was made with --no-source, or the source was too large";
  return new UsageError(
    `${path} holds no source: ${why}. Replay it without --as-recorded, with ${sequence.path} as ` +
      (git ? `it was at commit ${commitText(git)}` : "it was then"),
  );
}

/** Writes a recording's source into a new temporary folder. Throws a `UsageError`. */
export async function unpack(recording: Recording): Promise<Unpacked> {
  const { sources, sourceLinks = {}, sequence: { path: given }, hashes } = recording.header;
  if (!sources) throw noSource(recording);
  using cleanup = new DisposableStack();
  try {
    const bytes = Object.hasOwn(sources, given) && unpacked(sources[given]);
    if (!bytes || await sha256(bytes) !== hashes.sequence) {
      throw new Error(`${show(given)} is missing from it, or is not the file that ran`);
    }
    const folder = cleanup.adopt(Deno.makeTempDirSync({ prefix: "loopcheck-source-" }), discard);
    const project = Deno.realPathSync(folder);
    const sealed = scopesOf(project, sourceLinks);
    writeFiles(project, sources);
    const file = { given, path: placeIn(project, given), project, bytes, sealed };
    const targets = new Set(Object.values(sourceLinks).flatMap((links) => Object.values(links)));
    const packages = [...targets].filter((target) => PACKAGE.test(target));
    const kept = cleanup.move();
    return { file, packages, [Symbol.dispose]: () => kept.dispose() };
  } catch (error) {
    throw new UsageError(`${recording.path}: its source cannot be used: ${reasonOf(error)}`);
  }
}

/** Says whose sequence did not load, and what to do if a package was the cause. */
export function unloadable({ path }: Recording, { packages }: Unpacked, why: string): UsageError {
  const advice = packages.length > 0 && /cache/i.test(why)
    ? `\n  A recording holds no packages, and --as-recorded fetches none. If you trust them, run: ` +
      `deno cache --no-config ${packages.join(" ")}`
    : "";
  return new UsageError(why.startsWith(path) ? why : `${path}: ${why}${advice}`);
}
