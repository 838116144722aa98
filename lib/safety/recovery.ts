// Safe state for outputs that this process did not drive.
import { messageOf } from "../base/errors.ts";
import { readBench } from "../bench/bench_file.ts";
import type { Bench } from "../bench/schema.ts";
import { isService } from "../bench/services/service.ts";
import { supplyOf } from "../bench/supply.ts";
import { isSimulated } from "../line/port/simulated_ports.ts";
import { parseGateway } from "../line/port/tcp_port.ts";
import { DeviceLocks } from "../bench/drivers/device_locks.ts";
import type { Lines } from "../bench/drivers/lines.ts";
import { Drivers } from "../bench/drivers/drivers.ts";
import type { OutputState } from "../verdict/result.ts";
import { Journal, type JournalHead, type Touch } from "./journal.ts";
import { journalFolders, journalPaths } from "./journal_folders.ts";
import { turnToRecover } from "./recovery_turn.ts";
import { makeSafe, type SafeReport } from "./safe_state.ts";

const GONE = "it was driven, and the bench file no longer gives it a safe state";
const TWIN = "its port now leads to a twin, which says nothing of a real instrument";

/**
 * Makes these outputs safe, or without `touches` every output of the bench. A device that a live run
 * is driving is left alone and reported, unless a person has asked `byHand`.
 */
