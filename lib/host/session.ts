// From what a user asked for to finished runs. The command line, the station and `mod.ts` share it.
import { basename, dirname, join } from "node:path";
import { sha256 } from "../base/bytes.ts";
import type { Clock } from "../base/clock.ts";
import { UsageError } from "../base/errors.ts";
import { absolute, checkReplaceable, exists } from "../base/files.ts";
import { lazy } from "../base/lazy.ts";
import { VERSION } from "../base/version.ts";
import { type BenchFile, bindDevices, readBench } from "../bench/bench_file.ts";
import type { Bench } from "../bench/schema.ts";
import { BUS_REVISION } from "../line/bus/bus.ts";
import { INSTRUMENT } from "../bench/device.ts";
import { discardIndex } from "../records/history/index_file.ts";
import { placeAfterEarlierRuns } from "../records/history/ordering.ts";
import type * as Selection from "./limits_selection.ts";
import { isSimulated } from "../line/port/simulated_ports.ts";
import { Lines } from "../bench/drivers/lines.ts";
import { type Header, RECORDING_FORMAT } from "../records/recording/header.ts";
import { markUnderWay } from "../records/recording/under_way.ts";
import type { LimitRow } from "../verdict/limit_rows.ts";
import type { Declaration } from "../verdict/messages.ts";
import { DEFAULT_TIMEOUT } from "../verdict/quotas.ts";
import { type Purpose, RECORDING_FILE, type Result } from "../verdict/result.ts";
import { journalFolders } from "../safety/journal_folders.ts";
import type { Recovery } from "../safety/recovery.ts";
import type { Launched } from "./launch/launch.ts";
import { portablePath, type SequenceFile } from "./launch/project.ts";
import { Sandbox } from "./launch/sandbox.ts";
import { parseFault } from "../bench/sim/faults.ts";
import { simulatedLines } from "../bench/sim/simulated_lines.ts";
import { answering, type Ask } from "./answers.ts";
import { checkedPurpose, checkedTags } from "./labels.ts";
import { overridesFor } from "./params.ts";
import { createRunFolder, storeResult } from "./run_folder.ts";
import { type Observer, Runner } from "./runner.ts";
import { chooseVariant, paramsFor, refuseUndeclared, rowsOfVariant } from "./variants.ts";

/** What holds for every run of a session. */
export interface SessionOptions {
  bench: string;
  sim?: boolean;
  faults?: string[];
  params?: Record<string, unknown>;
  limits?: string;
  /** In milliseconds. It overrides each sequence's own. */
  timeout?: number;
  /** Lets the limits file name variants that no sequence here declares, for `check` to report. */
  isTrial?: boolean;
  /** What the sequence is to draw its chance from, and the time at which it loads. New by default. */
  origin?: { seed: string; loadedAt: Date };
}

/** What one run is given. */
export interface RunRequest {
  serial?: string;
  /** Without it, the serial picks the variant. */
  variant?: string;
  tags?: Record<string, string>;
  purpose?: Purpose;

  /** The name of the station's slot. */
  slot?: string;
  station?: string;
  operator?: string;
  /** The folder for run folders. Without it, none is written. */
  out?: string;
  /** A further file for the recording. */
  record?: string;
  ask?: Ask;
  /** Hears what the run is, before its first event. */
  begin?(header: Header): void;
  observe?: Observer;
  /** What was made safe, or could not be, just before this run. */
  recovered?: Recovery[];
  signal?: AbortSignal;
  /** No other run can be under way in this process. */
  alone?: boolean;
  /** The real ports, where several runs share them. */
  lines?: Lines;
  /** A simulation's clock, if it is not to be virtual. */
  clock?: Clock;
}

/** A sequence that has loaded and fits its bench. It can be run once. */
export interface Ready {
  sandbox: Sandbox;
  declaration: Declaration;
  seed: string;
  loadedAt: string;
  names: Record<string, string>;
  overrides: Record<string, unknown>;
  rows: LimitRow[];
}

