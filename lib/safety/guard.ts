import { RunError } from "../base/errors.ts";
import type { OutputState } from "../verdict/result.ts";
import { GuardProcess } from "./guard_process.ts";
import { Journal, type JournalHead } from "./journal.ts";
import { startRetrying } from "./retry.ts";
import { latest, type Touch } from "./touches.ts";

/**
 * A hardware run's two fallbacks: the guard process, should the host die or freeze, and the journal,
 * should the power fail. Both learn of each output before it is driven.
 */
export class Guard {
  #head: JournalHead;
  #folders: string[];
  #journal?: Journal;
  #process: GuardProcess;
  #touches: Touch[] = [];

  constructor(
    head: JournalHead,
    folders: string[],
    sandbox: number | undefined,
    onLoss: (error: RunError) => void,
  ) {
    this.#head = head;
    this.#folders = folders;
    this.#process = GuardProcess.join(head.run, () => onLoss(lost()));
    const { run, bench } = head;
    this.#process.tell({ type: "watch", run, host: Deno.pid, sandbox, bench });
  }

  /** Resolves once both fallbacks know of the touch. Until then, nothing may be sent. */
  async announce(touch: Touch): Promise<void> {
    if (!await this.#process.ready) throw lost();
    this.#journal ??= Journal.create(this.#folders, this.#head);
    this.#journal.add(touch);
    this.#touches.push(touch);
    const [{ run }, { path: journal }] = [this.#head, this.#journal];
    if (!await this.#process.tell({ type: "touch", run, journal, touch })) throw lost();
  }

  /** Ends the guard's watch. Unless every output is safe, the journal stays and is retried. */
  async dismiss(outputs: OutputState[]): Promise<void> {
    const [journal, { run, bench }] = [this.#journal, this.#head];
    const isSafe = outputs.every(({ confirmed }) => confirmed);
    journal?.noteProgress(outputs);
    journal?.close(isSafe);
    if (journal && !isSafe) await startRetrying(journal.path, bench, latest(this.#touches));
    await this.#process.leave(run);
  }
}

function lost(): RunError {
  return new RunError(
    "internal",
    "the guard process, which makes outputs safe if this one dies, has ended",
  );
}
