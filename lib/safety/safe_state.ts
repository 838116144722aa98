import { type Clock, sleep } from "../base/clock.ts";
import type { Cause } from "../base/errors.ts";
import type { Priority } from "../line/bus/bus.ts";
import type { Drivers, HostTask, Outcome } from "../bench/drivers/drivers.ts";
import { type Round, secureService } from "./secure_service.ts";
import { firstTry } from "./unit_first.ts";
import type { OutputState } from "../verdict/result.ts";

/**
 * How long a lost port is tried again, in milliseconds. An instrument that takes one connection may
 * need some seconds to free the last.
 */
const REOPEN_TIME = { serial: 2000, remote: 6000 };
const REOPEN_PAUSE = 250;
const LATE_WRITE_PAUSE = 500;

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
  isConfirmed: (device: string, output: string) => boolean = () => false,
): Promise<SafeReport> {
  // Devices that have been answering go first, and each device's first output before any second.
  const driven: Output[] = devices.flatMap((device) => {
    const { touched, answering, safety } = drivers.stateOf(device);
    const outputs = (safety?.outputs ?? []).filter((output) => touched.outputs.has(output));
    return outputs.map((output, i) => ({ device, output, rank: answering ? i : 1000 + i }));
  }).sort((a, b) => a.rank - b.rank).map(({ device, output }) => ({
    device,
    output,
    progress: isConfirmed(device, output) ? "confirmed" : "driven",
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

  const isRemote = devices.some((device) => drivers.stateOf(device).isRemote);
  let reopenUntil: number | undefined;
  /** Pauses if the port is lost and there is time left. Returns whether to try again. */
  const waitForPort = async () => {
    if (!driven.some(({ error }) => error?.kind === "port")) return false;
    const isFirst = reopenUntil === undefined;
    reopenUntil ??= clock.now() + REOPEN_TIME[isRemote ? "remote" : "serial"];
    if (clock.now() >= reopenUntil) return false;
    if (!isFirst) await sleep(clock, REOPEN_PAUSE);
    return true;
  };

  let began: number;
  /** Pauses, and starts again, if an earlier write may have overtaken ours. */
  const waitForLateWrite = async () => {
    const landsBy = Math.max(...devices.map((device) => drivers.stateOf(device).writeLandsBy));
    if (began >= landsBy || driven.every(({ progress }) => progress !== "confirmed")) return false;
    await sleep(clock, Math.max(0, Math.min(LATE_WRITE_PAUSE, landsBy - clock.now())));
    for (const one of driven) one.progress = "driven";
    return true;
  };

  // A write that awaits no reply succeeds on a connection that is closed at once. Its read-back fails.
  do {
    began = clock.now();
    do await write("quick"); while (await waitForPort());
    await write("quick");
    await write("urgent");
    if ((await readBack()).length === 0) continue;
    await write("urgent");
    let unconfirmed = await readBack();
    for (const pause of SHOWING_PAUSES) {
      if (!unconfirmed.some(differs)) break;
      await sleep(clock, pause);
      unconfirmed = await readBack(unconfirmed.filter(differs));
    }
  } while (await waitForPort() || await waitForLateWrite());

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

/** Makes safe the devices of one bus, or for one service. */
async function secureGroup(
  drivers: Drivers,
  devices: string[],
  perform: Perform,
  clock: Clock,
): Promise<SafeReport> {
  const calls = devices.length > 0 && drivers.stateOf(devices[0]).outstanding;
  if (!calls) return await secureBus(drivers, devices, perform, clock);
  const round: Round = async (safe, judge) => {
    const judged: Perform = async (device, task) => {
      const outcome = await perform(device, task);
      return task.task === "secure" ? judge(task.output!, outcome) : outcome;
    };
    return (await secureBus(drivers, devices, judged, clock, (_, one) => safe.has(one))).outputs;
  };
  return { outputs: await secureService(calls, round, clock), leftovers: [] };
}

/**
 * Puts every output that the drivers have touched in its safe state, and reads it back. Each output gets
 * one short try before any gets a second, and buses work side by side. Units get theirs first, while
 * they have power, and any more after the instruments. A `barred` supply is left alone.
 */
export async function makeSafe(
  drivers: Drivers,
  clock: Clock,
  perform: Perform = (device, task) => drivers.perform({ id: 0, device, ...task }),
  barred: string[] = [],
): Promise<SafeReport> {
  const chosen = (test: (device: string) => boolean) =>
    drivers.byBus.map((all) => all.filter(test));
  const units = chosen((device) => drivers.isUnit(device));
  const driven = units.flat().filter((unit) => drivers.stateOf(unit).touched.outputs.size > 0);
  for (const supply of driven.flatMap((unit) => drivers.supplyOf(unit) ?? [])) {
    if (barred.includes(supply.device)) continue;
    drivers.stateOf(supply.device).touched.outputs.add(supply.output);
  }
  const first = driven.length > 0 ? firstTry(drivers, units, perform, clock) : undefined;
  if (first) await first.isDue;
  const reports = await Promise.all(
    chosen((device) => !drivers.isUnit(device))
      .map((devices) => secureGroup(drivers, devices, perform, clock)),
  );
  const isOff = (unit: string) => {
    const supply = drivers.supplyOf(unit);
    return reports.some(({ outputs }) =>
      outputs.some(({ device, output, confirmed }) =>
        confirmed && device === supply?.device && output === supply.output
      )
    );
  };
  const isConfirmed = await first?.confirmed;
  const unpowered = units.flat().filter(isOff).flatMap((device) => {
    const supply = drivers.supplyOf(device)!;
    const state = `no power: ${supply.device} ${supply.output} is off`;
    return [...drivers.stateOf(device).touched.outputs]
      .map((output) => ({ device, output, state, confirmed: true }));
  });
  reports.push(
    ...await Promise.all(
      units.map((devices) =>
        secureBus(drivers, devices.filter((unit) => !isOff(unit)), perform, clock, isConfirmed)
      ),
    ),
    { outputs: unpowered, leftovers: [] },
  );
  await drivers.hangUp();
  return {
    outputs: reports.flatMap((report) => report.outputs),
    leftovers: reports.flatMap((report) => report.leftovers),
  };
}