/** The line of a sequence on which a device is declared, as far as its text shows. */
function placeOfDevice({ given, bytes }: SequenceFile, name: string): string {
  const pattern = new RegExp(`${RegExp.escape(name)}["']?\\s*:`);
  const index = new TextDecoder().decode(bytes).split("\n").findIndex((line) => pattern.test(line));
  return index < 0 ? given : `${given}:${index + 1}`;
}

/** Sequences that are loaded and checked against one bench. Dispose of it to end their sandboxes. */
export class Session implements AsyncDisposable {
  bench!: BenchFile;
  ready: Ready[] = [];
  #options: SessionOptions;
  #sandboxes: Sandbox[];
  #limits?: { hash: string; isCurrent(): boolean };

  private constructor(launched: (Launched | Sandbox)[], options: SessionOptions) {
    this.#options = options;
    this.#sandboxes = launched.map((one) => "child" in one ? new Sandbox(one) : one);
  }

  /** Checks everything that can be checked before a run. Throws a `UsageError`. */
  static async open(launched: (Launched | Sandbox)[], options: SessionOptions): Promise<Session> {
    const session = new Session(launched, options);
    try {
      await session.#load();
      return session;
    } catch (error) {
      await session[Symbol.asyncDispose]();
      throw error;
    }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await Promise.all(this.#sandboxes.map((sandbox) => sandbox.close()));
  }

  get #limitsPath(): string | undefined {
    const { limits } = this.#options;
    return limits && join(realFolderOf(limits), basename(limits));
  }

  /** Whether the limits file would give the same rows if it were read now. */
  get hasCurrentLimits(): boolean {
    return this.#limits?.isCurrent() ?? true;
  }

