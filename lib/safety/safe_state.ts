import { type Clock, sleep } from "../base/clock.ts";
import type { Cause } from "../base/errors.ts";
import type { Priority } from "../line/bus/bus.ts";
import type { Drivers, HostTask, Outcome } from "../bench/drivers/drivers.ts";
import type { OutputState } from "../verdict/result.ts";

/** An unplugged adapter gets this many pauses, of this length, in which to come back. */
const REOPENINGS = 8;
const REOPEN_PAUSE = 250;

/** A write may show some time after its acknowledgement. These pauses come between read-backs. */
const SHOWING_PAUSES = [50, 100, 200, 400, 750, 750, 750];

/** Has a device do a task. A run passes one that also records it. */
export type Perform = (device: string, task: HostTask) => Promise<Outcome>;

/** The outcome of safe state. `leftovers` are changed settings that could not be put back. */
export interface SafeReport {
  outputs: OutputState[];
  leftovers: Cause[];
}

interface Output {
  device: string;
  output: string;
  progress: "driven" | "written" | "confirmed";
  error?: Cause;
}

/** Whether the device answered, and with something else than was written. */
function differs({ error }: { error?: Cause }): boolean {
  return error?.kind === "bad-reply";
}

async function secureBus(
  drivers: Drivers,
  devices: string[],
  perform: Perform,
  clock: Clock,
): Promise<SafeReport> {
  // Devices that have been answering go first, and each device's first output before any second.
  const driven: Output[] = devices.flatMap((device) => {
    const { touched, answering, safety } = drivers.stateOf(device);
    const outputs = (safety?.outputs ?? []).filter((output) => touched.outputs.has(output));
    return outputs.map((output, i) => ({ device, output, rank: answering ? i : 1000 + i }));
  }).sort((a, b) => a.rank - b.rank).map(({ device, output }) => ({
    device,
    output,
    progress: "driven",
  }));

  const write = async (priority: Priority) => {
    for (const one of driven.filter(({ progress }) => progress === "driven")) {
      const { device, output } = one;
      // Until a read has shown whether the adapter echoes, no acknowledgement can be trusted.
      if (!drivers.stateOf(device).echoKnown) await perform(device, { task: "probe", priority });
      one.error = (await perform(device, { task: "secure", output, priority })).error;
      if (!one.error) one.progress = "written";
    }
  };
  /** Returns those that are not confirmed. */
  const readBack = async (written = driven.filter(({ progress }) => progress === "written")) => {
    for (const one of written) {
      const { device, output } = one;
      one.error = (await perform(device, { task: "confirm", output, priority: "normal" })).error;
      one.progress = one.error ? "driven" : "confirmed";
    }
    return written.filter(({ error }) => error);
  };

  await write("quick");
  for (let i = 0; i < REOPENINGS && driven.some(({ error }) => error?.kind === "port"); i++) {
    const began = clock.now();
    await write("quick");
    // A gateway that is slow to refuse has used up the pauses by itself.
    i += Math.floor((clock.now() - began) / REOPEN_PAUSE);
    if (driven.some(({ error }) => error?.kind === "port")) await sleep(clock, REOPEN_PAUSE);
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
    const safe = driven.every((one) => one.device !== device || one.progress === "confirmed");
    if (!safe || !drivers.stateOf(device).touched.borrowed) continue;
    const restore = () => perform(device, { task: "restore", priority: "normal" });
    let restored = await restore();
    for (const pause of SHOWING_PAUSES) {
      if (!differs(restored)) break;
      await sleep(clock, pause);
      restored = await restore();
    }
    if (restored.error) leftovers.push(restored.error);
  }
  const outputs = driven.map(({ device, output, progress, error }) => ({
    device,
    output,
    state: drivers.stateOf(device).safety!.describe(output),
    confirmed: progress === "confirmed",
    reason: error?.message,
  }));
  return { outputs, leftovers };
}

/**
 * Puts every output that the drivers have touched in its safe state, and reads it back. Each output gets
 * one short try before any gets a second, and buses work side by side.
 */
export async function makeSafe(
  drivers: Drivers,
  clock: Clock,
  perform: Perform = (device, task) => drivers.perform({ id: 0, device, ...task }),
): Promise<SafeReport> {
  const reports = await Promise.all(
    drivers.byBus.map((devices) => secureBus(drivers, devices, perform, clock)),
  );
  return {
    outputs: reports.flatMap((report) => report.outputs),
    leftovers: reports.flatMap((report) => report.leftovers),
  };
}
