// What a hardware run has driven, on disk before it is driven, so that it outlives a power cut.
import { dirname, join } from "node:path";
import { reasonOf, RunError } from "../base/errors.ts";
import { discard, exists, syncFolder, writeAll } from "../base/files.ts";
import { checkFormat } from "../base/format.ts";
import type { Bench } from "../bench/schema.ts";
import { storedBench } from "../bench/services/stored_bench.ts";
import { validateBench } from "../bench/validate.ts";
import { journalPaths } from "./journal_folders.ts";

const JOURNAL_FORMAT = 1;

/** An output, or with `null` a borrowed setting, by the bench's name for its device. */
export interface Touch {
  device: string;
  output: string | null;
}

/** The first line of a journal. Each further line is a {@link Touch}. */
export interface JournalHead {
  run: string;
  startedAt: string;
  bench: Bench;
  /** The devices that were twins, served by `loopcheck sim`. */
  twins?: string[];
}

/** A journal that this process has locked. The lock tells a run in progress from one that died. */
export class Journal {
  readonly path: string;
  #file: Deno.FsFile;

  private constructor(path: string, file: Deno.FsFile) {
    this.path = path;
    this.#file = file;
  }

  /** Starts a journal in the first folder that can be written. */
  static create(folders: string[], head: JournalHead): Journal {
    let failure;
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
        const { bench } = head;
        journal.add({
          format: JOURNAL_FORMAT,
          ...head,
          bench: storedBench(bench),
          folder: bench.folder,
        });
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
      file = Deno.openSync(path);
    } catch (error) {
      if (error instanceof Deno.errors.NotFound) return undefined;
      throw error;
    }
    if (file.tryLockSync(true) && exists(path)) return new Journal(path, file);
    file.close();
    return undefined;
  }

  /** Takes over every journal whose run has died. */
  static claimAll(folders: string[]): Journal[] {
    return journalPaths(folders).flatMap((path) => Journal.claim(path) ?? []);
  }

  /** Returns once the line is on the disk. */
  add(line: Touch | (JournalHead & { format: number; folder?: string })): void {
    try {
      writeAll(this.#file, new TextEncoder().encode(JSON.stringify(line) + "\n"));
      this.#file.syncDataSync();
    } catch (error) {
      throw new RunError("storage", `cannot write ${this.path}: ${reasonOf(error)}`);
    }
  }

  /** What it says, or `undefined` if it stops before any touch. Throws if it is damaged. */
  read(): (JournalHead & { touches: Touch[] }) | undefined {
    const bytes = new Uint8Array(this.#file.statSync().size);
    for (let size = 0, got; (got = this.#file.readSync(bytes.subarray(size)));) size += got;
    // An unfinished last line announced something that then never happened.
    const [head, ...touches] = new TextDecoder().decode(bytes).split("\n").slice(0, -1)
      .map((line) => JSON.parse(line));
    if (touches.length === 0) return undefined;
    checkFormat(head.format, JOURNAL_FORMAT, this.path);
    const bench = validateBench({ data: head.bench, where: () => this.path });
    if (head.folder) bench.folder = head.folder;
    return { ...head, bench, touches };
  }

  /** Lets go of it, and removes it if nothing is left to do. */
  close(finished: boolean): void {
    if (finished) discard(this.path);
    this.#file.close();
  }
}
