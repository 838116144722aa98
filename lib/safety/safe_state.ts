import { type Clock, sleep } from "../base/clock.ts";
import type { Cause } from "../base/errors.ts";
import type { Haste } from "../line/bus/bus.ts";
import type { Duty, Outcome, Rack } from "../bench/drivers/drivers.ts";
import type { OutputState } from "../verdict/result.ts";

/** An unplugged adapter gets this many pauses, of this length, in which to come back. */
const REOPENINGS = 8;
const REOPEN_PAUSE = 250;

/** A write may show some time after its acknowledgement. These pauses come between read-backs. */
const SHOWING_PAUSES = [50, 100, 200, 400, 750, 750, 750];

/** Has a device do a duty. A run passes one that also records it. */
export type Perform = (device: string, duty: Duty) => Promise<Outcome>;

/** What safe state came to. `leftovers` are borrowed settings that could not be put back. */
export interface SafeReport {
  outputs: OutputState[];
  leftovers: Cause[];
}

interface Task {
  device: string;
  output: string;
  stage: "driven" | "written" | "confirmed";
  error?: Cause;
}

/** Whether the device answered, and with something else than was written. */
function differs({ error }: { error?: Cause }): boolean {
  return error?.kind === "bad-reply";
}

async function secureBus(
  rack: Rack,
  devices: string[],
  perform: Perform,
  clock: Clock,
): Promise<SafeReport> {
  // Devices that have been answering go first, and each device's first output before any second.
  const tasks: Task[] = devices.flatMap((device) => {
    const { touched, answering, safety } = rack.stateOf(device);
    const outputs = (safety?.outputs ?? []).filter((output) => touched.outputs.has(output));
    return outputs.map((output, i) => ({ device, output, rank: answering ? i : 1000 + i }));
  }).sort((a, b) => a.rank - b.rank).map(({ device, output }) => ({
    device,
    output,
    stage: "driven",
  }));

  const write = async (haste: Haste) => {
    for (const task of tasks.filter(({ stage }) => stage === "driven")) {
      const { device, output } = task;
      // Until a read has shown whether the adapter echoes, no acknowledgement can be trusted.
      if (!rack.stateOf(device).echoKnown) await perform(device, { duty: "probe", haste });
      task.error = (await perform(device, { duty: "secure", output, haste })).error;
      if (!task.error) task.stage = "written";
    }
  };
  /** Returns those that are not confirmed. */
  const readBack = async (written = tasks.filter(({ stage }) => stage === "written")) => {
    for (const task of written) {
      const { device, output } = task;
      task.error = (await perform(device, { duty: "confirm", output, haste: "normal" })).error;
      task.stage = task.error ? "driven" : "confirmed";
    }
    return written.filter(({ error }) => error);
  };

  await write("quick");
  for (let i = 0; i < REOPENINGS && tasks.some(({ error }) => error?.kind === "port"); i++) {
    const began = clock.now();
    await write("quick");
    // A gateway that is slow to refuse has used up the pauses by itself.
    i += Math.floor((clock.now() - began) / REOPEN_PAUSE);
    if (tasks.some(({ error }) => error?.kind === "port")) await sleep(clock, REOPEN_PAUSE);
  }
  await write("quick");
  await write("urgent");
  if ((await readBack()).length > 0) {
    await write("urgent");
    let unconfirmed = await readBack();
    for (const pause of SHOWING_PAUSES) {
      if (!unconfirmed.some(differs)) break;
      await sleep(clock, pause);
      unconfirmed = await readBack(unconfirmed.filter(differs));
    }
  }

  const leftovers: Cause[] = [];
  for (const device of devices) {
    const safe = tasks.every((task) => task.device !== device || task.stage === "confirmed");
    if (!safe || !rack.stateOf(device).touched.borrowed) continue;
    const restore = () => perform(device, { duty: "restore", haste: "normal" });
    let restored = await restore();
    for (const pause of SHOWING_PAUSES) {
      if (!differs(restored)) break;
      await sleep(clock, pause);
      restored = await restore();
    }
    if (restored.error) leftovers.push(restored.error);
  }
  const outputs = tasks.map(({ device, output, stage, error }) => ({
    device,
    output,
    state: rack.stateOf(device).safety!.describe(output),
    confirmed: stage === "confirmed",
    reason: error?.message,
  }));
  return { outputs, leftovers };
}

/**
 * Puts every output that a rack has touched in its safe state, and reads it back. Each output gets
 * one short try before any gets a second, and buses work side by side.
 */
export async function makeSafe(
  rack: Rack,
  clock: Clock,
  perform: Perform = (device, duty) => rack.perform({ id: 0, device, ...duty }),
): Promise<SafeReport> {
  const reports = await Promise.all(
    rack.byBus.map((devices) => secureBus(rack, devices, perform, clock)),
  );
  return {
    outputs: reports.flatMap((report) => report.outputs),
    leftovers: reports.flatMap((report) => report.leftovers),
  };
}
