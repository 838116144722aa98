import { sha256 } from "../base/bytes.ts";
import { realClock, sleep } from "../base/clock.ts";
import { RunError } from "../base/errors.ts";
import { MachineLock } from "../line/port/machine_locks.ts";

/** In milliseconds. A process that is frozen in its turn must not hold up safe state for good. */
const PATIENCE = 30_000;
const INTERVAL = 20;

/**
 * Waits while another process recovers this bench. The journal that it holds looks like that of a
 * run in progress, so a run that did not wait would start before the outputs were known to be safe.
 */
export async function turnToRecover(folders: string[]): Promise<Disposable | undefined> {
  let lock;
  try {
    lock = new MachineLock(`recovery-${(await sha256(folders.join())).slice(0, 16)}`);
  } catch (error) {
    if (error instanceof RunError) return undefined;
    throw error;
  }
  const deadline = realClock.now() + PATIENCE;
  while (!lock.take("exclusive") && realClock.now() < deadline) await sleep(realClock, INTERVAL);
  return lock;
}
