// Closes ports for a command that opens them itself, such as a flashing tool.
import { type Clock, sleep } from "../../base/clock.ts";
import { RunError } from "../../base/errors.ts";

/** In milliseconds. A USB device that was reset is gone for a moment. */
const REOPEN_TIMEOUT = 5000;
const REOPEN_INTERVAL = 20;

/** A port that stays closed until `open` is called. */
export interface LentPort {
  closed: Promise<void>;
  open(): Promise<void>;
}

async function reopen(port: LentPort, clock: Clock, stop: AbortSignal): Promise<void> {
  const deadline = clock.now() + REOPEN_TIMEOUT;
  while (true) {
    try {
      // After a stop, safe state has its own retries.
      if (stop.aborted) return void port.open().catch(() => {});
      return await untilStopped(port.open(), stop);
    } catch (error) {
      if (!(error instanceof RunError)) throw error;
      if (clock.now() >= deadline) {
        throw new RunError("port", `the port that it borrowed did not come back: ${error.message}`);
      }
      await sleep(clock, REOPEN_INTERVAL);
    }
  }
}

function untilStopped(work: Promise<unknown>, stop: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    const end = () => resolve();
    stop.addEventListener("abort", end);
    work.then(end, reject).finally(() => stop.removeEventListener("abort", end));
  });
}

/** Does `work` while the ports of these buses are closed, and opens them however it ends. */
export async function withoutPorts<T>(
  buses: string[],
  lend: (bus: string) => LentPort | undefined,
  work: () => Promise<T>,
  { clock, stop }: { clock: Clock; stop: AbortSignal },
): Promise<T> {
  const ports: LentPort[] = [];
  const reopenAll = () => Promise.all(ports.map((port) => reopen(port, clock, stop)));
  let result;
  try {
    for (const bus of buses) {
      const port = lend(bus);
      if (port) ports.push(port);
    }
    if (ports.length > 0) await untilStopped(Promise.all(ports.map(({ closed }) => closed)), stop);
    result = await work();
  } catch (error) {
    // The call's own error says more. The next use of the port shows any other.
    await reopenAll().catch(() => {});
    throw error;
  }
  await reopenAll();
  return result;
}
