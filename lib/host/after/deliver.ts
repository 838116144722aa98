// Empties the outbox as far as the servers allow.
import { reasonOf } from "../../base/errors.ts";
import type { BenchFile } from "../../bench/bench_file.ts";
import { Lane, type Round, type RoundLimits } from "./lane.ts";
import { laneOf, Outbox, readDelivery } from "./outbox.ts";

const MAX_LISTED = 20;

/** Where nobody waits for the round to end. */
export const NO_DEADLINE: RoundLimits = {
  duration: Infinity,
  minimum: 1,
  lockTimeout: Infinity,
  maxTimeout: 60_000,
};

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
  /** The latest 20 of those. */
  rejections: Rejection[];
  /** Why some still wait. */
  trouble?: string;
}

/** By the time of the file, since one that is set aside again keeps its old place. */
function latest(paths: string[]): string[] {
  const timed = paths.map((path) => ({ path, time: Number(Deno.statSync(path).mtime) }));
  return timed.sort((a, b) => a.time - b.time).slice(-MAX_LISTED).map(({ path }) => path);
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
  limits = NO_DEADLINE,
): Promise<DeliveryReport> {
  const outbox = new Outbox(out);
  const round: Round = { outbox, benchFiles, limits, signal, sent: 0, troubles: new Set() };
  let [waiting, rejected, listed]: string[][] = [[], [], []];
  try {
    const lanes = new Set(outbox.waiting().map(laneOf));
    await Promise.all([...lanes].map((name) => new Lane(name, round).drain()));
    [waiting, rejected] = [outbox.waiting(), outbox.rejected()];
    listed = latest(rejected);
  } catch (error) {
    round.troubles.add(`cannot read ${outbox.folder}: ${reasonOf(error)}`);
  }
  return {
    sent: round.sent,
    waiting: waiting.length,
    setAside: rejected.length,
    rejections: await Promise.all(listed.map(rejectionIn)),
    ...round.troubles.size > 0 && { trouble: [...round.troubles].join("\n") },
  };
}
