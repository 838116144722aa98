// Which commit a project is at. A run never fails for want of an answer.
import { dirname, join, resolve, sep } from "node:path";
import { startInTurn } from "../base/child.ts";
import { exists } from "../base/files.ts";
import type { Result } from "../verdict/result.ts";

/** In milliseconds: how long git may take, and for how long its answer is taken to hold. */
const [PATIENCE, FRESH] = [1000, 2000];

/** Set inside a git hook, they would point at another repository. */
const REDIRECTS = /^GIT_(DIR|WORK_TREE|INDEX_FILE|COMMON_DIR)$/i;

/** A record of `status --porcelain=v2`: changed, unmerged, untracked or ignored. */
const ENTRY = /^(?:1(?: \S+){7}|u(?: \S+){9}|([?!])) (.*)$/s;

/** A commit, and the absolute paths of what differs from it or is not in it. */
interface Status {
  commit: string;
  changed: string[];
  untracked: string[];
}

function repositoryOf(folder: string): string | undefined {
  if (exists(join(folder, ".git"))) return folder;
  return folder === dirname(folder) ? undefined : repositoryOf(dirname(folder));
}

/** The records that git prints. It rejects at the signal, even if git's children live on. */
async function git(folder: string, args: string[], signal: AbortSignal): Promise<string[]> {
  const env = Object.entries(Deno.env.toObject()).filter(([name]) => !REDIRECTS.test(name));
  const child = await startInTurn(() =>
    new Deno.Command("git", {
      args: ["-C", folder, "--no-optional-locks", "-c", "core.fsmonitor=", ...args],
      clearEnv: true,
      // With no protocol allowed, a partial clone fetches nothing.
      env: { ...Object.fromEntries(env), GIT_ALLOW_PROTOCOL: "none" },
      stdin: "null",
      stdout: "piped",
      stderr: "null",
      signal,
    }).spawn()
  );
  signal.addEventListener("abort", () => child.unref());
  const decoder = new TextDecoder();
  let text = "";
  const write = (chunk: Uint8Array) => void (text += decoder.decode(chunk, { stream: true }));
  await child.stdout.pipeTo(new WritableStream({ write }), { signal });
  const givenUp = new Promise<undefined>((end) => {
    signal.addEventListener("abort", () => end(undefined));
  });
  if (!(await Promise.race([child.status, givenUp]))?.success) throw new Error("git failed");
  return text.split("\0");
}

/** Arguments that turn off the repository's own filters, which `status` would run as programs. */
async function withoutFilters(project: string, signal: AbortSignal): Promise<string[]> {
  const listed = await git(project, ["config", "-z", "--show-scope", "--name-only", "-l"], signal);
  const keys = listed.filter((key, i) =>
    i % 2 === 1 && key.startsWith("filter.") && /^(local|worktree)$/.test(listed[i - 1])
  );
  if (keys.some((key) => key.includes("="))) throw new Error("a filter cannot be turned off");
  return keys.flatMap((key) => ["-c", `${key}=`]);
}

async function statusOf(project: string): Promise<Status | undefined> {
  const root = repositoryOf(project);
  if (!root) return undefined;
  const timeout = new AbortController();
  const timer = setTimeout(() => timeout.abort(), PATIENCE);
  try {
    const records = await git(project, [
      ...await withoutFilters(project, timeout.signal),
      ...["status", "--porcelain=v2", "-z", "--branch", "--no-ahead-behind", "--no-renames"],
      ...["--untracked-files=normal", "--ignored=matching", "--ignore-submodules=dirty", "--", "."],
    ], timeout.signal);
    const commit = /^# branch\.oid ([\da-f]+)$/.exec(records[0])?.[1];
    if (!commit) return undefined;
    const status: Status = { commit, changed: [], untracked: [] };
    for (const record of records) {
      const [, isUntracked, path] = ENTRY.exec(record) ?? [];
      if (path) status[isUntracked ? "untracked" : "changed"].push(resolve(root, path));
    }
    return status;
  } catch {
    return undefined;
  } finally {
    clearTimeout(timer);
  }
}

const isWithin = (folder: string, path: string) => (path + sep).startsWith(folder + sep);

/** Asks git about some projects at once, so that it works while their sequences load. */
export class GitLookup {
  #since = performance.now();
  #statuses: Map<string, Promise<Status | undefined>>;

  constructor(projects: string[]) {
    this.#statuses = new Map([...new Set(projects)].map((one) => [one, statusOf(one)]));
  }

  /**
   * A project is dirty if a tracked file has changed, or if a file that the run `read` is not
   * tracked. Recordings, and the results under `out`, do not count. All paths are real.
   */
  async stateOf(
    project: string,
    { read, out }: { read: string[]; out?: string },
  ): Promise<Result["git"]> {
    // A station loads a sequence long before its run, and a commit may have come between.
    const isFresh = performance.now() - this.#since < FRESH;
    const status = await (isFresh ? this.#statuses.get(project) : statusOf(project));
    if (!status) return undefined;
    const isOutput = (path: string) =>
      /\.jsonl$/i.test(path) ||
      out !== undefined && isWithin(out, path) && !read.some((file) => isWithin(out, file));
    const dirty = !status.changed.every(isOutput) ||
      status.untracked.some((path) => read.some((file) => isWithin(path, file)));
    return { commit: status.commit, dirty };
  }

  /** Waits until git has ended, or has been given up on. */
  async settled(): Promise<void> {
    await Promise.all(this.#statuses.values());
  }
}
