// The host's end of a keeper, whose own end is `main.ts`.
import { type Child, endProcess, startDeno } from "../../../base/child.ts";
import { linesOf } from "./lines.ts";
import type { Order, Outcome } from "./order.ts";

const WINDOWS = Deno.build.os === "windows";
const RUN = ["run", "--allow-all", "--no-config", "--no-lock", "--quiet"];
/** How much longer than its command a keeper may take, in milliseconds. Then it is frozen. */
const GRACE = 15_000;

/** Has a keeper run a command. Gives nothing if the keeper itself was lost. */
export async function runKept(order: Order, signal?: AbortSignal): Promise<Outcome | undefined> {
  const keeper = await startDeno({
    args: [...RUN, import.meta.resolve("./main.ts"), String(Deno.pid)],
    env: { DENO_NO_UPDATE_CHECK: "1" },
    stdin: "piped",
    stdout: "piped",
    stderr: "null",
    // It must outlive a kill of the host's group. On Windows, its job ends all when it is killed.
    detached: !WINDOWS,
  });
  const orders = keeper.stdin.getWriter();
  const answers = linesOf(keeper.stdout);
  const watchdogs = [setTimeout(killAll, order.timeout + GRACE, keeper)];
  const hangUp = () => orders.close().catch(() => {});
  const stop = () => {
    hangUp();
    watchdogs.push(setTimeout(killAll, GRACE, keeper));
  };
  signal?.addEventListener("abort", stop);
  try {
    await answers.next();
    if (signal?.aborted) return { how: "stopped", stdout: "", stderr: "" };
    orders.write(new TextEncoder().encode(JSON.stringify(order) + "\n")).catch(() => {});
    const { value: outcome } = await answers.next();
    if (outcome) return JSON.parse(outcome);
    killAll(keeper);
  } finally {
    signal?.removeEventListener("abort", stop);
    hangUp();
    await Promise.all([keeper.status, Array.fromAsync(answers)]);
    watchdogs.forEach(clearTimeout);
  }
}

/** The last resort. On Linux, it misses a child that has left the keeper's process group. */
function killAll(keeper: Child): void {
  try {
    if (!WINDOWS) Deno.kill(-keeper.pid, "SIGKILL");
  } catch { /* None is left. */ }
  endProcess(keeper);
}
