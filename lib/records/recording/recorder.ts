import { dirname } from "node:path";
import { reasonOf, RunError, UsageError } from "../../base/errors.ts";
import { discard, writeAll } from "../../base/files.ts";
import type { RunEvent } from "../../verdict/events.ts";
import type { Result } from "../../verdict/result.ts";
import { endingOf, withFailures } from "./ending.ts";
import type { Header } from "./header.ts";

/** A crash loses at most this many milliseconds, or this many characters, of a recording. */
const FLUSH_DELAY = 50;
const FLUSH_SIZE = 65_536;

interface Copy {
  path: string;
  file: Deno.FsFile;
  /** A pipe or a device is not: what it has been sent cannot be taken back. */
  isFile: boolean;
  /** The verdict that it ends in, and where that begins. */
  ending?: { result: Result; offset: number };
}

/** Writes a recording as the run goes, to one file or several. */
export class Recorder {
  #copies: Copy[] = [];
  #encoder = new TextEncoder();
  #unwritten = "";
  #timer?: ReturnType<typeof setTimeout>;
  #onFailure: (error: RunError) => void;

  /** Each file has its own header, for the sequence's path from there. Throws a `UsageError`. */
  constructor(headers: Map<string, Header>, onFailure: (error: RunError) => void) {
    this.#onFailure = onFailure;
    for (const [path, header] of headers) {
      try {
        Deno.mkdirSync(dirname(path), { recursive: true });
        const file = Deno.openSync(path, { write: true, create: true, truncate: true });
        this.#copies.push({ path, file, isFile: file.statSync().isFile });
        writeAll(file, this.#encoder.encode(JSON.stringify(header) + "\n"));
      } catch (error) {
        this.#close();
        throw new UsageError(`cannot write the recording ${path}: ${reasonOf(error)}`);
      }
    }
  }

  add(event: RunEvent): void {
    if (this.#copies.length === 0) return;
    this.#unwritten += JSON.stringify(event) + "\n";
    if (this.#unwritten.length > FLUSH_SIZE) this.flush();
    else this.#timer ??= setTimeout(() => this.flush(), FLUSH_DELAY);
  }

  /** Writes all that has been added. A file that fails is reported once, and dropped. */
  flush(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const bytes = this.#encoder.encode(this.#unwritten);
    this.#unwritten = "";
    this.#toEach(({ file }) => writeAll(file, bytes)).forEach(this.#onFailure);
    // The report of a failure is itself an event.
    if (this.#unwritten) this.flush();
  }

  /**
   * Ends a flushed recording with its result, has `store` keep that, and closes. A failure of either
   * makes the result an error, in all that can still be written. Returns the result as it then is.
   */
  async conclude(
    closed: Result,
    store: (result: Result) => Promise<Result>,
    durable: boolean,
  ): Promise<Result> {
    const end = (result: Result, isStored: boolean): Result => {
      const failures = this.#toEach((copy) => {
        if (copy.isFile || isStored) this.#end(copy, closed, result, durable);
      });
      return failures.length > 0 ? end(withFailures(result, failures), isStored) : result;
    };
    try {
      for (let result = end(closed, false);;) {
        const stored = await store(result);
        result = end(stored, true);
        if (result === stored) return result;
      }
    } finally {
      this.#close();
    }
  }

  #end(copy: Copy, closed: Result, result: Result, durable: boolean): void {
    const { file, isFile, ending } = copy;
    if (ending && (ending.result === result || !isFile)) return;
    const offset = ending?.offset ?? (isFile ? file.statSync().size : 0);
    const text = endingOf(closed, result).map((event) => JSON.stringify(event) + "\n").join("");
    copy.ending = { result, offset };
    if (ending) {
      file.truncateSync(offset);
      file.seekSync(offset, Deno.SeekMode.Start);
    }
    writeAll(file, this.#encoder.encode(text));
    if (durable && isFile) file.syncDataSync();
  }

  /** Drops each copy for which `write` throws, and gives the reasons. */
  #toEach(write: (copy: Copy) => void): RunError[] {
    const failures: RunError[] = [];
    this.#copies = this.#copies.filter((copy) => {
      try {
        write(copy);
        return true;
      } catch (error) {
        const message = `cannot write the recording ${copy.path}: ${reasonOf(error)}`;
        failures.push(new RunError("storage", message));
        drop(copy);
        return false;
      }
    });
    return failures;
  }

  #close(): void {
    clearTimeout(this.#timer);
    for (const { file } of this.#copies.splice(0)) file.close();
  }
}

/** Closes a copy that has failed. It keeps no verdict, since its failure changes the verdict. */
function drop({ path, file, isFile, ending }: Copy): void {
  try {
    if (ending && isFile) file.truncateSync(ending.offset);
  } catch {
    discard(path);
  }
  file.close();
}
