// While a guard retries safe state in the background, other processes wait for its ports. It keeps
// off a port that a command has borrowed.
import { realClock, sleep } from "../../base/clock.ts";
import { RunError } from "../../base/errors.ts";
import { exists } from "../../base/files.ts";
import { MachineLock } from "../../line/port/machine_locks.ts";

/** In milliseconds. Longer than one attempt on a device that does not answer. */
const MAX_WAIT = 15_000;
const INTERVAL = 20;

const heldHere = new Set<string>();

function lockName(port: string): string {
  return `retry-${port.startsWith("/") && exists(port) ? Deno.realPathSync(port) : port}`;
}

/** Marks these ports for one attempt. Throws a `RunError` if a lock cannot be opened. */
export function markRetrying(ports: string[]): Disposable {
  const marks = new DisposableStack();
  for (const name of new Set(ports.map(lockName))) {
    marks.use(new MachineLock(name)).take("exclusive");
    heldHere.add(name);
    marks.defer(() => void heldHere.delete(name));
  }
  return marks;
}

/** Marks a port that is closed for a command. Throws a `RunError` if the lock cannot be opened. */
export function markLent(port: string): Disposable {
  const lock = new MachineLock(`lent-${lockName(port)}`);
  // A guard holds it only for the moment in which it looks.
  for (let tries = 0; tries < 1000 && !lock.take("exclusive"); tries++);
  return lock;
}

/** Resolves once no other process has marked this port. In a retry, throws if it is lent. */
export async function waitForRetry(port: string): Promise<void> {
  const name = lockName(port);
  if (heldHere.has(name) && MachineLock.isTaken(`lent-${name}`)) {
    throw new RunError("port", `cannot open ${port}: a command has borrowed it`);
  }
  const deadline = realClock.now() + MAX_WAIT;
  while (!heldHere.has(name) && MachineLock.isTaken(name) && realClock.now() < deadline) {
    await sleep(realClock, INTERVAL);
  }
}
