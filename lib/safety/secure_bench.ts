// Safe state for outputs that this process did not drive.
import type { Bench } from "../bench/schema.ts";
import { supplyOf } from "../bench/supply.ts";
import { DeviceLocks } from "../bench/drivers/device_locks.ts";
import type { Lines } from "../bench/drivers/lines.ts";
import { Drivers } from "../bench/drivers/drivers.ts";
import type { OutputState } from "../verdict/result.ts";
import { checkingIdentities } from "./identity.ts";
import { makeSafe, type SafeReport } from "./safe_state.ts";
import { identitiesIn, type Touch } from "./touches.ts";

const GONE = "it was driven, and the bench file no longer gives it a safe state";

/**
 * Makes these outputs safe, or without `touches` every output of the bench. A device that a live run
 * is driving is left alone and reported, unless a person has asked `byHand`. If the run `hasJustDied`,
 * its last setting may yet take effect.
 */
export async function secureBench(
  bench: Bench,
  lines: Lines,
  touches?: Touch[],
  { byHand = false, hasJustDied = false } = {},
): Promise<SafeReport> {
  const named = touches?.map(({ device }) => device) ?? Object.keys(bench.devices);
  const supplies = named.flatMap((device) => supplyOf(bench, device)?.device ?? []);
  const devices = [...new Set([...named, ...supplies])];
  using locks = lines.isReal && !byHand ? new DeviceLocks(bench) : undefined;
  // Bus by bus, so that one gateway's lock or name holds up no other bus. But a unit goes before all.
  const hasUnit = devices.some((device) => bench.devices[device].role === "unit");
  const buses = Map.groupBy(devices, (device) => hasUnit || bench.devices[device].bus).values();
  const reports = await Promise.all(
    buses.map((some) => secure(bench, lines, some, hasJustDied, touches, locks)),
  );
  return {
    outputs: reports.flatMap(({ outputs }) => outputs),
    leftovers: reports.flatMap(({ leftovers }) => leftovers),
  };
}

async function secure(
  bench: Bench,
  lines: Lines,
  devices: string[],
  hasJustDied: boolean,
  touches?: Touch[],
  locks?: DeviceLocks,
): Promise<SafeReport> {
  const obstacles = await Promise.all(devices.map((device) => locks?.rescue(device)));
  await using benchLines = lines.forBench(bench);
  const names = Object.fromEntries(devices.map((name) => [name, name]));
  const drivers = new Drivers(bench, names, {
    clock: benchLines.clock,
    transport: benchLines.line,
    outside: benchLines.outside,
  });
  const untried: OutputState[] = [];
  const notices: Promise<void>[] = [];
  for (const [i, device] of devices.entries()) {
    if (hasJustDied) drivers.assumeUnshown(device);
    const { touched, safety, outstanding } = drivers.stateOf(device);
    const own: Touch[] = touches?.filter((touch) => touch.device === device) ??
      safety?.outputs.map((output) => ({ device, output })) ?? [];
    for (const { output, landsBy } of own) {
      // Without waiting, so that nothing delays the safe call.
      if (outstanding && output && lines.isReal && !locks) {
        notices.push(new DeviceLocks(bench).switchOff(device, output));
      }
      const reason = outstanding && output ? await locks?.rescue(device, output) : obstacles[i];
      if (reason) {
        const state = output === null ? "as they were" : safety?.describe(output) ?? "not known";
        untried.push({ device, output: output ?? "its settings", state, confirmed: false, reason });
      } else if (output === null) touched.borrowed = true;
      else if (safety?.outputs.includes(output)) {
        touched.outputs.add(output);
        if (landsBy) outstanding?.adopt(output, landsBy - Date.now());
      } else untried.push({ device, output, state: "not known", confirmed: false, reason: GONE });
    }
  }
  const barred = devices.filter((_, i) => obstacles[i]);
  const perform = checkingIdentities(
    (device, task) => {
      // A driver that has asked in vain would first wait for those replies, with the output still on.
      const identifies = task.task === "probe" && task.priority === "normal";
      return drivers.perform({ id: 0, device, ...task, ...identifies && { afresh: true } });
    },
    identitiesIn(touches ?? [], bench),
  );
  const { outputs, leftovers } = await makeSafe(drivers, benchLines.clock, perform, barred);
  await Promise.all([drivers.release(perform), ...notices]);
  return { outputs: [...outputs, ...untried], leftovers };
}
