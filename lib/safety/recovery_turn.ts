import { sha256 } from "../base/bytes.ts";
import { realClock, sleep } from "../base/clock.ts";
import { RunError } from "../base/errors.ts";
import { MachineLock } from "../line/port/machine_locks.ts";
import { journalPaths } from "./journal_folders.ts";

/** In milliseconds. A process that is frozen in its turn must not hold up safe state for good. */
const MAX_WAIT = 45_000;
const INTERVAL = 20;

/**
 * Waits while another process recovers a journal in these folders. The journal that it holds looks
 * like that of a run in progress, so a run that did not wait would start before the outputs were
 * known to be safe.
 */
export async function turnToRecover(folders: string[], maxWait = MAX_WAIT): Promise<Disposable> {
  const deadline = realClock.now() + maxWait;
  const locks = new DisposableStack();
  // In one order, since two benches may both answer for a third one's journals.
  for (const folder of folders.filter((one) => journalPaths([one]).length > 0).sort()) {
    try {
      const lock = locks.use(new MachineLock(`recovery-${(await sha256(folder)).slice(0, 16)}`));
      while (!lock.take("exclusive") && realClock.now() < deadline) {
        await sleep(realClock, INTERVAL);
      }
    } catch (error) {
      if (!(error instanceof RunError)) throw error;
    }
  }
  return locks;
}
