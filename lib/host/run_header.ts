// What a recording says of its run, before the first event.
import { basename, dirname, join } from "node:path";
import { sha256 } from "../base/bytes.ts";
import { absolute, exists } from "../base/files.ts";
import { VERSION } from "../base/version.ts";
import type { BenchFile } from "../bench/bench_file.ts";
import { INSTRUMENT } from "../bench/device.ts";
import type { Bench } from "../bench/schema.ts";
import { NO_BUS } from "../bench/services/service.ts";
import { storedBench } from "../bench/services/stored_bench.ts";
import { fetchedProfiles, SHIPPED_PROFILES, shippedPath } from "../bench/shipped_profiles.ts";
import { BUS_REVISION } from "../line/bus/bus.ts";
import { isSimulated } from "../line/port/simulated_ports.ts";
import { placeAfterEarlierRuns } from "../records/history/ordering.ts";
import { type Header, RECORDING_FORMAT } from "../records/recording/header.ts";
import { packSources } from "../records/recording/sources.ts";
import type { LimitRow } from "../verdict/limit_rows.ts";
import type { Declaration } from "../verdict/messages.ts";
import type { Result } from "../verdict/result.ts";
import type { GitLookup } from "./git.ts";
import { portablePath } from "./launch/project.ts";
import type { Sandbox } from "./launch/sandbox.ts";
import type { LimitsChoice } from "./named_limits.ts";
import { paramsFor, rowsOfVariant } from "./variants.ts";

/** A sequence that has loaded and fits its bench. It can be run once. */
export interface Ready {
  sandbox: Sandbox;
  declaration: Declaration;
  seed: string;
  loadedAt: string;
  names: Record<string, string>;
  overrides: Record<string, unknown>;
  limits?: LimitsChoice & { hash: string };
  rows: LimitRow[];
}

/** What a header takes from its run's request. */
interface Request extends Pick<Result, "variant" | "tags" | "purpose"> {
  serial?: string;
  slot?: string;
  station?: string;
  operator?: string;
  out?: string;
  record?: string;
  source?: boolean;
}

/** What it takes from the run's session. */
interface Setting {
  benchFile: BenchFile;
  /** Those that a recording's own bench was made with. */
  shippedProfiles?: Header["shippedProfiles"];
  timeout?: number;
  sim?: boolean;
  faults: string[];
  git?: GitLookup;
}

/** The devices that have `loopcheck sim` behind their port. */
export async function twinsOf({ devices, buses }: Bench): Promise<string[]> {
  const wired = Object.keys(devices).filter((name) => devices[name].bus !== NO_BUS);
  const marks = await Promise.all(wired.map((name) => isSimulated(buses[devices[name].bus].port)));
  return wired.filter((_, i) => marks[i]);
}

/**
 * What a run on real ports tests. If one of its devices is a twin, it says nothing of a real unit.
 * With no device on a bus, the bench's other devices decide.
 */
export async function sourceOf(bench: Bench, devices: string[]): Promise<Header["source"]> {
  const used = devices.map((name) => bench.devices[name].bus);
  const wired = used.filter((bus) => bus !== NO_BUS);
  const buses = wired.length === 0 ? Object.keys(bench.buses) : wired;
  const ports = new Set(buses.map((bus) => bench.buses[bus].port));
  return (await Promise.all([...ports].map(isSimulated))).includes(true)
    ? "simulation"
    : "hardware";
}

/** The real path of a file's folder, which may not exist yet. */
function realFolderOf(path: string): string {
  const folder = dirname(absolute(path));
  if (exists(folder) || folder === dirname(folder)) return Deno.realPathSync(folder);
  return join(realFolderOf(folder), portablePath(dirname(folder), folder));
}

/** A path whose folders are real ones. */
export function inRealFolder(path: string): string {
  return join(realFolderOf(path), basename(path));
}

/** With these, what-if can tell a later correction of ours from an edit to the bench file. */
function shippedProfilesOf({ files }: BenchFile): Header["shippedProfiles"] {
  const texts = SHIPPED_PROFILES.flatMap((name) => {
    const path = shippedPath(name);
    if (!files.includes(path)) return [];
    return [[name, new TextDecoder().decode(fetchedProfiles.get(path) ?? Deno.readFileSync(path))]];
  });
  return texts.length > 0 ? Object.fromEntries(texts) : undefined;
}

/** The header of a run that starts now. */
export async function headerOf(ready: Ready, request: Request, setting: Setting): Promise<Header> {
  const { sandbox: { file, imports, sources }, declaration, names, overrides, limits } = ready;
  const { benchFile, benchFile: { bench } } = setting;
  const { variant, tags, purpose, out, record, station = Deno.hostname() } = request;
  const devices = Object.entries(names).map(([alias, name]) => [
    alias,
    { name, revision: bench.devices[name][INSTRUMENT].revision },
  ]);
  const path = portablePath(file.project, file.path);
  const files = new Map([[path, file.bytes], ...sources.own?.files ?? []]);
  const git = await setting.git?.stateOf(file.project, {
    read: [
      ...[...files.keys()].map((name) => join(file.project, name)),
      ...[benchFile.path, ...benchFile.files, ...limits ? [limits.path] : []].map(inRealFolder),
    ],
    out: out && inRealFolder(out),
  });
  const fromProject = (path: string) => portablePath(file.project, inRealFolder(path));
  const holdsSource = request.source !== false && (out ?? record) !== undefined;
  const startedAt = new Date().toISOString();
  return {
    type: "header",
    format: RECORDING_FORMAT,
    loopcheck: VERSION,
    source: setting.sim ? "simulation" : await sourceOf(bench, Object.values(names)),
    id: crypto.randomUUID(),
    serial: request.serial ?? null,
    variant,
    tags,
    purpose,
    station,
    operator: request.operator ?? null,
    hashes: {
      sequence: await sha256(file.bytes),
      bench: benchFile.hash,
      limits: limits?.hash ?? null,
      imports,
    },
    git,
    loadedAt: ready.loadedAt,
    startedAt,
    orderedAt: out === undefined ? undefined : await placeAfterEarlierRuns(out, station, startedAt),
    slot: request.slot,
    seed: ready.seed,
    sequence: { name: declaration.name, path, fromRecording: "" },
    params: paramsFor(declaration, variant, overrides),
    overrides,
    timeoutOverride: setting.timeout ?? null,
    faults: setting.faults,
    limits: rowsOfVariant(ready.rows, variant),
    limitsFile: limits &&
      { path: fromProject(limits.path), fromRecording: "", origin: limits.origin },
    devices: Object.fromEntries(devices),
    busRevision: BUS_REVISION,
    benchFile: basename(benchFile.path),
    bench: storedBench(bench),
    benchPath: fromProject(benchFile.path),
    shippedProfiles: setting.shippedProfiles ?? shippedProfilesOf(benchFile),
    ...(holdsSource && packSources(files, sources.own?.links)),
  };
}

/** A header for the recording at `path`, with the way from there to the sequence and the limits. */
export function headerAt(path: string, header: Header, { sandbox, limits }: Ready): Header {
  const from = (to: string) => ({ fromRecording: portablePath(realFolderOf(path), to) });
  return {
    ...header,
    sequence: { ...header.sequence, ...from(sandbox.file.path) },
    limitsFile: header.limitsFile && { ...header.limitsFile, ...from(inRealFolder(limits!.path)) },
  };
}
