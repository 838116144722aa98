// How a run knows that a port of this machine has `loopcheck sim` behind it, and no instruments.
import { realClock, sleep } from "../../base/clock.ts";
import { exists } from "../../base/files.ts";
import { addressesOf } from "./gateway_address.ts";
import { MachineLock } from "./machine_locks.ts";
import { parseGateway } from "./tcp_port.ts";

/** The one address on which twins are served. */
export const SIM_ADDRESS = "127.0.0.1";

const TRIES = 100;

function markOf(port: string): string {
  return `sim-${parseGateway(port)?.port ?? Deno.realPathSync(port)}`;
}

/** Marks a port that this process serves, until the mark is disposed of. Throws a `RunError`. */
export async function markSimulated(port: string): Promise<Disposable> {
  const lock = new MachineLock(markOf(port));
  // One who looks holds it for a moment. Whoever holds it for longer has marked it already.
  for (let i = 0; i < TRIES && !lock.take("exclusive"); i++) await sleep(realClock, 10);
  return lock;
}

/** Whether a port, under any of its names, is marked now. */
export async function isSimulated(port: string): Promise<boolean> {
  const gateway = parseGateway(port);
  if (!gateway && (Deno.build.os !== "linux" || !exists(port))) return false;
  if (!MachineLock.isTaken(markOf(port))) return false;
  if (!gateway) return true;
  // A name that cannot be found cannot be connected to either.
  return await addressesOf(gateway.hostname).then((all) => all.includes(SIM_ADDRESS), () => false);
}
