// Deno loads a literal import with no permission at all, even a text file from anywhere. So the
// module graph is checked, and its packages fetched, before the sandbox starts.
import { dirname, isAbsolute, join, relative, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { sha256 } from "../../base/bytes.ts";
import { UsageError } from "../../base/errors.ts";
import { exists } from "../../base/files.ts";
import { denoComplaint } from "./complaint.ts";
import { graphOf, STAND_IN } from "./graph.ts";
import { importMapFile, workspaceAround } from "./import_map.ts";
import { ownSources } from "./own_sources.ts";
import { portablePath, type SequenceFile } from "./project.ts";
import { type Needs, type Resolution, resolution } from "./resolution.ts";
import { Snapshot, type Sources } from "./snapshot.ts";

/** The files that say what an import means. */
const SETTINGS = ["deno.json", "deno.jsonc", "deno.lock", "package.json", "package-lock.json"];

/** Adds the settings that a folder, and each above it, has or lacks. */
function addSettings(snapshot: Snapshot, folder: string): void {
  for (const name of SETTINGS) snapshot.add(join(folder, name));
  if (folder !== dirname(folder)) addSettings(snapshot, dirname(folder));
}

function isInside(folder: string, path: string): boolean {
  const route = relative(folder, exists(path) ? Deno.realPathSync(path) : path);
  return route.split(sep)[0] !== ".." && !isAbsolute(route);
}

/** Why one module may not import another, if it may not. */
function objection(
  project: string,
  workspace: string | undefined,
  from: string,
  to: string,
): string | undefined {
  if (to.startsWith("file:")) {
    const path = fileURLToPath(to);
    // npm installs a workspace's packages at its root. Its members are links there, which lead out.
    if (isInside(project, path) || workspace && isInside(join(workspace, "node_modules"), path)) {
      return undefined;
    }
    return `it is outside the project (${project})` +
      (workspace ? ", and the rest of a workspace counts as outside" : "");
  }
  if (/^(npm|jsr):/.test(to)) {
    return /[/\\](\.|%2e){2}([/\\]|%2f|$)/i.test(to) ? "it leads out of its package" : undefined;
  }
  // A jsr: package's modules are URLs, and import one another.
  const allowed = /^(node|data):/.test(to) || from.startsWith("https:");
  return allowed
    ? undefined
    : "only the project's files and npm: and jsr: packages may be imported";
}

/**
 * Fetches a sequence's packages, and refuses any import from outside its project. `hash` is the
 * SHA-256 of the other files that it imports, if there are any.
 */
export async function checkImports(
  file: SequenceFile,
): Promise<{ hash?: string; needs: Needs; sources: Sources }> {
  const { given, project, sealed } = file;
  const snapshot = new Snapshot();
  addSettings(snapshot, dirname(file.path));
  const workspace = sealed ? undefined : await workspaceAround(project);
  for (const folder of sealed ? [] : workspace ? [workspace, project] : [project]) {
    const map = await importMapFile(folder);
    if (map) snapshot.add(map);
  }
  const { graph, needs } = await graphOf(file);
  const modules = new Map(graph.modules.map((module) => [module.specifier, module]));
  const reached = new Set(graph.roots);
  for (const from of reached) {
    for (const { specifier, code, isDynamic } of modules.get(from)?.dependencies ?? []) {
      if (!code) continue;
      const file = from.startsWith("file:") ? portablePath(project, fileURLToPath(from)) : given;
      const place = `${file}:${code.span.start.line + 1}`;
      const to = code.specifier && (graph.redirects[code.specifier] ?? code.specifier);
      const refusal = code.specifier && objection(project, workspace, from, code.specifier);
      if (refusal) {
        throw new UsageError(`${place}: the import of "${specifier}" is refused: ${refusal}`);
      }
      const error = code.error ?? modules.get(to!)?.error;
      // No package was fetched for it. The sandbox finds one in Deno's cache, or does not load.
      const isLeftToCache = sealed && /^(npm|jsr):/.test(to ?? "");
      if (error && !isDynamic && !isLeftToCache) {
        throw new UsageError(
          `${place}: cannot import "${specifier}": ${denoComplaint(error, project)}`,
        );
      }
      if (to) reached.add(to);
    }
  }
  const imported = [...reached].slice(1).filter((url) => url !== STAND_IN);
  const files = imported.filter((url) => url.startsWith("file:")).map((url) => fileURLToPath(url));
  for (const path of files) addSettings(snapshot, dirname(path));
  const contents = files.map((path) => snapshot.add(path)).filter((bytes) => bytes !== undefined);
  const hashes = await Promise.all(contents.map((bytes) => sha256(bytes)));
  return {
    hash: hashes.length > 0 ? await sha256(hashes.join()) : undefined,
    needs,
    sources: {
      snapshot,
      modules: contents,
      hasPackages: imported.length > files.length,
      own: ownSources(project, graph, reached, snapshot),
    },
  };
}

/**
 * Checks a sequence's imports, and resolves them with `loopcheck` at the given URL. `main` is what
 * to tell Deno to run, for the module at `entry`.
 */
export async function checkedResolution(
  file: SequenceFile,
  loopcheck: string,
  entry: string,
  checked: ReturnType<typeof checkImports> = checkImports(file),
): Promise<{ resolution: Resolution; main: string; imports?: string; sources: Sources }> {
  const { hash, needs, sources } = await checked;
  // Told to run a URL, Deno looks for no `package.json`. Told a name, it looks in its own folder.
  const main = "loopcheck-entry";
  const resolved = await resolution(file.project, loopcheck, needs, { [main]: entry });
  return { resolution: resolved, main, imports: hash, sources };
}
