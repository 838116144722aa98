// A delivery is written twice. First it is a promise, made before the result is stored, so that no
// crash leaves a result that nobody sends. Then it gets a copy of the result, so that it no longer
// needs the run's folder.
import { basename, dirname, join } from "node:path";
import { reasonOf } from "../../base/errors.ts";
import { discard, exists } from "../../base/files.ts";
import { warn } from "../../base/warning.ts";
import type { BenchFile } from "../../bench/bench_file.ts";
import { type Result, RESULT_FILE } from "../../verdict/result.ts";
import { entriesFor, type Entry, isDue, isReportable, speaksForUnit } from "./due.ts";
import { keyOf } from "./keys.ts";
import { type Delivery, DELIVERY_FORMAT, Outbox, writeDelivery } from "./outbox.ts";

/** A promised delivery with its result, if that was stored and is one that it is for. */
export async function withResult(
  delivery: Delivery,
  result: Result | undefined,
  folder: string,
): Promise<Delivery | undefined> {
  const path = join(folder, RESULT_FILE);
  if (!result || !isDue(delivery.when, result) || !exists(path)) return undefined;
  return { ...delivery, result: { verdict: result.verdict, text: await Deno.readTextFile(path) } };
}

/** Puts one run's HTTP deliveries in the outbox, while its folder is marked as under way. */
export class Queueing {
  #benchFile: BenchFile;
  #folder: string;
  #outbox: Outbox;
  #holdsPassCalls: boolean;
  /** The file of each promise, by the index of its call. */
  #promised?: Map<number, string>;

  /** With `holdsPassCalls`, those are left out, until {@link release}. */
  constructor(benchFile: BenchFile, folder: string, holdsPassCalls = false) {
    this.#benchFile = benchFile;
    this.#folder = folder;
    this.#outbox = new Outbox(dirname(folder));
    this.#holdsPassCalls = holdsPassCalls;
  }

  /** Before the result is stored. Storing can still change the verdict, so `when` waits. */
  promise(result: Result): void {
    if (this.#promised) return;
    this.#promised = new Map();
    for (const { index, delivery, isHeld } of this.#deliveries(result)) {
      if (isHeld) continue;
      try {
        const path = this.#outbox.pathFor(delivery, index);
        writeDelivery(path, delivery);
        this.#promised.set(index, path);
      } catch { /* `keep` tries again, and tells. */ }
    }
  }

  /** Once the result is final. It never throws: `after` does not change how a run ends. */
  async keep(result: Result): Promise<void> {
    if (!this.#promised) return;
    if (!isReportable(result)) this.#promised.forEach((path) => discard(path));
    for (const { index, delivery, isHeld } of this.#deliveries(result)) {
      if (!isHeld) await this.#write(delivery, index, result);
    }
  }

  /** Adds what was held, once the unit has passed all its sequences. It never throws. */
  async release(result: Result): Promise<void> {
    for (const { index, delivery, isHeld } of this.#deliveries(result)) {
      if (isHeld) await this.#write(delivery, index, result);
    }
  }

  #deliveries(result: Result): { index: number; delivery: Delivery; isHeld: boolean }[] {
    const { bench, path } = this.#benchFile;
    const entries = entriesFor(bench, result).filter(({ target }) => target.model === "http");
    const isHeld = (entry: Entry) => this.#holdsPassCalls && speaksForUnit(entry, result);
    const inOrder = entries.filter(({ when }) => isDue(when, result))
      .sort((a, b) => Number(isHeld(a)) - Number(isHeld(b)));
    return entries.map((entry, index) => {
      const { call, when } = entry;
      // One that is not due counts as the last, in case storing changes the verdict.
      const earlier = inOrder.includes(entry) ? inOrder.slice(0, inOrder.indexOf(entry)) : entries;
      const delivery: Delivery = {
        format: DELIVERY_FORMAT,
        bench: bench.name,
        benchFile: basename(path),
        call,
        when,
        id: result.id,
        key: keyOf({ id: result.id, call }, index, earlier),
        serial: result.serial!,
        folder: basename(this.#folder),
      };
      return { index, delivery, isHeld: isHeld(entry) };
    });
  }

  async #write(delivery: Delivery, index: number, result: Result): Promise<void> {
    const path = this.#promised?.get(index);
    try {
      const whole = await withResult(delivery, result, this.#folder);
      if (whole) writeDelivery(path ?? this.#outbox.pathFor(whole, index), whole);
      else if (path) discard(path);
    } catch (error) {
      // A promise on the disk is enough for the sender.
      if (path) return;
      warn(
        `${delivery.call} will not be sent for ${delivery.serial}: ` +
          `cannot write to ${this.#outbox.folder}: ${reasonOf(error)}`,
      );
    }
  }
}
