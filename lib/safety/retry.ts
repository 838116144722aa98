// Leaves a guard behind for outputs whose safe state could not be confirmed.
import { startInTurn } from "../base/child.ts";
import type { Bench } from "../bench/schema.ts";
import type { Touch } from "./touches.ts";

/** In milliseconds, from when no call can switch an output on any more. */
const RETRY_TIME = 75_000;

/** The input of `retry_main.ts`. It goes through a pipe, because the bench may hold secrets. */
export interface RetryOrder {
  journal: string;
  bench: Bench;
  /** For how many milliseconds it goes on. */
  time: number;
}

/**
 * Starts a process that retries a journal. It has none of this one's pipes, so nothing waits for it.
 * If it cannot be started, the journal is still there for the next command.
 */
export async function startRetrying(
  journal: string,
  bench: Bench,
  touches: Touch[],
): Promise<void> {
  const outstanding = Math.max(0, ...touches.map(({ landsBy = 0 }) => landsBy - Date.now()));
  const order: RetryOrder = { journal, bench, time: outstanding + RETRY_TIME };
  const main = import.meta.resolve("./retry_main.ts");
  try {
    const child = await startInTurn(() =>
      new Deno.Command(Deno.execPath(), {
        args: ["run", "--quiet", "--allow-all", "--no-config", main],
        stdin: "piped",
        stdout: "null",
        stderr: "null",
        detached: true,
      }).spawn()
    );
    child.unref();
    await new Blob([JSON.stringify(order)]).stream().pipeTo(child.stdin);
  } catch { /* The run has said that safe state is not confirmed. */ }
}
