// Kept light: every hardware run looks here before it starts its sandbox.
import { basename, dirname, join, resolve } from "node:path";
import { sha256 } from "../base/bytes.ts";
import { exists } from "../base/files.ts";

function stateFolder(): string {
  const home = Deno.env.get("HOME") ?? Deno.env.get("USERPROFILE") ?? ".";
  const state = Deno.env.get("XDG_STATE_HOME") ?? Deno.env.get("LOCALAPPDATA");
  return join(state ?? join(home, ".local", "state"), "loopcheck");
}

/** Where a bench's journals are: beside it for every user to find, or the user's own if it is read-only. */
export async function journalFolders(benchPath: string): Promise<string[]> {
  const path = exists(benchPath) ? Deno.realPathSync(benchPath) : resolve(benchPath);
  return [
    join(dirname(path), ".loopcheck", "unfinished", basename(path)),
    join(stateFolder(), "unfinished", (await sha256(path)).slice(0, 16)),
  ];
}

/** The journals in these folders, of runs in progress and of dead ones. */
export function journalPaths(folders: string[]): string[] {
  return folders.filter((folder) => exists(folder) && Deno.statSync(folder).isDirectory)
    .flatMap((folder) => [...Deno.readDirSync(folder)].map(({ name }) => join(folder, name)))
    .filter((path) => path.endsWith(".jsonl"));
}
