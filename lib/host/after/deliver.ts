// Empties the outbox as far as the servers allow.
import { basename, join } from "node:path";
import { messageOf, reasonOf } from "../../base/errors.ts";
import { exists } from "../../base/files.ts";
import type { BenchFile } from "../../bench/bench_file.ts";
import { readStoredResult } from "../../records/history/stored_result.ts";
import { isUnderWay } from "../../records/recording/under_way.ts";
import { type Delivery, laneOf, Outbox, readDelivery } from "./outbox.ts";
import { withResult } from "./queueing.ts";
import { send } from "./sending.ts";

const MOST_LISTED = 20;

/** A delivery that is set aside. */
export interface Rejection {
  file: string;
  /** `null` if the file cannot be read. */
  serial: string | null;
  reason: string;
}

/** What one round of sending did, and what it left. */
export interface DeliveryReport {
  sent: number;
  waiting: number;
  /** How many are set aside, by this round or an earlier one. */
  setAside: number;
  /** Up to 20 of those. */
  rejections: Rejection[];
  /** Why some still wait. */
  trouble?: string;
}

/** One try at each lane. */
class Round {
  sent = 0;
  troubles = new Set<string>();
  #outbox: Outbox;
  #benchFiles: BenchFile[];
  #signal?: AbortSignal;

  constructor(outbox: Outbox, benchFiles: BenchFile[], signal?: AbortSignal) {
    this.#outbox = outbox;
    this.#benchFiles = benchFiles;
    this.#signal = signal;
  }

  /** Stops at the first delivery that has to wait, so that none overtakes it. */
  async drain(lane: string): Promise<void> {
    try {
      using _turn = await this.#outbox.take(lane, this.#signal);
      for (const path of this.#outbox.waiting().filter((path) => laneOf(path) === lane)) {
        if (this.#signal?.aborted || !await this.#settle(path)) return;
      }
    } catch (error) {
      this.troubles.add(messageOf(error));
    }
  }

  /** Returns whether the next may follow. */
  async #settle(path: string): Promise<boolean> {
    let delivery = await readDelivery(path);
    if (!delivery) return this.#setAside(path);
    const benchFile = this.#benchOf(delivery);
    if (!benchFile) {
      const { bench, benchFile } = delivery;
      this.troubles.add(
        `some are for the bench "${bench}" (${benchFile}). Name it in: loopcheck deliver --bench`,
      );
      return true;
    }
    if (!delivery.result) {
      const folder = join(this.#outbox.out, basename(delivery.folder));
      if (isUnderWay(folder)) return false;
      if (!exists(folder)) return this.#setAside(path, delivery, `${folder} is gone`);
      try {
        delivery = await withResult(delivery, readStoredResult(folder), folder);
      } catch (error) {
        return this.#setAside(path, delivery, messageOf(error));
      }
    }
    if (delivery?.result) {
      const reason = await send(delivery, delivery.result, benchFile.bench, this.#signal);
      if (reason) return this.#setAside(path, delivery, reason);
      this.sent++;
    }
    await Deno.remove(path);
    return true;
  }

  #setAside(path: string, delivery?: Delivery, reason?: string): true {
    this.#outbox.setAside(path, delivery && { ...delivery, reason });
    return true;
  }

  /** Only a bench that the user named, and no copy of it: a copy may point at a trial server. */
  #benchOf({ bench: name, benchFile }: Delivery): BenchFile | undefined {
    return this.#benchFiles.find(({ bench, path }) =>
      bench.name === name && basename(path) === benchFile
    );
  }
}

async function rejectionIn(file: string): Promise<Rejection> {
  const delivery = await readDelivery(file).catch(() => undefined);
  if (!delivery) return { file, serial: null, reason: "the file is damaged" };
  return { file, serial: delivery.serial, reason: delivery.reason ?? "it was moved here" };
}

/** Tries what waits under `out` for these benches: each device's in order. It never throws. */
export async function deliver(
  out: string,
  benchFiles: BenchFile[],
  signal?: AbortSignal,
): Promise<DeliveryReport> {
  const outbox = new Outbox(out);
  const round = new Round(outbox, benchFiles, signal);
  let [waiting, rejected]: string[][] = [[], []];
  try {
    await Promise.all([...new Set(outbox.waiting().map(laneOf))].map((lane) => round.drain(lane)));
    [waiting, rejected] = [outbox.waiting(), outbox.rejected()];
  } catch (error) {
    round.troubles.add(`cannot read ${outbox.folder}: ${reasonOf(error)}`);
  }
  return {
    sent: round.sent,
    waiting: waiting.length,
    setAside: rejected.length,
    rejections: await Promise.all(rejected.slice(-MOST_LISTED).map(rejectionIn)),
    ...round.troubles.size > 0 && { trouble: [...round.troubles].join("\n") },
  };
}
