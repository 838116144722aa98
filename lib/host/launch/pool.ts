import { Buffer } from "node:buffer";
import { lazy } from "../../base/lazy.ts";
import type * as Imports from "./imports.ts";
import { launch, type Repeat } from "./launch.ts";
import { type SequenceFile, standsAlone } from "./project.ts";
import type * as Reusable from "./reusable.ts";
import { Sandbox } from "./sandbox.ts";
import type { Sources } from "./snapshot.ts";

const MOST_AT_A_TIME = 8;
/** How many sequences are remembered. */
const MOST_KNOWN = 64;

/** One version of a sequence, and of all that it imports. */
interface Known extends Pick<Repeat, "checked"> {
  file: SequenceFile;
  sources?: Sources;
}

async function checkImports(file: SequenceFile): ReturnType<typeof Imports.checkImports> {
  const imports = await lazy<typeof Imports>(import.meta.resolve("./imports.ts"));
  return await imports.checkImports(file);
}

function isCurrent(known: Known, file: SequenceFile): boolean {
  return known.file.project === file.project &&
    Buffer.compare(known.file.bytes, file.bytes) === 0 &&
    (known.sources?.snapshot.isCurrent ?? true);
}

/**
 * Whether a sequence can share a process. One that asks for its own URL, or listens to the process,
 * could tell, and so could one that asks `RegExp` for the last match. A package keeps its state, and Deno loads it in ways of its own.
 */
function canShare(file: SequenceFile, sources?: Sources): boolean {
  const texts = [file.bytes, ...sources?.modules ?? []].map((one) => new TextDecoder().decode(one));
  const foreign = /\b(from|import)\s*["'](?!\.\.?\/|loopcheck["']|node:assert(\/strict)?["'])/;
  const telling = /\bimport\s*[.(]|addEventListener|RegExp\s*(\[|\.(?!escape|prototype))/;
  return texts.every((text) =>
    !telling.test(text) && !(sources?.hasPackages && foreign.test(text))
  );
}

/**
 * Gives sandboxes for runs that touch no hardware, each as fresh as a new process. A sequence's
 * first run has a process of its own. Later ones share a few, for as long as each can be undone.
 */
export class SandboxPool implements AsyncDisposable {
  /** How many are worth using at a time. One more than the cores keeps them all busy. */
  readonly size: number = Math.min(navigator.hardwareConcurrency + 1, MOST_AT_A_TIME);
  #memory?: number;
  /** By path, with the last to be used at the end. */
  #known = new Map<string, Known>();
  #live = new Set<Reusable.ReusableProcess>();
  /** Those that wait for a run, with the one that has waited longest first. */
  #idle = new Map<Reusable.ReusableProcess, Known>();

  /** `memory` is each sandbox's, in MB. */
  constructor({ memory }: { memory?: number } = {}) {
    this.#memory = memory;
  }

  /** A sandbox that has yet to load its sequence. The caller closes it. */
  async take(file: SequenceFile): Promise<Sandbox> {
    const earlier = this.#known.get(file.path);
    const known: Known = earlier && isCurrent(earlier, file)
      ? earlier
      : { file, checked: standsAlone(file) ? undefined : checkImports(file) };
    this.#known.delete(file.path);
    this.#known.set(file.path, known);
    if (this.#known.size > MOST_KNOWN) this.#known.delete(this.#known.keys().next().value!);
    try {
      known.sources = (await known.checked)?.sources;
    } catch (error) {
      this.#known.delete(file.path);
      throw error;
    }
    if (known === earlier && canShare(file, known.sources)) {
      return (this.#idleFor(known) ?? await this.#start(known)).lend(file);
    }
    return new Sandbox(await launch(file, this.#memory, undefined, { checked: known.checked }));
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await Promise.all([...this.#live].map((process) => process.end()));
  }

  #idleFor(known: Known): Reusable.ReusableProcess | undefined {
    const [process] = [...this.#idle].find(([, its]) => its === known) ?? [];
    if (process) this.#idle.delete(process);
    return process;
  }

  async #start(known: Known): Promise<Reusable.ReusableProcess> {
    const { ReusableProcess } = await lazy<typeof Reusable>(import.meta.resolve("./reusable.ts"));
    const { file, checked } = known;
    const launched = await launch(file, this.#memory, undefined, { checked, isReusable: true });
    const process = new ReusableProcess(launched, () => {
      this.#idle.set(process, known);
      if (this.#idle.size <= MOST_AT_A_TIME) return;
      const [oldest] = this.#idle.keys();
      this.#idle.delete(oldest);
      oldest.end();
    });
    this.#live.add(process);
    process.ended.then(() => {
      this.#live.delete(process);
      this.#idle.delete(process);
    });
    return process;
  }
}
