// One round at the deliveries for one device.
import { basename, join } from "node:path";
import { messageOf } from "../../base/errors.ts";
import { exists } from "../../base/files.ts";
import type { BenchFile } from "../../bench/bench_file.ts";
import { readStoredResult } from "../../records/history/stored_result.ts";
import { isUnderWay } from "../../records/recording/under_way.ts";
import { targetOf } from "./due.ts";
import { missingKey } from "./keys.ts";
import {
  type Delivery,
  indexOf,
  laneOf,
  type Outbox,
  readDelivery,
  type Ready,
  type Retry,
  writeDelivery,
} from "./outbox.ts";
import { withResult } from "./queueing.ts";
import { isTooEarly, waitText } from "./retry.ts";
import { send } from "./sending.ts";
import { Superseded } from "./superseded.ts";
import { unitOf } from "./unit_results.ts";

/** How long a round may go on, in milliseconds. A request that has begun is never cut short. */
export interface RoundLimits {
  /** No delivery is begun after this, once `minimum` have left the lane. */
  duration: number;
  minimum: number;
  /** The wait for another process that is sending. */
  lockTimeout: number;
  /** The longest that a call's timeout is extended to. */
  maxTimeout: number;
}

/** What the lanes of one round share. */
export interface Round {
  outbox: Outbox;
  benchFiles: BenchFile[];
  limits: RoundLimits;
  signal?: AbortSignal;
  sent: number;
  troubles: Set<string>;
}

/** Sends in order, and stops at the first delivery that has to wait, so that none overtakes it. */
export class Lane {
  #name: string;
  #round: Round;
  #superseded: Superseded;
  /** How many deliveries have left the lane. */
  #settled = 0;
  /** The units that wait for a conflict to end. It holds up no other unit. */
  #conflicts = new Set<string>();

  constructor(name: string, round: Round) {
    this.#name = name;
    this.#round = round;
    this.#superseded = new Superseded(round.outbox, name);
  }

  /** It never throws. */
  async drain(): Promise<void> {
    const { outbox, limits, signal, troubles } = this.#round;
    const deadline = performance.now() + limits.duration;
    const seen = new Set<string>();
    const unseen = () => this.#waiting().filter((path) => !seen.has(path));
    try {
      using _turn = await outbox.take(this.#name, limits.lockTimeout, signal);
      // Another process may add more, and give up waiting for its turn.
      for (let paths = unseen(); paths.length > 0; paths = unseen()) {
        for (const path of paths) {
          const isOver = performance.now() > deadline && this.#settled >= limits.minimum;
          if (isOver || signal?.aborted || !await this.#settle(path)) return;
          seen.add(path);
        }
      }
    } catch (error) {
      troubles.add(messageOf(error));
    }
  }

  #waiting(): string[] {
    return this.#round.outbox.waiting().filter((path) => laneOf(path) === this.#name);
  }

  #behind(path: string): string[] {
    return this.#waiting().filter((other) => other > path);
  }

  /** Returns whether the next may follow. */
  async #settle(path: string): Promise<boolean> {
    let delivery = await readDelivery(path);
    if (!delivery) return this.#setAside(path);
    const benchFile = this.#benchOf(delivery);
    if (!benchFile) {
      const { bench, benchFile } = delivery;
      this.#round.troubles.add(
        `some are for the bench "${bench}" (${benchFile}). Name it in: loopcheck deliver --bench`,
      );
      return true;
    }
    if (!delivery.result) {
      const folder = join(this.#round.outbox.out, basename(delivery.folder));
      if (isUnderWay(folder)) return false;
      if (!exists(folder)) return this.#setAside(path, delivery, `${folder} is gone`);
      try {
        delivery = await withResult(delivery, readStoredResult(folder), folder);
      } catch (error) {
        return this.#setAside(path, delivery, messageOf(error));
      }
    }
    if (!delivery?.result) return await this.#remove(path);
    const ready = { ...delivery, result: delivery.result };
    if (ready.key === undefined) {
      ready.key = missingKey(ready, indexOf(path), benchFile.bench);
      writeDelivery(path, ready);
    }
    return await this.#send(path, ready, benchFile);
  }

  async #send(path: string, delivery: Ready, { bench }: BenchFile): Promise<boolean> {
    const { retry, serial, reason, supersededBy } = delivery;
    if (this.#conflicts.has(unitOf(serial))) return true;
    if (retry && isTooEarly(retry, targetOf(bench, delivery.call), Date.now())) {
      return this.#wait(serial, retry);
    }
    if (reason !== undefined || supersededBy) {
      const refusal = await this.#superseded.refusal(delivery, this.#behind(path)).catch(messageOf);
      if (refusal) return this.#setAside(path, delivery, refusal);
    }
    await this.#superseded.mark(delivery);
    const { signal, limits: { maxTimeout } } = this.#round;
    const outcome = await send(delivery, bench, { signal, maxTimeout });
    if (outcome.type === "rejected") return this.#setAside(path, delivery, outcome.reason);
    if (outcome.type === "retry") {
      writeDelivery(path, { ...delivery, retry: outcome.retry });
      return this.#wait(serial, outcome.retry);
    }
    this.#round.sent++;
    await this.#remove(path);
    if (outcome.slowTimeout) await this.#extendNext(path, outcome.slowTimeout);
    return true;
  }

  /** The server is slow, so the next delivery need not time out first to learn it. */
  async #extendNext(path: string, timeout: number): Promise<void> {
    const [next] = this.#behind(path);
    const delivery = next === undefined ? undefined : await readDelivery(next);
    if (!delivery?.result || delivery.retry) return;
    const retry = { reason: "the server is slow", at: new Date().toISOString(), timeout };
    writeDelivery(next, { ...delivery, retry });
  }

  #wait(serial: string, retry: Retry): boolean {
    const isConflict = retry.conflictSince !== undefined;
    this.#round.troubles.add(`${isConflict ? `${serial}: ` : ""}${waitText(retry)}`);
    if (isConflict) this.#conflicts.add(unitOf(serial));
    return isConflict;
  }

  async #remove(path: string): Promise<true> {
    await Deno.remove(path);
    this.#settled++;
    return true;
  }

  #setAside(path: string, delivery?: Delivery, reason?: string): true {
    this.#round.outbox.setAside(path, delivery && { ...delivery, reason, retry: undefined });
    this.#settled++;
    return true;
  }

  /** Only a bench that the user named, and no copy of it: a copy may point at a trial server. */
  #benchOf({ bench: name, benchFile }: Delivery): BenchFile | undefined {
    return this.#round.benchFiles.find(({ bench, path }) =>
      bench.name === name && basename(path) === benchFile
    );
  }
}
