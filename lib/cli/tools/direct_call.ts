import { round } from "../../base/decimal.ts";
import { type Cause, causeOf } from "../../base/errors.ts";
import { hasAddress } from "../../bench/device.ts";
import type { Bench } from "../../bench/schema.ts";
import { DeviceLocks } from "../../bench/drivers/device_locks.ts";
import type { Lines } from "../../bench/drivers/lines.ts";
import {
  type Call,
  Drivers,
  type HostTask,
  type Outcome,
  storedTask,
} from "../../bench/drivers/drivers.ts";
import { MAX_REPLY_WAIT } from "../../bench/drivers/outstanding_calls.ts";
import type { RunEvent } from "../../verdict/events.ts";

/** The id of a task whose traffic is no part of the call's, such as a read of the unit's supply. */
const OTHER_TASK = -1;

/** What a call came to, and the outputs that it left away from their safe state. */
export interface DirectOutcome extends Outcome {
  driven: string[];
  /** A setting that the call changed, and that could not be put back. */
  leftover?: Cause;
}

/**
 * Reads a device and makes one call, or none, with no sequence and no safe state afterwards. The
 * bench's `output` and `allow` hold as in a run. It may read a device that a run is using, but not
 * write to it. One with no address it leaves alone then: either might get the other's reply.
 */
export async function callDirectly(
  bench: Bench,
  lines: Lines,
  device: string,
  call?: Pick<Call, "method" | "args">,
  observe?: (event: RunEvent) => void,
  stop?: AbortSignal,
): Promise<DirectOutcome> {
  using locks = lines.isReal ? new DeviceLocks(bench) : undefined;
  if (!hasAddress(bench.devices[device])) await locks?.use(device);
  await using benchLines = lines.forBench(bench);
  const origin = benchLines.clock.now();
  const emit = (event: object) =>
    observe?.({ at: round(benchLines.clock.now() - origin, 3), ...event } as RunEvent);
  // A person may make the calls that `after` keeps from a sequence: to try a printer, say.
  const drivers: Drivers = new Drivers({ ...bench, after: [] }, { [device]: device }, {
    outside: benchLines.outside,
    clock: benchLines.clock,
    transport: benchLines.line,
    beforeWrite: () => locks?.write(device),
    askSupply: async (supply, task) => {
      try {
        if (!hasAddress(bench.devices[supply])) await locks?.use(supply);
      } catch (error) {
        return { error: causeOf(error) };
      }
      return await drivers.perform({ id: OTHER_TASK, device: supply, ...task });
    },
    observe: (id, event) => id !== OTHER_TASK && emit({ id, ...event }),
  });
  stop?.addEventListener("abort", () => drivers.abandon());
  const perform = async (work: HostTask | Call) => {
    const event = "task" in work
      ? { type: "duty", ...storedTask(work) }
      : { type: "call", ...work };
    emit({ id: 0, device, ...event });
    const outcome = await drivers.perform({ id: 0, device, ...work });
    emit({ type: "return", id: 0, ...outcome });
    return outcome;
  };

  const probe: Outcome = call && drivers.isUnit(device)
    ? {}
    : await perform({ task: "probe", priority: "normal" });
  const outcome = probe.error || !call ? probe : await perform(call);
  const { touched, outstanding } = drivers.stateOf(device);
  // The `loopcheck safe` that follows must not overtake it.
  const deadline = benchLines.clock.now() + MAX_REPLY_WAIT;
  while (outstanding?.isWorthWaiting(deadline)) await outstanding.pause(100);
  await drivers.hangUp();
  const driven = [];
  for (const output of touched.outputs) {
    if ((await perform({ task: "confirm", output, priority: "normal" })).error) driven.push(output);
  }
  const restored = touched.borrowed ? await perform({ task: "restore", priority: "normal" }) : {};
  await drivers.release((name, task) => drivers.perform({ id: OTHER_TASK, device: name, ...task }));
  return { ...outcome, driven, leftover: restored.error };
}
