import { type Child, endProcess, startDeno } from "../base/child.ts";
import type { Bench } from "../bench/schema.ts";
import type { Touch } from "./touches.ts";

const HEARTBEAT = 250;

/** From the host to the guard, one a line. Any line is a sign of life. */
export type GuardOrder =
  | { type: "watch"; run: string; host: number; sandbox?: number; bench: Bench }
  | { type: "touch"; run: string; journal: string; touch: Touch }
  | { type: "release"; run: string }
  | { type: "alive" };

/**
 * The host's end of the guard process. Runs that overlap share one, as they share ports: guards of
 * their own would lock one another out of a bus.
 */
export class GuardProcess {
  static #current?: GuardProcess;
  /** Started ahead, to be the next current one. */
  static #spare?: GuardProcess;
  static #spareKeepers = new Set<object>();
  /** Whether it started. */
  readonly ready: Promise<boolean>;
  /** Nothing, if it could not be started. */
  #process: Promise<{ child: Child; writer: WritableStreamDefaultWriter<Uint8Array> } | undefined>;
  #heartbeat = setInterval(() => this.tell({ type: "alive" }), HEARTBEAT);
  /** For each run that it guards, who hears if it ends. */
  #runs = new Map<string, () => void>();

  /** The guard for a run, started if none is running. */
  static join(run: string, onLoss: () => void): GuardProcess {
    const guard = GuardProcess.#current ??= GuardProcess.#spare ?? new GuardProcess();
    if (GuardProcess.#spare === guard) GuardProcess.#spare = undefined;
    guard.#runs.set(run, onLoss);
    return guard;
  }

  /** Starts a guard ahead of the next run that needs one, unless one waits already. */
  static keepSpare(keeper: object): void {
    GuardProcess.#spareKeepers.add(keeper);
    GuardProcess.#spare ??= new GuardProcess();
  }

  /** Ends the guard that waits, once its last keeper has said so. */
  static async dropSpare(keeper: object): Promise<void> {
    GuardProcess.#spareKeepers.delete(keeper);
    const spare = GuardProcess.#spare;
    if (spare && GuardProcess.#spareKeepers.size === 0) await spare.#end();
  }

  private constructor() {
    const main = import.meta.resolve("./guard_main.ts");
    this.#process = startDeno({
      args: ["run", "--quiet", "--allow-all", "--no-config", main],
      stdin: "piped",
      stdout: "piped",
      stderr: "inherit",
      // Its own session: what ends the host's process group, or its console, does not end it.
      detached: true,
    }).then((child) => ({ child, writer: child.stdin.getWriter() }), () => undefined);
    this.ready = this.#process.then(async (process) => {
      if (!process) return false;
      const reader = process.child.stdout.getReader();
      const { done } = await reader.read();
      await reader.cancel();
      return !done;
    });
    this.#process.then((process) => process?.child.status).then(() => {
      this.#retire();
      for (const onLoss of this.#runs.values()) onLoss();
    });
  }

  /** Resolves to whether the order could be sent. */
  async tell(order: GuardOrder): Promise<boolean> {
    const line = new TextEncoder().encode(JSON.stringify(order) + "\n");
    const process = await this.#process;
    return await process?.writer.write(line).then(() => true, () => false) ?? false;
  }

  /** Takes a run out of its care, and ends the process after the last. */
  async leave(run: string): Promise<void> {
    this.#runs.delete(run);
    if (this.#runs.size > 0) return void await this.tell({ type: "release", run });
    await this.#end();
  }

  async #end(): Promise<void> {
    this.#retire();
    const process = await this.#process;
    if (!process) return;
    await Promise.all([endProcess(process.child), this.ready]);
    await process.writer.abort().catch(() => {});
  }

  #retire(): void {
    clearInterval(this.#heartbeat);
    if (GuardProcess.#current === this) GuardProcess.#current = undefined;
    if (GuardProcess.#spare === this) GuardProcess.#spare = undefined;
  }
}
