import { RunError } from "../../base/errors.ts";
import type { Priority } from "../../line/bus/bus.ts";

/** What a driver may spend on one job before it is cut off. Times are in milliseconds. */
export interface Patience {
  /** Requests and pauses. */
  uses: number;
  paused: number;
  /** Real time spent waiting for anything but its link. */
  idle: number;
}

const UNLIMITED: Patience = { uses: Infinity, paused: Infinity, idle: Infinity };
/** For a job that has been given up, whose link only throws. */
const NONE: Patience = { uses: 20, paused: Infinity, idle: 10 };

/** How long safe state bears with one device's driver, while other devices wait for their turn. */
export function patienceFor(priority: Priority): Patience {
  return priority === "quick"
    ? { uses: 30, paused: 500, idle: 100 }
    : { uses: 100, paused: 5000, idle: 1000 };
}

/** Sees to it that one job ends, and leaves nothing on the line, whatever its driver does. */
export class DriverWatch {
  /** Whether the driver was left in the middle of its job, and so cannot be used again. */
  isCutOff = false;
  #patience: Patience;
  #spent = { uses: 0, paused: 0 };
  #pending = new Set<Promise<unknown>>();
  #end = Promise.withResolvers<unknown>();
  #isOver = false;
  #idleTimer?: ReturnType<typeof setTimeout>;
  #about: () => string;

  constructor(about: () => string, patience: Partial<Patience> = {}) {
    this.#about = about;
    this.#patience = { ...UNLIMITED, ...patience };
  }

  /** Runs the driver, and then waits for any request that it forgot to wait for. */
  async run(work: () => Promise<unknown>): Promise<unknown> {
    work().finally(() => this.#close()).then(this.#end.resolve, this.#end.reject);
    this.#watchIdleness();
    try {
      const value = await this.#end.promise;
      await Promise.all(this.#pending);
      return value;
    } finally {
      await Promise.allSettled(this.#pending);
    }
  }

  /** Makes one use of the link. After the job's end nothing is sent, and nothing comes back. */
  use<T>(work: () => Promise<T>, pause = 0): Promise<T> {
    const { uses, paused } = this.#patience;
    if (++this.#spent.uses > uses || (this.#spent.paused += pause) > paused) {
      this.#cutOff("went on for too long");
    }
    if (this.#isOver) return new Promise(() => {});
    const using = work();
    const done = () => {
      this.#pending.delete(using);
      this.#watchIdleness();
    };
    clearTimeout(this.#idleTimer);
    this.#pending.add(using);
    using.then(done, done);
    return using;
  }

  /** The job has been given up: the driver gets a moment to let go. */
  giveUp(): void {
    this.#patience = NONE;
    this.#spent.uses = 0;
    this.#watchIdleness();
  }

  #watchIdleness(): void {
    const { idle } = this.#patience;
    clearTimeout(this.#idleTimer);
    if (this.#isOver || this.#pending.size > 0 || idle === Infinity) return;
    this.#idleTimer = setTimeout(() => this.#cutOff("waited for something besides its link"), idle);
  }

  #cutOff(why: string): void {
    if (this.#isOver) return;
    this.isCutOff = true;
    this.#close();
    const kind = this.#patience === NONE ? "aborted" : "internal";
    this.#end.reject(new RunError(kind, `${this.#about()}: its driver ${why}, and was cut off`));
  }

  #close(): void {
    this.#isOver = true;
    clearTimeout(this.#idleTimer);
  }
}
