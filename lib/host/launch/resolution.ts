// How each Deno that we start is told to resolve a project's imports.
import { tmpdir } from "node:os";
import { join, parse, sep } from "node:path";
import { pathToFileURL } from "node:url";
import { exists } from "../../base/files.ts";
import { importMapOf, workspaceAround } from "./import_map.ts";
import { passingFile } from "./passing_file.ts";
import { configOf, type SequenceFile } from "./project.ts";

/**
 * Where npm installed us. A Deno that uses a project's `node_modules` runs no TypeScript from any
 * folder of that name, so it must take the project's packages from its own cache.
 */
const IS_IN_NODE_MODULES = import.meta.url.includes("/node_modules/");

/** What looking at a module graph has shown that its project needs. */
export interface Needs {
  /** The URLs of files for which some `deno.json` has a `loopcheck` of its own. */
  strays: string[];
  /** There is no lock file, and none can be written. */
  noLock: boolean;
  /** The scopes that stand in for all of the project's settings. */
  sealed?: SequenceFile["sealed"];
}

/** Deno's flags. Dispose of them once Deno has started, or ended. */
export interface Resolution extends Disposable {
  flags: string[];
}

/** The URL of each file and folder in a folder. */
function entriesOf(folder: string): string[] {
  try {
    return [...Deno.readDirSync(folder)].filter(({ name, isDirectory }) =>
      isDirectory || /\.[cm]?[jt]sx?$/.test(name)
    )
      .map(({ name, isDirectory }) =>
        pathToFileURL(join(folder, name) + (isDirectory ? sep : "")).href
      );
  } catch {
    return [];
  }
}

/** Resolves a project's imports as Deno would, but with `loopcheck`, and any `more`, at given URLs. */
export async function resolution(
  project: string,
  loopcheck: string,
  { strays, noLock, sealed }: Needs,
  more: Record<string, string> = {},
): Promise<Resolution> {
  const workspace = sealed ? undefined : await workspaceAround(project);
  const { imports, scopes } = sealed
    ? { imports: {}, scopes: { ...sealed } }
    : await importMapOf(workspace ? [workspace, project] : [project]);
  // Deno makes a member's own imports a scope, over which only a narrower one prevails.
  for (const scope of [...workspace ? entriesOf(project) : [], ...strays]) {
    scopes[scope] = { ...scopes[scope], loopcheck };
  }
  // The map must be a file, as Deno gives each member's folder relative to it, and panics if it
  // cannot. No relative path leads to another Windows drive.
  const onOneDrive = parse(tmpdir()).root.toLowerCase() === parse(project).root.toLowerCase();
  const file = passingFile(
    JSON.stringify({ imports: { ...imports, ...more, loopcheck }, scopes }),
    onOneDrive ? [tmpdir(), project] : [project, tmpdir()],
  );
  const config = !sealed && configOf(project);
  const hasPackages = !sealed && exists(join(project, "package.json"));
  return {
    flags: [
      `--import-map=${pathToFileURL(file.path).href}`,
      ...(config ? ["--config", config] : hasPackages ? [] : ["--no-config"]),
      ...(IS_IN_NODE_MODULES || sealed ? ["--node-modules-dir=none"] : []),
      ...(noLock ? ["--no-lock"] : []),
    ],
    [Symbol.dispose]: file[Symbol.dispose],
  };
}
