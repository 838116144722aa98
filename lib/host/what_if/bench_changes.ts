// What today's bench makes of a recording.
import { UsageError } from "../../base/errors.ts";
import { bindDevices } from "../../bench/bench_file.ts";
import { type Device, INSTRUMENT } from "../../bench/device.ts";
import type { Bench } from "../../bench/schema.ts";
import { isService } from "../../bench/services/service.ts";
import { storedBench } from "../../bench/services/stored_bench.ts";
import { describeJob, taskOf } from "../../bench/drivers/jobs.ts";
import type { Recording } from "../../records/recording/reader.ts";
import type { RunEvent } from "../../verdict/events.ts";
import type { Declaration } from "../../verdict/messages.ts";
import { describeAct } from "../replay/comparison.ts";
import { describeEdit, type Edit, editsOf, withEdits } from "./bench_edits.ts";
import type { Benches, TodaysBench } from "./benches.ts";
import { decodeAgain } from "./decode_again.ts";
import { reaches, showsInBytes, type Use } from "./edit_reach.ts";

const MAX_EDITS_SHOWN = 5;

/** A recording under today's bench. */
export interface BenchChanges {
  /** With the values that today's description gives for the recorded bytes. */
  events: RunEvent[];
  /** By call, why the recording no longer answers it. It matters if today's sequence makes it. */
  stale: Map<number, string>;
  /** Why the recording no longer holds, whichever calls are made. */
  misfit?: string;
  notes: string[];
}

/** The sequence as it is today. `names` gives each of its devices' names in the recorded bench. */
interface Today {
  given: string;
  declaration: Declaration;
  names: Record<string, string>;
}

/** The jobs that reached a device's driver, by id. */
function usesOf({ events }: Recording, alias: string): Map<number, Use> {
  const [jobs, uses] = [new Map<number, Use["job"]>(), new Map<number, Use>()];
  for (const event of events) {
    if (event.type === "call" || event.type === "duty") jobs.set(event.id, event);
    if (event.type !== "return" || event.unsent) continue;
    const job = jobs.get(event.id);
    if (job?.device === alias) uses.set(job.id, { job, end: event });
  }
  return uses;
}

/** A call that the bench has under `after` is refused to a sequence, so that is a key of the call. */
function entryOf({ devices, after = [] }: Bench, name: string): Device {
  const device = devices[name];
  if (!isService(device)) return device;
  const calls = Object.entries(device.calls).map(([own, keys]) =>
    [own, { ...keys, after: after.some(({ call }) => call === `${name}.${own}`) }] as const
  );
  return Object.assign({ ...device }, { calls: Object.fromEntries(calls) });
}

function listed(device: string, edits: Edit[]): string {
  const shown = edits.slice(0, MAX_EDITS_SHOWN).map((edit) => describeEdit(device, edit));
  const more = edits.length - shown.length;
  return [...shown, ...more > 0 ? [`and ${more} more`] : []].join("; ");
}

/** Safe state comes after all that decides a verdict. */
function isSafeState({ job }: Use): boolean {
  return job.type === "duty" && job.duty !== "probe" && job.duty !== "verify";
}

/** For one device: the jobs that no longer hold, with the edits to blame, and the new values. */
async function compareDevice(
  recording: Recording,
  alias: string,
  { device, buses, edits }: { device: Device; buses: Bench["buses"]; edits: Edit[] },
): Promise<{ stale: Map<Use, Edit[]>; values: Map<number, unknown>; decisive: Edit[] }> {
  const { bench, devices: { [alias]: { name } } } = recording.header;
  const setting = { device: bench.devices[name], buses: { before: bench.buses, now: buses } };
  const uses = usesOf(recording, alias);
  const stale = new Map<Use, Edit[]>();
  for (const use of uses.values()) {
    const own = edits.filter((edit) => reaches(edit, use, setting));
    if (own.length > 0) stale.set(use, own);
  }
  const tried = [...new Set([...stale.values()].flat())].filter(showsInBytes);
  if (tried.length === 0 || device[INSTRUMENT].isService) {
    return { stale, values: new Map(), decisive: [] };
  }
  const edited = { name, device: withEdits(setting.device, device, tried) };
  const { fitting, values, misfit } = await decodeAgain(recording, edited, uses);
  const decisive = new Set([...values.keys()].flatMap((id) => stale.get(uses.get(id)!) ?? tried));
  for (const [use, own] of stale) {
    if (fitting.has(use.job.id) && own.every(showsInBytes)) stale.delete(use);
  }
  if (misfit && !isSafeState(misfit) && !stale.has(misfit)) {
    // An earlier driver's bytes stop fitting with no edit at all.
    const unedited = { name, device: withEdits(setting.device, device, []) };
    if ((await decodeAgain(recording, unedited, uses)).misfit !== misfit) stale.set(misfit, tried);
  }
  return { stale, values, decisive: [...decisive] };
}

/** Compares the devices that both the recording and today's sequence use. */
export async function benchChanges(
  recording: Recording,
  sequence: Today,
  today: TodaysBench | undefined,
  benches: Benches,
): Promise<BenchChanges> {
  const { header } = recording;
  const changes: BenchChanges = { events: recording.events, stale: new Map(), notes: [] };
  if (!today) {
    const note = `no bench file was found (the run used ${header.benchFile}), so changes to the ` +
      "bench are not judged. Name today's with --bench";
    return { ...changes, notes: [note] };
  }
  const { candidates = 1 } = today;
  if (candidates > 1) {
    changes.notes.push(
      `${candidates} files are named ${header.benchFile}, and the recording does not say which it ` +
        `had. It is compared with ${today.path}. Name another with --bench`,
    );
  }
  let names;
  try {
    names = bindDevices(today, sequence.declaration.devices, () => sequence.given);
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    return { ...changes, misfit: error.message };
  }
  const bench = storedBench(today.bench);
  const advice = header.source === "hardware"
    ? "test the unit again"
    : "record it again with: loopcheck run --sim --record";
  for (const [alias, { name: recorded }] of Object.entries(header.devices)) {
    const declared = Object.keys(names).find((one) => sequence.names[one] === recorded);
    if (declared === undefined) continue;
    const name = names[declared];
    const device = entryOf(bench, name);
    const shipped = benches.shippedFor(recording, today, name);
    const edits = editsOf(entryOf(header.bench, recorded), device, shipped);
    if (edits.length === 0) continue;
    const { stale, values, decisive } = await compareDevice(recording, alias, {
      device,
      buses: bench.buses,
      edits,
    });
    const isOld = header.devices[alias].revision !== device[INSTRUMENT].revision;
    const why = isOld ? ". Its bytes are an earlier driver's, and cannot be read again" : "";
    for (const [{ job }, own] of stale) {
      const what = job.type === "call"
        ? describeAct(job)
        : `${describeJob(taskOf(job))} (${alias})`;
      const message = `${what} was recorded with another bench than ${today.path}: ` +
        `${listed(name, own)}${why}. If you meant this, ${advice}`;
      if (job.type === "call") changes.stale.set(job.id, message);
      else changes.misfit ??= message;
    }
    if (values.size === 0) continue;
    changes.notes.push(
      `the recorded bytes give other values under ${today.path}: ${listed(name, decisive)}`,
    );
    changes.events = changes.events.map((event) =>
      event.type === "return" && values.has(event.id)
        ? { ...event, value: values.get(event.id) }
        : event
    );
  }
  return changes;
}
