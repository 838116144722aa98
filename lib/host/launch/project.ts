import { dirname, isAbsolute, join, relative, sep } from "node:path";
import { reasonOf, UsageError } from "../../base/errors.ts";
import { noteRead } from "../../base/reads.ts";
import { absolute, exists } from "../../base/files.ts";

export const DEFAULT_BENCH = "bench.yaml";

const CONFIGS = ["deno.json", "deno.jsonc"];
const MARKERS = [...CONFIGS, "package.json", DEFAULT_BENCH];

/** A sequence's file, and the folder that it may import from. Both paths are real and absolute. */
export interface SequenceFile {
  /** The path as the user gave it, for messages. */
  given: string;
  path: string;
  project: string;
  bytes: Uint8Array;
  /**
   * For source that came in a recording: the scopes of its import map. No settings file in its
   * folder is obeyed, and nothing is fetched for it.
   */
  sealed?: Record<string, Record<string, string>>;
}

/** The nearest folder, from `start` up, with a project's marker or the bench file. */
export function findProject(start: string, benchPath?: string): string | undefined {
  const benchFolder = benchPath && exists(benchPath) &&
    Deno.realPathSync(dirname(absolute(benchPath)));
  for (let folder = start;; folder = dirname(folder)) {
    if (folder === benchFolder || MARKERS.some((name) => exists(join(folder, name)))) return folder;
    if (folder === dirname(folder)) return undefined;
  }
}

/** Reads a sequence's file and finds its project. */
export function readSequenceFile(given: string, benchPath?: string): SequenceFile {
  if (/\.(ya?ml|csv|jsonl?)$/i.test(given)) {
    throw new UsageError(
      `${given} is not a sequence. Name a TypeScript file, such as sequences/loop.ts`,
    );
  }
  noteRead(given);
  try {
    const path = Deno.realPathSync(given);
    const project = findProject(dirname(path), benchPath) ?? dirname(path);
    return { given, path, project, bytes: Deno.readFileSync(path) };
  } catch (error) {
    throw new UsageError(`cannot read the sequence ${given}: ${reasonOf(error)}`);
  }
}

/** The TypeScript and JavaScript files under a folder, to a few levels down, in order of name. */
export function sourceFiles(folder: string, levels = 4): string[] {
  let entries;
  try {
    entries = [...Deno.readDirSync(folder)].sort((a, b) => a.name < b.name ? -1 : 1);
  } catch {
    return [];
  }
  return entries.flatMap(({ name, isDirectory }) => {
    const path = join(folder, name);
    if (/^(\.|node_modules$|results$)/.test(name)) return [];
    if (isDirectory) return levels > 0 ? sourceFiles(path, levels - 1) : [];
    return /\.m?[jt]s$/.test(name) && exists(path) ? [path] : [];
  });
}

/** Whether a source file is meant as a sequence, and is no helper or test. */
export function isSequence(text: string): boolean {
  return /\bexport\s+default\b|\bas\s+default\b/.test(text);
}

/** A relative path with forward slashes, which means the same on every system. */
export function portablePath(from: string, to: string): string {
  return relative(from, to).replaceAll(sep, "/");
}

/** Whether a path is in a folder, or below it. It follows no link. */
export function isInside(folder: string, path: string): boolean {
  const route = relative(folder, path);
  return route.split(sep)[0] !== ".." && !isAbsolute(route);
}

/** The project's `deno.json`, if it has one. */
export function configOf(project: string): string | undefined {
  return CONFIGS.map((name) => join(project, name)).find(exists);
}

/** Whether a sequence plainly imports nothing but `loopcheck`. Any doubt is a no. */
export function standsAlone({ path, bytes }: SequenceFile): boolean {
  const rest = new TextDecoder().decode(bytes)
    .replace(/^import (type )?\{[\w\s,]*\} from (["'])loopcheck\2;?\r?$/gm, "");
  return /\.m?[jt]s$/.test(path) && !/import|require|\bfrom\s*["'/]/i.test(rest);
}
