import { Buffer } from "node:buffer";
import type { Links } from "../../records/recording/sources.ts";
import { noteRead } from "../../base/reads.ts";

function contentOf(path: string): Uint8Array | undefined {
  noteRead(path);
  try {
    return Deno.readFileSync(path);
  } catch {
    return undefined;
  }
}

/** What some files held, or that they were missing. Time stamps play no part: a copy keeps them. */
export class Snapshot {
  #files = new Map<string, Uint8Array | undefined>();

  /** Gives a file's content as it was when first added. */
  add(path: string): Uint8Array | undefined {
    if (!this.#files.has(path)) this.#files.set(path, contentOf(path));
    return this.#files.get(path);
  }

  /** Whether every file is still as it was. */
  get isCurrent(): boolean {
    return [...this.#files].every(([path, then]) => {
      const now = contentOf(path);
      return now && then ? Buffer.compare(now, then) === 0 : now === then;
    });
  }
}

/** What a sandbox is made from, beside its sequence's own file. */
export interface Sources {
  /** The files that the sequence imports, and those that say how. */
  snapshot: Snapshot;
  /** The content of each file that it imports. */
  modules: Uint8Array[];
  /** Whether it imports anything else, beside `loopcheck`. */
  hasPackages: boolean;
  /** What a recording keeps: the imported files that are the project's own, by their paths in it. */
  own?: { files: Map<string, Uint8Array>; links: Links };
}
