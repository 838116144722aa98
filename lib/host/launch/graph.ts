import { fileURLToPath, pathToFileURL } from "node:url";
import { runDenoTool } from "../../base/child.ts";
import { UsageError } from "../../base/errors.ts";
import { exists } from "../../base/files.ts";
import { noteRead } from "../../base/reads.ts";
import { denoComplaint } from "./complaint.ts";
import type { SequenceFile } from "./project.ts";
import { type Needs, resolution } from "./resolution.ts";

/** In the place of `loopcheck`, whose own files are not the sequence's. */
export const STAND_IN = "data:text/javascript,";

/** What we read of `deno info --json`. */
export interface Graph {
  roots: string[];
  redirects: Record<string, string>;
  /** The version that each `jsr:` requirement came to. */
  packages?: Record<string, string>;
  modules: {
    specifier: string;
    error?: string;
    dependencies?: {
      specifier: string;
      isDynamic?: boolean;
      type?: { specifier?: string };
      code?: { specifier?: string; error?: string; span: { start: { line: number } } };
    }[];
  }[];
}

/** The project's files for which `loopcheck` is not ours. */
function straysIn({ modules }: Graph): string[] {
  return modules.filter(({ specifier, dependencies = [] }) =>
    specifier.startsWith("file:") &&
    dependencies.some(({ specifier, code, type }) =>
      specifier === "loopcheck" && (code ?? type)?.specifier !== STAND_IN
    )
  ).map(({ specifier }) => specifier);
}

/** Sends each import from outside a folder to where nothing is, so that it is refused unread. */
function fence(folder: string): Record<string, string> {
  const { href } = pathToFileURL(folder);
  return { "file:///": `${href}-outside/`, [`${href}/`]: `${href}/` };
}

/** Fetches a sequence's packages. Gives all that it imports, and what that needs of Deno. */
export async function graphOf(
  { given, path, project, sealed }: SequenceFile,
): Promise<{ graph: Graph; needs: Needs }> {
  const needs: Needs = { strays: [], noLock: sealed !== undefined, sealed };
  const options = ["--json", "--quiet", ...sealed ? ["--no-remote", "--no-npm"] : []];
  while (true) {
    using resolved = await resolution(project, STAND_IN, needs, sealed && fence(project));
    const args = ["info", ...options, ...resolved.flags, pathToFileURL(path).href];
    const { success, stdout, stderr } = await runDenoTool(args, project);
    if (success) {
      const graph: Graph = JSON.parse(stdout);
      // Also those that are missing or do not parse.
      for (const { specifier } of graph.modules) {
        if (specifier.startsWith("file:///")) noteRead(fileURLToPath(specifier));
      }
      const strays = straysIn(graph).filter((url) => !needs.strays.includes(url));
      if (strays.length === 0) return { graph, needs };
      needs.strays.push(...strays);
      continue;
    }
    const lock = /Failed writing lockfile[^]*\(for '(.*)'\)/.exec(stderr)?.[1];
    // A lock file that is there pins versions, and is never passed over.
    if (lock && !exists(lock) && !needs.noLock) needs.noLock = true;
    else {
      const why = lock
        ? `${lock} is out of date and cannot be written. Make it writable, then run: loopcheck cache`
        : denoComplaint(stderr, project);
      throw new UsageError(`${given} does not load: ${why}`);
    }
  }
}
