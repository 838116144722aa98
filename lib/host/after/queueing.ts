// A delivery is written twice. First it is a promise, made before the result is stored, so that no
// crash leaves a result that nobody sends. Then it gets a copy of the result, so that it no longer
// needs the run's folder.
import { basename, dirname, join } from "node:path";
import { reasonOf } from "../../base/errors.ts";
import { discard, exists } from "../../base/files.ts";
import { warn } from "../../base/warning.ts";
import type { BenchFile } from "../../bench/bench_file.ts";
import { type Result, RESULT_FILE } from "../../verdict/result.ts";
import { entriesFor, isDue } from "./due.ts";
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
  #promised?: { delivery: Delivery; path?: string }[];

  constructor(benchFile: BenchFile, folder: string) {
    this.#benchFile = benchFile;
    this.#folder = folder;
    this.#outbox = new Outbox(dirname(folder));
  }

  /** Before the result is stored. Storing can still change the verdict, so `when` waits. */
  promise(result: Result): void {
    const { bench, path } = this.#benchFile;
    if (this.#promised) return;
    const entries = entriesFor(bench, result).filter(({ target }) => target.model === "http");
    this.#promised = entries.map(({ call, when }, i) => {
      const delivery: Delivery = {
        format: DELIVERY_FORMAT,
        bench: bench.name,
        benchFile: basename(path),
        call,
        when,
        id: result.id,
        serial: result.serial!,
        folder: basename(this.#folder),
      };
      try {
        const path = this.#outbox.pathFor(delivery, i);
        writeDelivery(path, delivery);
        return { delivery, path };
      } catch {
        // `keep` tries again, and tells.
        return { delivery };
      }
    });
  }

  /** Once the result is final. It never throws: `after` does not change how a run ends. */
  async keep(result: Result): Promise<void> {
    for (const [i, { delivery, path }] of (this.#promised ?? []).entries()) {
      try {
        const whole = await withResult(delivery, result, this.#folder);
        if (whole) writeDelivery(path ?? this.#outbox.pathFor(whole, i), whole);
        else if (path) discard(path);
      } catch (error) {
        // A promise on the disk is enough for the sender.
        if (path) continue;
        warn(
          `${delivery.call} will not be sent for ${delivery.serial}: ` +
            `cannot write to ${this.#outbox.folder}: ${reasonOf(error)}`,
        );
      }
    }
  }
}
