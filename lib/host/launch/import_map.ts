import { dirname, join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { reasonOf, UsageError } from "../../base/errors.ts";
import { exists } from "../../base/files.ts";
import { lazy } from "../../base/lazy.ts";
import type * as Jsonc from "../../base/deps/jsonc.ts";
import { configOf } from "./project.ts";

type Mappings = Record<string, string>;

interface ImportMap {
  imports: Mappings;
  scopes: Record<string, Mappings>;
}

/** What we read of a `deno.json` or a `package.json`. */
interface Config extends Partial<ImportMap> {
  importMap?: string;
  workspace?: unknown;
  workspaces?: unknown;
}

async function readConfig(url: URL): Promise<Config> {
  const { parse } = await lazy<typeof Jsonc>(import.meta.resolve("../../base/deps/jsonc.ts"));
  try {
    return parse(Deno.readTextFileSync(url)) ?? {};
  } catch (error) {
    throw new UsageError(`cannot read ${decodeURIComponent(url.pathname)}: ${reasonOf(error)}`);
  }
}

/** The nearest folder above a project that is the root of a Deno or npm workspace. */
export async function workspaceAround(project: string): Promise<string | undefined> {
  for (let folder = project; folder !== dirname(folder);) {
    folder = dirname(folder);
    for (const path of [configOf(folder), join(folder, "package.json")]) {
      if (!path || !exists(path)) continue;
      // It may be anybody's. If it matters, Deno will complain of it.
      const config = await readConfig(pathToFileURL(path)).catch((): Config => ({}));
      if (config.workspace || config.workspaces) return folder;
    }
  }
  return undefined;
}

/** The file that a folder's `deno.json` names as its import map, if it names one. */
export async function importMapFile(folder: string): Promise<string | undefined> {
  const config = configOf(folder);
  if (!config) return undefined;
  const { importMap } = await readConfig(pathToFileURL(config));
  const url = importMap && new URL(importMap, pathToFileURL(config));
  return url && url.protocol === "file:" ? fileURLToPath(url) : undefined;
}

/** The import maps of these folders as one, in which the later prevail. */
export async function importMapOf(folders: string[]): Promise<ImportMap> {
  const whole: ImportMap = { imports: {}, scopes: {} };
  for (const { imports, scopes } of await Promise.all(folders.map(ownMap))) {
    Object.assign(whole.imports, imports);
    Object.assign(whole.scopes, scopes);
  }
  return whole;
}

/** A folder's own import map, with absolute URLs, and without its entry for `loopcheck`. */
async function ownMap(project: string): Promise<ImportMap> {
  const config = configOf(project);
  let base = pathToFileURL(config ?? project);
  let map: Config = config ? await readConfig(base) : {};
  if (map.importMap && !map.imports) map = await readConfig(base = new URL(map.importMap, base));
  const absolute = (text: string) => /^\.{0,2}\//.test(text) ? new URL(text, base).href : text;
  const resolved = (mappings: Mappings = {}): Mappings =>
    Object.fromEntries(
      Object.entries(mappings).filter(([key]) => key !== "loopcheck").flatMap(([key, target]) => [
        // deno.json lets "pkg" stand for "pkg/" too; a plain import map does not.
        ...(/^(npm|jsr):.*[^/]$/.test(target) && !(`${key}/` in mappings)
          ? [[`${key}/`, target.replace(/:\/?/, ":/") + "/"]]
          : []),
        [absolute(key), absolute(String(target))],
      ]),
    );
  const scopes = Object.entries(map.scopes ?? {}).map(([key, of]) => [absolute(key), resolved(of)]);
  return { imports: resolved(map.imports), scopes: Object.fromEntries(scopes) };
}
