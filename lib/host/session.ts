// From what a user asked for to finished runs. The command line, the station and `mod.ts` share it.
import { dirname, join } from "node:path";
import type { Clock } from "../base/clock.ts";
import { UsageError } from "../base/errors.ts";
import { checkReplaceable } from "../base/files.ts";
import { lazy } from "../base/lazy.ts";
import { type BenchFile, bindDevices, readBench } from "../bench/bench_file.ts";
import { checkCalibration } from "../bench/calibration.ts";
import { discardIndex } from "../records/history/index_file.ts";
import type * as Selection from "./limits_selection.ts";
import { Lines } from "../bench/drivers/lines.ts";
import { type Header, RECORDING_FORMAT } from "../records/recording/header.ts";
import { markUnderWay } from "../records/recording/under_way.ts";
import { DEFAULT_TIMEOUT } from "../verdict/quotas.ts";
import { type Purpose, RECORDING_FILE, type Result } from "../verdict/result.ts";
import { journalFolders } from "../safety/journal_folders.ts";
import type { Recovery } from "../safety/recovery.ts";
import type { Launched } from "./launch/launch.ts";
import type { SequenceFile } from "./launch/project.ts";
import { Sandbox } from "./launch/sandbox.ts";
import type { Tap } from "../bench/sim/circuit.ts";
import { parseFault } from "../bench/sim/faults.ts";
import { simulatedLines } from "../bench/sim/simulated_lines.ts";
import type * as After from "./after/queueing.ts";
import { answering, type Ask } from "./answers.ts";
import { GitLookup } from "./git.ts";
import { checkedPurpose, checkedTags } from "./labels.ts";
import { chooseLimits } from "./named_limits.ts";
import { overridesFor } from "./params.ts";
import { createRunFolder, storeResult } from "./run_folder.ts";
import { headerAt, headerOf, inRealFolder, type Ready } from "./run_header.ts";
import { type Observer, Runner } from "./runner.ts";
import { warnOfUnusedLimits } from "./unused_limits.ts";
import { chooseVariant, refuseUndeclared } from "./variants.ts";

/** What holds for every run of a session. */
export interface SessionOptions {
  bench: string;
  /** A recording's own bench, which is used in place of the file. */
  recordedBench?: BenchFile & Pick<Header, "shippedProfiles">;
  sim?: boolean;
  faults?: string[];
  params?: Record<string, unknown>;
  /** It overrides the file that each sequence names. */
  limits?: string;
  /** What each limits file gave, for sessions of the same sequences that are to read it once. */
  limitsOnce?: Map<string, Promise<Selection.Selected>>;
  /** In milliseconds. It overrides each sequence's own. */
  timeout?: number;
  /** Lets the limits file name variants that no sequence here declares, for `check` to report. */
  isTrial?: boolean;
  /** `false` spares runs that nobody keeps the search for their project's commit. */
  git?: boolean;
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
  /** The paths of the steps to run, if not all. Such a run is not to be stored. */
  only?: string[];
  /** The name of the station's slot. */
  slot?: string;
  station?: string;
  operator?: string;
  /** The folder for run folders. Without it, none is written. */
  out?: string;
  /** A further file for the recording. */
  record?: string;
  /** `false` leaves the sequence's source out of the recording. */
  source?: boolean;
  ask?: Ask;
  /** Hears what the run is, before its first event. */
  begin?(header: Header): void;
  observe?: Observer;
  /** What was made safe, or could not be, just before this run. */
  recovered?: Recovery[];
  signal?: AbortSignal;
  /** No other run can be under way in this process. */
  alone?: boolean;
  /** This run's pass is not the unit's, so the pass calls of `after` are not queued. */
  holdsPassCalls?: boolean;
  /** The real ports, where several runs share them. */
  lines?: Lines;
  /** A simulation's clock, if it is not to be virtual. */
  clock?: Clock;
  /** Hears the values at a simulation's terminals. */
  tap?: Tap;
}

