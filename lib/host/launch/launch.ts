// Kept light: the sandbox is started before the rest of the host has loaded.
import { pathToFileURL } from "node:url";
import { type Child, endProcess, startDeno } from "../../base/child.ts";
import { lazy } from "../../base/lazy.ts";
import { DEFAULT_MEMORY_MB } from "../../verdict/quotas.ts";
import type * as Imports from "./imports.ts";
import { type SequenceFile, standsAlone } from "./project.ts";
import { Snapshot, type Sources } from "./snapshot.ts";

export { endProcess } from "../../base/child.ts";

/** What Deno itself needs to find its cache. The sequence can see none of it. */
const INHERITED = [
  "DENO_DIR",
  "HOME",
  "PATH",
  "XDG_CACHE_HOME",
  "NPM_CONFIG_REGISTRY",
  "JSR_URL",
  "LOCALAPPDATA",
  "USERPROFILE",
  "SystemRoot",
];

/** A sandbox process that waits to be told to load its sequence. */
export interface Launched {
  file: SequenceFile;
  child: Child;
  memory: number;
  /** The SHA-256 of the project's files that the sequence imports, if it imports any. */
  imports?: string;
  sources: Sources;
  /** To be disposed of once the sequence has loaded. */
  resolution: Disposable;
  /** Whether a debugger may stop it, for any length of time. */
  isInspected?: boolean;
}

/** How a sequence that is run many times is launched. */
export interface Repeat {
  /** What the check of its imports found, if that still holds. */
  checked?: ReturnType<typeof Imports.checkImports>;
  /** Whether the process is to serve one run after another. */
  isReusable?: boolean;
}

const live = new Set<Child>();

/** Ends every sandbox of this process. One that is in an endless loop would outlive its host. */
export async function endSandboxes(): Promise<void> {
  await Promise.all([...live].map(endProcess));
}

function environment(): Record<string, string> {
  const inherited = INHERITED.map((name) => [name, Deno.env.get(name)]).filter(([, value]) =>
    value
  );
  return {
    ...Object.fromEntries(inherited),
    TZ: "UTC",
    LC_ALL: "en_US.UTF-8",
    NO_COLOR: "1",
    DENO_NO_UPDATE_CHECK: "1",
  };
}

/** How the sandbox is to find `loopcheck`, at `api`, and what else a sequence may import. */
async function resolve(
  file: SequenceFile,
  api: string,
  entry: string,
  { checked }: Repeat,
): ReturnType<typeof Imports.checkedResolution> {
  if (!standsAlone(file)) {
    const { checkedResolution } = await lazy<typeof Imports>(import.meta.resolve("./imports.ts"));
    return await checkedResolution(file, api, entry, checked);
  }
  // With no configuration there is no workspace, so this map needs no file.
  const map = encodeURIComponent(JSON.stringify({ imports: { loopcheck: api } }));
  const flags = [`--import-map=data:application/json,${map}`, "--no-config"];
  const sources = { snapshot: new Snapshot(), modules: [], hasPackages: false };
  return { resolution: { flags, [Symbol.dispose]() {} }, main: entry, sources };
}

/** Starts a Deno process with no permissions for a sequence. `memory` is in MB. */
export async function launch(
  file: SequenceFile,
  memory: number = DEFAULT_MEMORY_MB,
  inspector?: { address: string; env: Record<string, string> },
  repeat: Repeat = {},
): Promise<Launched> {
  const [server, api, sequence] = [
    import.meta.resolve(
      `../../sandbox/${Deno.build.os === "windows" ? "windows_main" : "main"}.ts`,
    ),
    import.meta.resolve("../../sandbox/mod.ts"),
    pathToFileURL(file.path).href,
  ];
  // By then the debugger knows the user's files, and breakpoints can be set in them.
  const pause = inspector
    ? ".finally(() => {\n// The sequence has loaded. Set your breakpoints, then resume.\ndebugger;\n})"
    : "";
  const loader = (url: string) => `() => import(${JSON.stringify(url)})`;
  const many = import.meta.resolve("../../sandbox/reusable_main.ts");
  const code = repeat.isReusable
    ? `import { serveMany } from ${JSON.stringify(many)};` +
      `serveMany(${loader(server)}, ${loader(sequence)});`
    : `import { serve } from ${JSON.stringify(server)};serve(${loader(sequence)}${pause});`;
  const entry = `data:text/javascript,${encodeURIComponent(code)}`;
  const { resolution, main, imports, sources } = await resolve(file, api, entry, repeat);
  const child = await startDeno({
    args: [
      "run",
      // A quiet Deno would not say where it listens.
      inspector ? `--inspect-brk=${inspector.address}` : "--quiet",
      "--no-prompt",
      "--cached-only",
      `--v8-flags=--max-old-space-size=${memory}`,
      ...resolution.flags,
      main,
    ],
    cwd: file.project,
    clearEnv: true,
    env: { ...environment(), ...inspector?.env },
    stdin: "piped",
    stdout: "piped",
    stderr: "piped",
    // Out of the terminal's reach: Ctrl-C is the host's to handle, so that tear-down can still run.
    detached: true,
  }).catch((error) => {
    resolution[Symbol.dispose]();
    throw error;
  });
  live.add(child);
  child.status.then(() => {
    live.delete(child);
    resolution[Symbol.dispose]();
  });
  return { file, child, memory, imports, sources, resolution };
}
