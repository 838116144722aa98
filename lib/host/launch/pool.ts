import { launch } from "./launch.ts";
import type { SequenceFile } from "./project.ts";
import { Sandbox } from "./sandbox.ts";

/** Gives sandboxes for runs that touch no hardware, each as fresh as a new process. */
export class SandboxPool implements AsyncDisposable {
  /** How many are worth using at a time. */
  readonly size: number = 2;
  #memory?: number;

  /** `memory` is each sandbox's, in MB. */
  constructor({ memory }: { memory?: number } = {}) {
    this.#memory = memory;
  }

  /** A sandbox that has yet to load its sequence. The caller closes it. */
  async take(file: SequenceFile): Promise<Sandbox> {
    return new Sandbox(await launch(file, this.#memory));
  }

  async [Symbol.asyncDispose](): Promise<void> {}
}