  async #load(): Promise<void> {
    const { bench, sim, faults = [], params = {}, timeout } = this.#options;
    const loading = Promise.all(this.#sandboxes.map(async (sandbox) => {
      const { seed = crypto.randomUUID(), loadedAt = new Date() } = this.#options.origin ?? {};
      // A time-out shorter than a slow machine's start-up is meant for the run.
      const declaration = await sandbox.load(
        { seed, epoch: loadedAt.getTime(), format: RECORDING_FORMAT },
        timeout && Math.max(timeout, 5000),
      );
      return { sandbox, declaration, seed, loadedAt: loadedAt.toISOString() };
    }));
    loading.catch(() => {});
    this.bench = await readBench(bench);
    if (faults.length > 0 && !sim) {
      throw new UsageError("--fault needs --sim: faults are only ever simulated");
    }
    for (const spec of faults) parseFault(spec, this.bench.bench);
    const loaded = await loading;
    const overrides = overridesFor(loaded.map(({ declaration }) => declaration.params), params);
    const rows = await this.#readLimits(loaded);
    this.ready = loaded.map((one, i) => ({
      ...one,
      names: bindDevices(
        this.bench,
        one.declaration.devices,
        (name) => placeOfDevice(one.sandbox.file, name),
      ),
      overrides: overrides[i],
      rows: rows[i],
    }));
    if (!this.#options.isTrial) refuseUndeclared(this.ready);
  }

  /** For each sequence, its rows of the limits file. */
  async #readLimits(loaded: Pick<Ready, "sandbox" | "declaration">[]): Promise<LimitRow[][]> {
    const { limits } = this.#options;
    if (limits === undefined) return loaded.map(() => []);
    const { limitsFor } = await lazy<typeof Selection>(
      import.meta.resolve("./limits_selection.ts"),
    );
    const { rows } = this.#limits = await limitsFor(
      limits,
      loaded.map(({ sandbox: { file }, declaration: { name } }) => ({ file, name })),
    );
    return rows;
  }

  /** Runs one of `ready`. Throws a `UsageError` only before the run starts. */
  async run(ready: Ready, request: RunRequest): Promise<{ result: Result; folder?: string }> {
    const { sandbox, declaration } = ready;
    const { sim, timeout = declaration.timeout ?? DEFAULT_TIMEOUT } = this.#options;
    const [tags, purpose] = [checkedTags(request.tags), checkedPurpose(request.purpose)];
    const variant = chooseVariant(declaration, request.serial, request.variant, purpose);
    if (request.record) {
      checkReplaceable(request.record, "a recording", ".jsonl", '{"type":"header"');
    }
    const journals = sim ? undefined : await journalFolders(this.bench.path);
    const header = await this.#header(ready, request, { variant, tags, purpose });
    const folder = request.out === undefined ? undefined : createRunFolder(request.out, header);
    using _mark = folder === undefined ? undefined : markUnderWay(folder);
    const paths = [folder && join(folder, RECORDING_FILE), request.record];
    const recordings = new Map(
      paths.filter((path) => path !== undefined).map((path) => {
        const from = (file: string) => ({ fromRecording: portablePath(realFolderOf(path), file) });
        const sequence = { ...header.sequence, ...from(sandbox.file.path) };
        const limitsFile = header.limitsFile &&
          { ...header.limitsFile, ...from(this.#limitsPath!) };
        return [path, { ...header, sequence, limitsFile }];
      }),
    );
    const lines = sim
      ? simulatedLines(header.bench, header.faults, request.serial, request.clock)
      : request.lines ?? new Lines();
    const { ask = answering([]), observe, signal, recovered } = request;
    request.begin?.(header);
    const result = await new Runner({
      header,
      recordings,
      sandbox,
      lines,
      journals,
      recovered,
      store: folder === undefined ? undefined : storerFor(folder, request.alone),
      timeout,
      ask,
      observe,
      signal,
    }).run();
    return { result, folder };
  }

  async #header(
    ready: Ready,
    request: RunRequest,
    labels: Pick<Result, "variant" | "tags" | "purpose">,
  ): Promise<Header> {
    const { sandbox: { file, imports }, declaration, names, overrides } = ready;
    const { bench, hash } = this.bench;
    const devices = Object.entries(names).map(([alias, name]) => [
      alias,
      { name, revision: bench.devices[name][INSTRUMENT].revision },
    ]);
    const { out, station = Deno.hostname() } = request;
    const startedAt = new Date().toISOString();
    return {
      type: "header",
      format: RECORDING_FORMAT,
      loopcheck: VERSION,
      source: this.#options.sim ? "simulation" : await sourceOf(bench, Object.values(names)),
      id: crypto.randomUUID(),
      serial: request.serial ?? null,
      ...labels,
      station,
      operator: request.operator ?? null,
      hashes: {
        sequence: await sha256(file.bytes),
        bench: hash,
        limits: this.#limits?.hash ?? null,
        imports,
      },
      loadedAt: ready.loadedAt,
      startedAt,
      orderedAt: out === undefined
        ? undefined
        : await placeAfterEarlierRuns(out, station, startedAt),
      slot: request.slot,
      seed: ready.seed,
      sequence: {
        name: declaration.name,
        path: portablePath(file.project, file.path),
        fromRecording: "",
      },
      params: paramsFor(declaration, labels.variant, overrides),
      overrides,
      faults: this.#options.faults ?? [],
      limits: rowsOfVariant(ready.rows, labels.variant),
      limitsFile: this.#limitsPath === undefined
        ? undefined
        : { path: portablePath(file.project, this.#limitsPath), fromRecording: "" },
      devices: Object.fromEntries(devices),
      busRevision: BUS_REVISION,
      benchFile: basename(this.bench.path),
      bench,
    };
  }
}

/** Stores a result, and again if the end of its recording then fails. */
function storerFor(folder: string, alone?: boolean): (result: Result) => Promise<Result> {
  let isStored = false;
  return (result) => {
    // The index keeps the first verdict that it is given. It is rebuilt from the folders.
    if (isStored) discardIndex(dirname(folder));
    isStored = true;
    return storeResult(folder, result, alone);
  };
}

/** What a run on real ports tests. If one of its devices is a twin, it says nothing of a real unit. */
export async function sourceOf(bench: Bench, devices: string[]): Promise<Header["source"]> {
  const ports = new Set(devices.map((name) => bench.buses[bench.devices[name].bus].port));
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
