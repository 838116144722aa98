// Kept light: every hardware run looks here before it starts its sandbox.
import { basename, dirname, join, resolve } from "node:path";
import { sha256 } from "../base/bytes.ts";
import { exists } from "../base/files.ts";

/** The user's own folder for loopcheck's state. */
function stateFolder(): string {
  const home = Deno.env.get("HOME") ?? Deno.env.get("USERPROFILE") ?? ".";
  const state = Deno.env.get("XDG_STATE_HOME") ?? Deno.env.get("LOCALAPPDATA");
  return join(state ?? join(home, ".local", "state"), "loopcheck");
}

function namesIn(folder: string): string[] {
  if (!exists(folder) || !Deno.statSync(folder).isDirectory) return [];
  return [...Deno.readDirSync(folder)].map(({ name }) => name).sort();
}

function realPath(path: string): string {
  if (exists(path)) return Deno.realPathSync(path);
  const [folder, name] = [dirname(resolve(path)), basename(path)];
  return exists(folder) ? join(Deno.realPathSync(folder), name) : resolve(path);
}

/**
 * Where a bench's journals are: beside it for every user to find, or the user's own if it is
 * read-only. The folders of bench files that have gone from beside it, or from the working
 * folder, follow: it may be one of them, renamed or moved.
 */
export async function journalFolders(benchPath: string): Promise<string[]> {
  const path = realPath(benchPath);
  const [folder, name] = [dirname(path), basename(path)];
  const own = async (key: string) =>
    join(stateFolder(), "unfinished", (await sha256(key)).slice(0, 16));
  const rootsOf = async (at: string) => [join(at, ".loopcheck", "unfinished"), await own(at)];
  const orphansOf = async (at: string) =>
    (await rootsOf(at)).flatMap((root) =>
      namesIn(root).filter((other) => join(at, other) !== path && !exists(join(at, other)))
        .map((other) => join(root, other))
    );
  const roots = await rootsOf(folder);
  const orphans = await Promise.all([...new Set([folder, realPath(".")])].map(orphansOf));
  // Versions up to 1.2.0 named the user's own folder after the file.
  return [...roots.map((root) => join(root, name)), await own(path), ...orphans.flat()];
}

/** The journals in these folders, of runs in progress and of dead ones. */
export function journalPaths(folders: string[]): string[] {
  return folders.flatMap((folder) => namesIn(folder).map((name) => join(folder, name)))
    .filter((path) => path.endsWith(".jsonl"));
}
