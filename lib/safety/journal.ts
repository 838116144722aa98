// What a hardware run has driven, on disk before it is driven, so that it outlives a power cut.
import { dirname, join } from "node:path";
import { reasonOf, RunError } from "../base/errors.ts";
import { discard, exists, syncFolder, writeAll } from "../base/files.ts";
import { checkFormat } from "../base/format.ts";
import type { Bench } from "../bench/schema.ts";
import { benchOfJournal } from "../bench/validate.ts";
import type { OutputState } from "../verdict/result.ts";
import { withoutSecrets } from "./headers.ts";
import { isSettled, latest, type Touch } from "./touches.ts";

const JOURNAL_FORMAT = 1;

/** The first line of a journal. Each further line is a {@link Touch}. */
export interface JournalHead {
  run: string;
  startedAt: string;
  bench: Bench;
  /** The devices that were twins, served by `loopcheck sim`. */
  twins?: string[];
}

/** All that a journal says, with one touch for each output. */
export type JournalEntry = JournalHead & { touches: Touch[] };

function openToClaim(path: string): Deno.FsFile {
  try {
    return Deno.openSync(path, { read: true, write: true });
  } catch {
    return Deno.openSync(path);
  }
}

/** A journal that this process has locked. The lock tells a run in progress from one that died. */
export class Journal {
  readonly path: string;
  #file: Deno.FsFile;
  /** What it holds, once it is known that more can be added to its end. */
  #entry?: Pick<JournalEntry, "bench" | "touches">;

  private constructor(path: string, file: Deno.FsFile) {
    this.path = path;
    this.#file = file;
  }

  /** Starts a journal in the first folder that can be written. */
  static create(folders: string[], head: JournalHead): Journal {
    let failure;
    // The others are only searched.
    folders = folders.slice(0, 2);
    for (const folder of folders) {
      try {
        Deno.mkdirSync(folder, { recursive: true });
        const path = join(folder, `${head.run}.jsonl`);
        const journal = new Journal(path, Deno.openSync(path, { write: true, createNew: true }));
        journal.#file.lockSync(true);
        // Until it was locked, another run's recovery could take it for a dead run's.
        if (!exists(path)) {
          journal.close(false);
          return Journal.create(folders, head);
        }
        const { folder: benchFolder, ...bench } = withoutSecrets(head.bench);
        journal.#write({ format: JOURNAL_FORMAT, ...head, bench, folder: benchFolder });
        journal.#entry = { bench: head.bench, touches: [] };
        for (let up = folder, i = 0; i < 4; up = dirname(up), i++) syncFolder(up);
        return journal;
      } catch (error) {
        failure ??= error;
      }
    }
    throw new RunError(
      "storage",
      `nothing was driven, because the journal for safe state after a power cut cannot be kept in ` +
        `${folders.join(" or ")}: ${reasonOf(failure)}`,
    );
  }

  /** Takes a journal over, unless its run is still going or it has gone. */
  static claim(path: string): Journal | undefined {
    let file;
    try {
      file = openToClaim(path);
    } catch (error) {
      if (error instanceof Deno.errors.NotFound) return undefined;
      throw error;
    }
    if (file.tryLockSync(true) && exists(path)) return new Journal(path, file);
    file.close();
    return undefined;
  }

  /** Returns once the touch is on the disk. */
  add(touch: Touch): void {
    this.#write(touch);
    this.#entry?.touches.push(touch);
  }

  /** What it says, or `undefined` if it stops before any touch. Throws if it is damaged. */
  read(): JournalEntry | undefined {
    const bytes = new Uint8Array(this.#file.statSync().size);
    for (let size = 0, got; (got = this.#file.readSync(bytes.subarray(size)));) size += got;
    const lines = new TextDecoder().decode(bytes).split("\n");
    // An unfinished last line announced something that then never happened.
    const isWhole = lines.pop() === "";
    const [head, ...touches] = lines.map((line) => JSON.parse(line));
    if (touches.length === 0) return undefined;
    checkFormat(head.format, JOURNAL_FORMAT, this.path);
    const bench = benchOfJournal({ data: head.bench, where: () => this.path });
    if (head.folder) bench.folder = head.folder;
    const stray = touches.find(({ device }) => !Object.hasOwn(bench.devices, device));
    if (stray) throw new RunError("storage", `its bench has no device "${stray.device}"`);
    if (isWhole) this.#entry = { bench, touches };
    return { ...head, bench, touches: latest(touches) };
  }

  /** Notes which outputs are safe, if others are not, so that a retry leaves those alone. */
  noteProgress(states: OutputState[]): void {
    if (!this.#entry || states.every(({ confirmed }) => confirmed)) return;
    const { bench, touches } = this.#entry;
    try {
      for (const touch of latest(touches)) {
        const { device, output, isSafe } = touch;
        const hasFailed = states.some((one) => one.device === device && !one.confirmed);
        if (isSettled(touch, bench, states)) {
          if (!isSafe) this.add({ device, output, isSafe: true });
        } else if (isSafe && hasFailed) this.add({ device, output });
      }
    } catch { /* It is another user's, or the disk is full. A retry then does them all. */ }
  }

  #write(line: object): void {
    try {
      writeAll(this.#file, new TextEncoder().encode(JSON.stringify(line) + "\n"));
      this.#file.syncDataSync();
    } catch (error) {
      throw new RunError("storage", `cannot write ${this.path}: ${reasonOf(error)}`);
    }
  }

  /** Lets go of it, and removes it if nothing is left to do. */
  close(finished: boolean): void {
    if (finished) discard(this.path);
    this.#file.close();
  }
}
