// Finds a dead run's devices. What they are, and what is safe for them, is as the run had it.
// Today's bench file says where else a device may be, and may have a few corrections.
import { exists } from "../base/files.ts";
import type { Device } from "../bench/device.ts";
import type { Lines } from "../bench/drivers/lines.ts";
import type { Bench } from "../bench/schema.ts";
import { isService } from "../bench/services/service.ts";
import { targetOf } from "../bench/services/switched.ts";
import { supplyOf } from "../bench/supply.ts";
import { isSimulated } from "../line/port/simulated_ports.ts";
import { parseGateway } from "../line/port/tcp_port.ts";
import type { OutputState } from "../verdict/result.ts";
import { corrected, isEdited, switchedOff } from "./corrections.ts";
import type { JournalEntry } from "./journal.ts";
import { secureBench } from "./secure_bench.ts";
import { identitiesIn, type Touch } from "./touches.ts";

/** Why a twin confirms nothing. */
export const TWIN = "its port now leads to a twin, which says nothing of a real instrument";

/** A server that answers may still be the one that was driven, whatever another address says. */
const REFUSAL = /\bgave status \d{3}\b/;
const OTHER_TARGET =
  "a variable in its url or safe call is not as the run had it, so the call may have " +
  "gone elsewhere. Set the variable as it was";

/** Where a device is, in words. */
export function portOf(bench: Bench, name: string): string {
  const device = bench.devices[name];
  if (!isService(device)) return bench.buses[device.bus].port;
  return device.model === "http" ? device.url : "this computer";
}

/** Today's entry for a device. Another address may be another device, which says nothing of it. */
function entryToday(name: string, then: Bench, now: Bench): Device | undefined {
  const { model, address } = then.devices[name];
  const alike = Object.keys(now.devices)
    .filter((other) =>
      now.devices[other].model === model && now.devices[other].address === address
    );
  if (alike.includes(name)) return now.devices[name];
  const renamed = alike.filter((other) => !Object.hasOwn(then.devices, other));
  return renamed.length === 1 ? now.devices[renamed[0]] : undefined;
}

/** The dead run's bench, with something of today's entry in each device that has one. */
function merged(then: Bench, now: Bench, merge: (then: Device, today: Device) => Device): Bench {
  const devices = Object.entries(then.devices).map(([name, device]) => {
    const today = entryToday(name, then, now);
    return [name, today ? merge(device, today) : device];
  });
  return { ...then, devices: Object.fromEntries(devices) };
}

/** The dead run's bench, with each device where today's bench file has it. */
function relocated(then: Bench, now: Bench): Bench {
  const bench: Bench = { ...then, buses: { ...then.buses }, devices: { ...then.devices } };
  for (const [name, device] of Object.entries(then.devices)) {
    const today = entryToday(name, then, now);
    if (!today) continue;
    if (!isService(today)) {
      // No bus of the run can have this name.
      const bus = `today:${today.bus}`;
      bench.buses[bus] = now.buses[today.bus];
      bench.devices[name] = { ...device, bus };
    } else if (today.model === "http") {
      bench.devices[name] = Object.assign({ ...device }, {
        url: today.url,
        headers: today.headers,
      });
    }
  }
  return bench;
}

/** All that decides whether a device is reached. */
function routeOf(bench: Bench, name: string): string {
  const device = bench.devices[name];
  if (!isService(device)) return JSON.stringify(bench.buses[device.bus]);
  return device.model === "http" ? JSON.stringify([device.url, device.headers]) : "";
}

/** Whether a service's safe call is another than the run's, by the variables of this process. */
async function isRedirected(bench: Bench, { device, output, target }: Touch): Promise<boolean> {
  if (!target || !output) return false;
  return await targetOf(bench, device, output).then((now) => now !== target, () => false);
}

/**
 * Makes a dead run's outputs safe, wherever they are. `moves` names each other port that was tried,
 * and `edited` each device that today's bench describes otherwise.
 */
