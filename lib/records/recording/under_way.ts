// How readers tell a run that is under way from one that a crash cut short. The lock has a file of
// its own, since on Windows a lock on the recording would keep its readers out.
import { join } from "node:path";
import { discard } from "../../base/files.ts";

const LOCK_FILE = "running.lock";

/** Marks a run's folder, from before it has a recording until it has a result or this process dies. */
export function markUnderWay(folder: string): Disposable {
  const path = join(folder, LOCK_FILE);
  const mark = new DisposableStack();
  mark.defer(() => discard(path));
  try {
    mark.use(Deno.openSync(path, { write: true, create: true })).lockSync(true);
  } catch { /* The run goes on. Its result replaces whatever readers have made of it. */ }
  return mark;
}

/** Whether a living process has marked this folder. Any doubt is a yes. */
export function isUnderWay(folder: string): boolean {
  try {
    using file = Deno.openSync(join(folder, LOCK_FILE));
    return !file.tryLockSync(false);
  } catch (error) {
    return !(error instanceof Deno.errors.NotFound);
  }
}
