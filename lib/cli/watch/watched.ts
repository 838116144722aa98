// Polls. A folder's events miss saves on network drives, and cannot follow a file that is not there.
import { resolve } from "node:path";
import { findRecordings } from "../../records/recording/reader.ts";

/** Differs after each save, be it in place or by a rename. `undefined` where there is no file. */
function stampOf(path: string): string | undefined {
  try {
    const { isFile, size, ino, mtime, ctime } = Deno.statSync(path);
    return isFile ? [size, ino, mtime?.getTime(), ctime?.getTime()].join() : undefined;
  } catch {
    return undefined;
  }
}

function recordingsAt(path: string): string[] {
  try {
    return findRecordings(path).map((found) => resolve(found));
  } catch {
    // The command says what is wrong with the path.
    return [];
  }
}

/** The files that one go of a command depends on, as they were when it first came to them. */
export class Watched {
  #stamps = new Map<string, string | undefined>();
  #places: string[];

  /** `places` are recordings, or folders in which new ones may appear. */
  constructor(places: string[]) {
    this.#places = places;
    for (const path of places.flatMap(recordingsAt)) this.add(path);
  }

  add(path: string): void {
    const full = resolve(path);
    if (!this.#stamps.has(full)) this.#stamps.set(full, stampOf(full));
  }

  /**
   * The files that have been saved since, each with its stamp. One that has gone is not among them:
   * an editor may be about to put it back, or it was a temporary copy.
   */
  saved(): [path: string, stamp: string][] {
    const paths = new Set([...this.#stamps.keys(), ...this.#places.flatMap(recordingsAt)]);
    return [...paths].flatMap((path) => {
      const stamp = stampOf(path);
      return stamp === undefined || stamp === this.#stamps.get(path) ? [] : [[path, stamp]];
    });
  }
}