export async function secureBench(
  bench: Bench,
  lines: Lines,
  touches?: Touch[],
  byHand = false,
): Promise<SafeReport> {
  const named = touches?.map(({ device }) => device) ?? Object.keys(bench.devices);
  const supplies = named.flatMap((device) => supplyOf(bench, device)?.device ?? []);
  const devices = [...new Set([...named, ...supplies])];
  using locks = lines.isReal && !byHand ? new DeviceLocks(bench) : undefined;
  // Bus by bus, so that one gateway's lock or name holds up no other bus. But a unit goes before all.
  const hasUnit = devices.some((device) => bench.devices[device].role === "unit");
  const buses = Map.groupBy(devices, (device) => hasUnit || bench.devices[device].bus).values();
  const reports = await Promise.all(
    buses.map((some) => secure(bench, lines, some, touches, locks)),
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
  for (const [i, device] of devices.entries()) {
    const reason = obstacles[i];
    const { touched, safety } = drivers.stateOf(device);
    const outputs = touches?.filter((touch) => touch.device === device).map(({ output }) => output);
    for (const output of outputs ?? safety?.outputs ?? []) {
      if (reason) {
        const state = output === null ? "as they were" : safety?.describe(output) ?? "not known";
        untried.push({ device, output: output ?? "its settings", state, confirmed: false, reason });
      } else if (output === null) touched.borrowed = true;
      else if (safety?.outputs.includes(output)) touched.outputs.add(output);
      else untried.push({ device, output, state: "not known", confirmed: false, reason: GONE });
    }
  }
  const barred = devices.filter((_, i) => obstacles[i]);
  const { outputs, leftovers } = await makeSafe(drivers, benchLines.clock, undefined, barred);
  return { outputs: [...outputs, ...untried], leftovers };
}

/** A run that never finished, and what was done about it. */
export interface Recovery {
  /** In words, for the operator. */
  notice: string;
  outputs: OutputState[];
}

/** The outputs that recovery has left in doubt. */
export function unconfirmed(recoveries: Recovery[]): OutputState[] {
  return recoveries.flatMap(({ outputs }) => outputs).filter(({ confirmed }) => !confirmed);
}

const UNKNOWN_OUTPUTS: OutputState = {
  device: "the bench",
  output: "every output",
  state: "not known",
  confirmed: false,
  reason: "neither the unfinished run's journal nor the bench file can be read",
};

/** The dead run's bench, with today's entry for each device that is still in it. */
function updated(then: Bench, now: Bench): Bench {
  const bench: Bench = { ...then, buses: { ...then.buses }, devices: { ...then.devices } };
  for (const [name, device] of Object.entries(now.devices)) {
    // An adapter often comes back from a power cut under another name. Another address may be
    // another device, whose safe state says nothing of the one that was driven.
    const { model, address } = then.devices[name] ?? {};
    if (model === device.model && address === device.address) bench.devices[name] = device;
  }
  return { ...bench, buses: { ...then.buses, ...now.buses }, folder: now.folder ?? then.folder };
}

function portOf(bench: Bench, name: string): string {
  const device = bench.devices[name];
  if (!isService(device)) return bench.buses[device.bus].port;
  return device.model === "http" ? device.url : "this computer";
}

/** Makes a dead run's outputs safe where they are now. `moves` names each port that has changed. */
async function secureWhereverNow(
  { bench: then, touches, twins = [] }: JournalHead & { touches: Touch[] },
  now: Bench,
  lines: Lines,
  byHand: boolean,
): Promise<{ outputs: OutputState[]; moves: string[] }> {
  const hasMoved = ({ device }: Touch) => portOf(then, device) !== portOf(now, device);
  // A gateway that still answers at its old address has the device that was driven. A serial port's
  // old name may now belong to another adapter, so it is never tried.
  const atGateways = touches.filter((touch) =>
    hasMoved(touch) && parseGateway(portOf(then, touch.device))
  );
  const others = touches.filter((touch) => !atGateways.includes(touch));
  const secureOn = async (bench: Bench, some: Touch[]): Promise<OutputState[]> => {
    const posing: Touch[] = [];
    for (const touch of some.filter(({ device }) => !twins.includes(device))) {
      if (await isSimulated(portOf(bench, touch.device))) posing.push(touch);
    }
    const real = some.filter((touch) => !posing.includes(touch));
    return [
      ...real.length > 0 ? (await secureBench(bench, lines, real, byHand)).outputs : [],
      ...posing.map(({ device, output }) => ({
        device,
        output: output ?? "its settings",
        state: "not known",
        confirmed: false,
        reason: TWIN,
      })),
    ];
  };
  const [old, rest] = await Promise.all([secureOn(then, atGateways), secureOn(now, others)]);
  const isGone = ({ device }: { device: string }) =>
    old.some((output) => output.device === device && !output.confirmed);
  const gone = atGateways.filter(isGone);
  const moves = [...others.filter(hasMoved), ...gone].map(({ device }) =>
    `${device} was on ${portOf(then, device)}, and was looked for on ${portOf(now, device)}`
  );
  return {
    outputs: [...old.filter((output) => !isGone(output)), ...rest, ...await secureOn(now, gone)],
    moves: [...new Set(moves)],
  };
}

async function recoverOne(
  journal: Journal,
  bench: Bench | undefined,
  lines: Lines,
  byHand: boolean,
): Promise<Recovery | undefined> {
  let entry;
  try {
    entry = journal.read();
  } catch (error) {
    const notice = `An earlier run did not finish, and its journal is unreadable (${
      messageOf(error)
    })`;
    if (!bench) return { notice, outputs: [UNKNOWN_OUTPUTS] };
    const { outputs } = await secureBench(bench, lines, undefined, byHand);
    // The journal no longer says whether the run was on twins.
    const unlessTwin = async (output: OutputState): Promise<OutputState> =>
      await isSimulated(portOf(bench, output.device))
        ? { ...output, confirmed: false, reason: TWIN }
        : output;
    return { notice, outputs: await Promise.all(outputs.map(unlessTwin)) };
  }
  if (!entry) return undefined;
  const known = bench ? updated(entry.bench, bench) : entry.bench;
  const { outputs, moves } = await secureWhereverNow(entry, known, lines, byHand);
  const moved = moves.length === 0
    ? ""
    : ` (${moves.join("; ")}. If that is another device, make the first one safe by hand)`;
  return { notice: `An earlier run, started ${entry.startedAt}, is unfinished${moved}`, outputs };
}

/** Makes safe what a bench's unfinished runs drove. A journal stays until that is confirmed. */
export async function recover(
  folders: string[],
  bench: Bench | undefined,
  lines: Lines,
  byHand = false,
): Promise<Recovery[]> {
  const recoveries = [];
  using _turn = journalPaths(folders).length > 0 ? await turnToRecover(folders) : undefined;
  for (const journal of Journal.claimAll(folders)) {
    const recovery = await recoverOne(journal, bench, lines, byHand);
    const outputs = recovery?.outputs ?? [];
    const safe = outputs.every(({ confirmed }) => confirmed);
    journal.close(safe);
    if (!recovery) continue;
    const list = outputs.map(({ device, output }) => `${device} ${output}`).join(", ") ||
      "its settings";
    const outcome = safe ? `made safe first: ${list}` : "its outputs could not all be made safe. " +
      `If a device was removed, or has a new address, make it safe by hand, then delete ${journal.path}`;
    recoveries.push({ notice: `${recovery.notice}; ${outcome}`, outputs });
  }
  return recoveries;
}

/** Recovers a bench by its file. If that cannot be read, each journal has the bench as it was. */
export async function recoverBenchFile(path: string, lines: Lines): Promise<Recovery[]> {
  const folders = await journalFolders(path);
  if (journalPaths(folders).length === 0) return [];
  const file = await readBench(path).catch(() => undefined);
  return await recover(folders, file?.bench, lines);
}