export async function secureWhereverNow(
  { bench: stored, touches, twins = [] }: JournalEntry,
  today: Bench | undefined,
  lines: Lines,
  byHand: boolean,
): Promise<{ outputs: OutputState[]; moves: string[]; edited: string[] }> {
  const hasFolder = stored.folder !== undefined && exists(stored.folder);
  const found = hasFolder ? stored : { ...stored, folder: today?.folder ?? stored.folder };
  const then = today ? merged(found, today, switchedOff) : found;
  const now = today ? relocated(merged(then, today, corrected), today) : then;
  const identities = identitiesIn(touches, then);
  const involved = ({ device }: Touch) => [device, supplyOf(then, device)?.device ?? device];
  const hasMoved = (device: string) => portOf(then, device) !== portOf(now, device);
  // An adapter often comes back from a power cut under another name, and its old one may go to
  // another adapter. Without an identity, an answer on the old port settles nothing.
  const isAmbiguous = (device: string) =>
    hasMoved(device) && !identities.has(device) && !isService(then.devices[device]) &&
    !parseGateway(portOf(then, device));
  // Nothing is read back, so the run's own safe call may have switched another channel.
  const hasOtherCalls = (device: string) =>
    isService(then.devices[device]) && isEdited(then.devices[device], now.devices[device]);
  const isReassigned = (device: string) =>
    isAmbiguous(device) &&
    Object.values(today!.buses).some(({ port }) => port === portOf(then, device));

  const states = new Map<string, OutputState>();
  const secureOn = async (bench: Bench, some: Touch[]): Promise<void> => {
    const posing: Touch[] = [];
    for (const touch of some) {
      const real = involved(touch).filter((device) => !twins.includes(device));
      const marks = await Promise.all(real.map((device) => isSimulated(portOf(bench, device))));
      if (marks.includes(true)) posing.push(touch);
    }
    const real = some.filter((touch) => !posing.includes(touch));
    const outputs = [
      ...real.length > 0 ? (await secureBench(bench, lines, real, { byHand })).outputs : [],
      ...posing.map(({ device, output }) => ({
        device,
        output: output ?? "its settings",
        state: "not known",
        confirmed: false,
        reason: TWIN,
      })),
    ];
    for (const state of outputs) {
      const key = JSON.stringify([state.device, state.output]);
      const isRefused = hasMoved(state.device) && REFUSAL.test(states.get(key)?.reason ?? "");
      const settles = bench === now ? !isRefused : !involved(state).some(isAmbiguous);
      if (settles && !states.get(key)?.confirmed) states.set(key, state);
    }
  };
  const isOpen = (touch: Touch) =>
    [...states.values()].some(({ device, confirmed }) =>
      !confirmed && involved(touch).includes(device)
    );

  const reassigned = touches.filter((touch) => involved(touch).some(isReassigned));
  await secureOn(then, touches.filter((touch) => !reassigned.includes(touch)));
  const elsewhere = touches.filter((touch) =>
    involved(touch).some((device) =>
      isAmbiguous(device) || hasOtherCalls(device) || isOpen(touch) &&
        (routeOf(then, device) !== routeOf(now, device) ||
          isEdited(then.devices[device], now.devices[device]))
    )
  );
  await secureOn(now, elsewhere);
  await secureOn(then, reassigned.filter(isOpen));
  const moves = [...new Set(elsewhere.flatMap(involved))].filter(hasMoved).map((device) =>
    `${device} was on ${portOf(then, device)}, and was looked for on ${portOf(now, device)}`
  );
  for (const touch of touches) {
    const state = states.get(JSON.stringify([touch.device, touch.output]));
    if (state?.confirmed && await isRedirected(stored, touch)) {
      Object.assign(state, { confirmed: false, reason: OTHER_TARGET });
    }
  }
  const edited = [...new Set(touches.map(({ device }) => device))].filter((device) => {
    const entry = today && entryToday(device, then, today);
    return entry && isEdited(then.devices[device], entry);
  });
  return { outputs: [...states.values()], moves, edited };
}