export type { Ready };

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
  #git?: GitLookup;
  #limits = new Set<Selection.Selected>();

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
    await this.#git?.settled();
  }

  /** Whether each limits file would give the same rows if it were read now. */
  get hasCurrentLimits(): boolean {
    return [...this.#limits].every((limits) => limits.isCurrent());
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
    if (this.#options.git ?? !this.#options.isTrial) {
      this.#git = new GitLookup(this.#sandboxes.map(({ file }) => file.project));
    }
    this.bench = this.#options.recordedBench ?? await readBench(bench);
    if (faults.length > 0 && !sim) {
      throw new UsageError("--fault needs --sim: faults are only ever simulated");
    }
    for (const spec of faults) parseFault(spec, this.bench.bench);
    const loaded = await loading;
    const overrides = overridesFor(loaded.map(({ declaration }) => declaration.params), params);
    const limits = await this.#readLimits(loaded);
    this.ready = loaded.map((one, i) => ({
      ...one,
      names: bindDevices(
        this.bench,
        one.declaration.devices,
        (name) => placeOfDevice(one.sandbox.file, name),
      ),
      overrides: overrides[i],
      ...limits[i],
    }));
    if (!this.#options.isTrial) refuseUndeclared(this.ready);
  }

  /** For each sequence, its limits file and its rows of that. */
  async #readLimits(
    loaded: Pick<Ready, "sandbox" | "declaration">[],
  ): Promise<Pick<Ready, "limits" | "rows">[]> {
    const { limits: given, limitsOnce = new Map<string, Promise<Selection.Selected>>() } =
      this.#options;
    const named = loaded.map(({ sandbox: { file }, declaration: { name } }) => ({ file, name }));
    const choices = loaded.map((one) => chooseLimits(one.sandbox.file, one.declaration, given));
    return await Promise.all(choices.map(async (choice, i) => {
      if (!choice) return { rows: [] };
      const { limitsFor } = await lazy<typeof Selection>(
        import.meta.resolve("./limits_selection.ts"),
      );
      if (!limitsOnce.has(choice.path)) limitsOnce.set(choice.path, limitsFor(choice.path, named));
      const selected = await limitsOnce.get(choice.path)!;
      this.#limits.add(selected);
      return { limits: { ...choice, hash: selected.hash }, rows: selected.rows[i] };
    }));
  }

  /** Runs one of `ready`. Throws a `UsageError` only before the run starts. */
  async run(ready: Ready, request: RunRequest): Promise<{ result: Result; folder?: string }> {
    const { sandbox, declaration } = ready;
    const { sim, faults = [], timeout, recordedBench } = this.#options;
    const [tags, purpose] = [checkedTags(request.tags), checkedPurpose(request.purpose)];
    const variant = chooseVariant(declaration, request.serial, request.variant, purpose);
    if (request.record) {
      checkReplaceable(request.record, "a recording", ".jsonl", '{"type":"header"');
    }
    const journals = sim ? undefined : await journalFolders(this.bench.path);
    const header = await headerOf(ready, { ...request, variant, tags, purpose }, {
      benchFile: this.bench,
      shippedProfiles: recordedBench?.shippedProfiles,
      timeout,
      sim,
      faults,
      git: this.#git,
    });
    if (header.source === "hardware") {
      checkCalibration(this.bench, Object.values(ready.names), new Date(header.startedAt));
    }
    const folder = request.out === undefined ? undefined : createRunFolder(request.out, header);
    using _mark = folder === undefined ? undefined : markUnderWay(folder);
    const paths = [folder && join(folder, RECORDING_FILE), request.record];
    const recordings = new Map(
      paths.filter((path) => path !== undefined).map((
        path,
      ) => [path, headerAt(path, header, ready)]),
    );
    const lines = sim
      ? simulatedLines(header.bench, header.faults, request.serial, request.clock, request.tap)
      : request.lines ?? new Lines();
    const { ask = answering([]), observe, signal, recovered } = request;
    const queueing = folder === undefined
      ? undefined
      : await queueingFor(this.bench, folder, request);
    request.begin?.(header);
    const result = await new Runner({
      header,
      bench: this.bench.bench,
      recordings,
      sandbox,
      lines,
      journals,
      recovered,
      runFolder: folder,
      store: folder === undefined ? undefined : storerFor(folder, request.alone, queueing),
      timeout: timeout ?? declaration.timeout ?? DEFAULT_TIMEOUT,
      only: request.only,
      ask,
      observe,
      signal,
    }).run();
    await queueing?.keep(result);
    if (!sim && !ready.limits) {
      await warnOfUnusedLimits(sandbox.file, result, request.out && inRealFolder(request.out));
    }
    return { result, folder };
  }
}

async function queueingFor(
  file: BenchFile,
  folder: string,
  { holdsPassCalls }: RunRequest,
): Promise<After.Queueing | undefined> {
  if (!file.bench.after?.length) return undefined;
  const { Queueing } = await lazy<typeof After>(import.meta.resolve("./after/queueing.ts"));
  return new Queueing(file, folder, holdsPassCalls);
}

/** Stores a result, and again if the end of its recording then fails. */
function storerFor(
  folder: string,
  alone?: boolean,
  queueing?: After.Queueing,
): (result: Result) => Promise<Result> {
  let isStored = false;
  return (result) => {
    // The index keeps the first verdict that it is given. It is rebuilt from the folders.
    if (isStored) discardIndex(dirname(folder));
    isStored = true;
    queueing?.promise(result);
    return storeResult(folder, result, alone);
  };
}
