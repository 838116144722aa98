// What a recording keeps of a module graph. It keeps where each import led, and not the settings
// that decided it: they may lie outside the project, and could not be trusted when read back.
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import type { Links } from "../../records/recording/sources.ts";
import type { Graph } from "./graph.ts";
import { portablePath } from "./project.ts";
import type { Snapshot, Sources } from "./snapshot.ts";

const INSTALLED = /^(.*(?:^|\/)node_modules\/)((?:@[^/]+\/)?[^/]+)/;

/** An import of a file that npm installed, as an import of that version of its package. */
function installedPackage(project: string, path: string, specifier: string): string | undefined {
  const [folder, , alias] = INSTALLED.exec(path)!;
  try {
    const manifest = Deno.readTextFileSync(join(project, folder, "package.json"));
    const { name, version } = JSON.parse(manifest);
    const isByName = `${specifier}/`.startsWith(`${alias}/`);
    return `npm:${name}@${version}${
      isByName ? specifier.slice(alias.length) : path.slice(folder.length)
    }`;
  } catch {
    return undefined;
  }
}

/** An import of a package, with the version that it came to. */
function pinned(url: string, { redirects, packages = {} }: Graph): string {
  if (url.startsWith("npm:")) return (redirects[url] ?? url).replace("npm:/", "npm:");
  const [, wanted, rest] = /^jsr:\/?(@[^/]+\/[^/]+)(.*)/.exec(url) ?? [];
  const version = packages[wanted] ?? packages[`${wanted}@*`];
  return version ? `jsr:${version}${rest}` : url;
}

/** The project's own files among the `reached` modules, and where their imports led. */
export function ownSources(
  project: string,
  graph: Graph,
  reached: Set<string>,
  snapshot: Snapshot,
): Sources["own"] {
  const pathOf = (url: string) => portablePath(project, fileURLToPath(url));

  /** Nothing, where an import needs no help to lead to the same place. */
  function targetOf(from: string, specifier: string, url: string): string | undefined {
    if (/^(npm|jsr):/.test(url)) return pinned(url, graph);
    const to = graph.redirects[url] ?? url;
    if (!to.startsWith("file:")) return to === specifier ? undefined : to;
    if (INSTALLED.test(pathOf(to))) return installedPackage(project, pathOf(to), specifier);
    const isPlain = specifier.startsWith(".") && new URL(specifier, from).href === to;
    return isPlain ? undefined : `./${pathOf(to)}`;
  }

  const modules = new Map(graph.modules.map((module) => [module.specifier, module]));
  const files = new Map<string, Uint8Array>();
  const links: Links = {};
  for (const from of reached) {
    const isRoot = graph.roots.includes(from);
    if (!from.startsWith("file:") || !isRoot && INSTALLED.test(pathOf(from))) continue;
    const bytes = !isRoot && snapshot.add(fileURLToPath(from));
    if (bytes) files.set(pathOf(from), bytes);
    for (const { specifier, code } of modules.get(from)?.dependencies ?? []) {
      if (specifier === "loopcheck" || !code?.specifier) continue;
      const target = targetOf(from, specifier, code.specifier);
      if (target) (links[pathOf(from)] ??= {})[specifier] = target;
    }
  }
  return { files, links };
}
