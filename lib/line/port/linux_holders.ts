// A lock keeps out those who come later. One who had the port open already, and took none, stays.
import { warn } from "../../base/warning.ts";
import { oneLine } from "../../base/words.ts";

/** The search gives way to the line after this many milliseconds, and gives up after this many. */
const SLICE = 2;
const LONGEST_SEARCH = 2000;

/** For each port, who was last named, so that opening it again does not repeat the warning. */
const named = new Map<string, string>();

/** Processes come and go, and other users' are closed to us. */
function ifShown<T>(look: () => T): T | undefined {
  try {
    return look();
  } catch {
    return undefined;
  }
}

function namesIn(folder: string): string[] {
  return ifShown(() => [...Deno.readDirSync(folder)].map(({ name }) => name)) ?? [];
}

function textOf(pid: string, file: string): string {
  return ifShown(() => Deno.readTextFileSync(`/proc/${pid}/${file}`)) ?? "";
}

/** Whether a process that has `path` open is a rival for its bytes. `links` are its descriptors. */
function isRival(pid: string, path: string, links: Map<string, string | undefined>): boolean {
  // A child of ours has our descriptors until it has become its own program.
  const isOurChild = textOf(pid, "status").includes(`\nPPid:\t${Deno.pid}\n`);
  if (isOurChild && textOf(pid, "cmdline") === textOf("self", "cmdline")) return false;
  const pty = /^\/dev\/pts\/(\d+)$/.exec(path)?.[1];
  if (pty === undefined) return true;
  const device = (file: string) => ifShown(() => Deno.statSync(file).dev);
  let holds = false;
  for (const [fd, target] of links) {
    // Each container numbers its ptys for itself.
    if (target === path) holds ||= device(`/proc/${pid}/fd/${fd}`) === device(path);
    if (!target?.endsWith("/ptmx")) continue;
    // The holder of the master side is the other end of the line.
    if ((/^tty-index:\s*(\d+)/m.exec(textOf(pid, `fdinfo/${fd}`))?.[1] ?? pty) === pty) {
      return false;
    }
  }
  return holds;
}

async function rivalsFor(path: string): Promise<string[]> {
  const rivals = [];
  const began = performance.now();
  let pausedAt = -Infinity;
  for (const pid of namesIn("/proc")) {
    if (!/^\d+$/.test(pid) || Number(pid) === Deno.pid) continue;
    const links = new Map<string, string | undefined>();
    for (const fd of namesIn(`/proc/${pid}/fd`)) {
      if (performance.now() - pausedAt > SLICE) {
        await new Promise((resolve) => setTimeout(resolve));
        pausedAt = performance.now();
        if (pausedAt - began > LONGEST_SEARCH) return rivals;
      }
      links.set(fd, ifShown(() => Deno.readLinkSync(`/proc/${pid}/fd/${fd}`)));
    }
    if (links.values().some((target) => target === path) && isRival(pid, path, links)) {
      rivals.push(`${oneLine(textOf(pid, "comm").trim())} (process ${pid})`);
    }
  }
  return rivals;
}

/** Names the other programs that have a port open, as far as the system shows them. Never rejects. */
export async function warnOfOtherHolders(port: string, realPath: string): Promise<void> {
  const rivals = (await rivalsFor(realPath)).join(", ");
  if (rivals && named.get(port) !== rivals) {
    warn(`${port} is also open in ${rivals}, which may take replies or send requests. Close it`);
  }
  named.set(port, rivals);
}
