import { messageOf } from "../../base/errors.ts";
import { findName } from "../../base/words.ts";
import type { Lines } from "../../bench/drivers/lines.ts";
import { simulatedLines } from "../../bench/sim/simulated_lines.ts";
import { journalFolders } from "../../safety/journal_folders.ts";
import { recover, secureBench } from "../../safety/recovery.ts";
import { unsafeMessage } from "../../verdict/ledger.ts";
import type { OutputState } from "../../verdict/result.ts";
import type { SlotPlan } from "./plan.ts";

/** In milliseconds, from the end of one attempt to the start of the next. */
const RETRY_INTERVAL = 2000;

interface Surroundings {
  sim?: boolean;
  lines: Lines;
  notice(text: string): void;
}

/** A slot's outputs whose safe state is not confirmed. It tries again until it is. */
export class SlotSafety {
  /** What is in doubt, for the operator. */
  danger?: string;
  #plan: SlotPlan;
  #around: Surroundings;
  #onSafe: () => void;
  #unsafe: OutputState[] = [];
  #attempt: Promise<void> = Promise.resolve();
  #timer?: ReturnType<typeof setTimeout>;
  #isClosed = false;

  /** `onSafe` hears when the danger is over. */
  constructor(plan: SlotPlan, around: Surroundings, onSafe: () => void) {
    this.#plan = plan;
    this.#around = around;
    this.#onSafe = onSafe;
  }

  /** Takes the outcome of safe state. A retry that changes nothing says nothing. */
  note(outputs: OutputState[], isRetry = false): void {
    const before = this.danger;
    this.#unsafe = outputs.filter(({ confirmed }) => !confirmed);
    const lines = this.#unsafe.map(({ device, output, state }) => `${device} ${output} (${state})`);
    this.#show(lines.length > 0 ? `Make safe by hand: ${lines.join(", ")}` : undefined);
    if (isRetry && before !== undefined) return;
    for (const output of this.#unsafe) this.#around.notice(unsafeMessage(output));
  }

  /** Makes safe what is in doubt, an unfinished run's outputs too, after any attempt under way. */
  secure(isRetry = false): Promise<void> {
    return this.#attempt = this.#attempt.then(async () => {
      clearTimeout(this.#timer);
      try {
        this.note(await this.#makeSafe(isRetry), isRetry);
      } catch (error) {
        this.#show(messageOf(error));
      }
    });
  }

  /** Makes no further attempt, and waits for any that is under way. */
  async close(): Promise<void> {
    this.#isClosed = true;
    clearTimeout(this.#timer);
    await this.#attempt;
  }

  #show(danger: string | undefined): void {
    const wasUnsafe = this.danger !== undefined;
    this.danger = danger;
    clearTimeout(this.#timer);
    if (danger === undefined) return wasUnsafe ? this.#onSafe() : undefined;
    if (!this.#isClosed) this.#timer = setTimeout(() => this.secure(true), RETRY_INTERVAL);
  }

  async #makeSafe(isRetry: boolean): Promise<OutputState[]> {
    const { bench: { bench, path }, faults } = this.#plan;
    const { sim, lines, notice } = this.#around;
    const retryBy = isRetry ? "station" : undefined;
    const recoveries = sim
      ? []
      : await recover(await journalFolders(path), bench, lines, { retryBy });
    for (const { notice: text, outputs } of recoveries) {
      if (!isRetry || outputs.every(({ confirmed }) => confirmed)) notice(text);
    }
    if (recoveries.length > 0) return recoveries.flatMap(({ outputs }) => outputs);
    // The journal has gone, perhaps by hand. A device that has left the bench file went with it.
    const touches = this.#unsafe.flatMap(({ device: name, output }) => {
      const device = findName(name, Object.keys(bench.devices));
      return device ? [{ device, output }] : [];
    });
    return (await secureBench(bench, sim ? simulatedLines(bench, faults) : lines, touches)).outputs;
  }
}
