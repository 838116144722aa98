// The deliveries that wait under `--out`, a file each. A file names its call, and holds nothing of
// the device: the address and the headers come from the bench file at the time of sending.
import { basename, join } from "node:path";
import { realClock } from "../../base/clock.ts";
import * as v from "../../base/deps/valibot.ts";
import { checkFormat } from "../../base/format.ts";
import { exists, syncFolder, writeWhole } from "../../base/files.ts";
import { type Verdict, VERDICTS } from "../../verdict/result.ts";
import { deviceOf } from "./due.ts";
import { timeOf } from "./unit_results.ts";

/** The version of a delivery's file. */
export const DELIVERY_FORMAT = 1;
/** Its place in the order, its lane, its run, and which of the run's deliveries it is. */
const NAME = /^(\d+)_([^_]*)_.*\.json$/;
const LOCK_INTERVAL = 50;

const time = v.pipe(v.string(), v.isoTimestamp());

const RETRY = v.object({
  /** How the last try ended, and when. */
  reason: v.string(),
  at: time,
  /** The server's `Retry-After`, in milliseconds. */
  delay: v.optional(v.number()),
  /** That server, as the bench file names it. */
  server: v.optional(v.string()),
  /** When the server first answered 409. */
  conflictSince: v.optional(time),
  /** For the next try, in milliseconds, if the call's own was too short. */
  timeout: v.optional(v.number()),
});

/** What a delivery's last try means for its next. */
export type Retry = v.InferOutput<typeof RETRY>;

const DELIVERY = v.object({
  format: v.literal(DELIVERY_FORMAT),
  /** The bench's `name`, and its file's. */
  bench: v.string(),
  benchFile: v.string(),
  call: v.string(),
  when: v.optional(v.array(v.picklist(VERDICTS))),
  id: v.string(),
  /** Its `Idempotency-Key`. 1.2.0 wrote none. */
  key: v.optional(v.string()),
  serial: v.string(),
  /** The name of the run's folder. */
  folder: v.string(),
  retry: v.optional(RETRY),
  /** Why it was set aside. It stays when the file is put back. */
  reason: v.optional(v.string()),
  /** A later run of the unit, which was sent while this was set aside. */
  supersededBy: v.optional(v.object({ id: v.string(), verdict: v.picklist(VERDICTS) })),
  /** The verdict and the text of `result.json`, once the run has stored it. */
  result: v.optional(v.object({ verdict: v.picklist(VERDICTS), text: v.string() })),
});

/** One call that one run is owed. */
export type Delivery = v.InferOutput<typeof DELIVERY>;

/** One that has its result. */
export type Ready = Delivery & Required<Pick<Delivery, "result">>;

/** What tells a unit's runs apart. `time` orders them. */
export interface Run {
  id: string;
  verdict: Verdict;
  sequence: string;
  time: string;
}

const RUN = v.object({
  sequence: v.object({ name: v.string() }),
  startedAt: v.string(),
  orderedAt: v.optional(v.string()),
});

/** The run of a delivery. Its sequence and time are empty if its text does not give them. */
export function runOf({ id, result: { verdict, text } }: Ready): Run {
  try {
    const run = v.parse(RUN, JSON.parse(text));
    return { id, verdict, sequence: run.sequence.name, time: timeOf(run) };
  } catch {
    return { id, verdict, sequence: "", time: "" };
  }
}

function filesIn(folder: string): string[] {
  if (!exists(folder)) return [];
  const names = [...Deno.readDirSync(folder)].map(({ name }) => name);
  return names.filter((name) => NAME.test(name)).sort().map((name) => join(folder, name));
}

/** The deliveries of one lane go to one device, in order. */
export function laneOf(path: string): string {
  return NAME.exec(basename(path))![2];
}

/** Which of its sequence's HTTP calls a file is for, from 0. */
export function indexOf(path: string): number {
  return Number(/_(\d+)\.json$/.exec(path)?.[1] ?? 0);
}

/** Gives nothing for a damaged file. Throws a `UsageError` for one from a newer loopcheck. */
export async function readDelivery(path: string): Promise<Delivery | undefined> {
  const text = await Deno.readTextFile(path);
  let data;
  try {
    data = JSON.parse(text);
  } catch {
    return undefined;
  }
  if (typeof data?.format === "number") checkFormat(data.format, DELIVERY_FORMAT, path);
  const { success, output } = v.safeParse(DELIVERY, data);
  return success ? output : undefined;
}

/** It is on the disk when this returns. */
export function writeDelivery(path: string, delivery: Delivery): void {
  writeWhole(path, JSON.stringify(delivery, null, 2) + "\n", true);
}

/** The outbox of one folder of results. Any number of processes may use it at once. */
export class Outbox {
  readonly out: string;
  readonly folder: string;
  #aside: string;

  constructor(out: string) {
    this.out = out;
    this.folder = join(out, "outbox");
    this.#aside = join(this.folder, "set-aside");
  }

  /** The files that wait, oldest first. */
  waiting(): string[] {
    return filesIn(this.folder);
  }

  /** The files that are set aside. */
  rejected(): string[] {
    return filesIn(this.#aside);
  }

  /**
   * A path behind all that wait, and all that could be put back. It is counted and not timed, since
   * a clock can be put back.
   */
  pathFor({ call, id }: Delivery, index: number): string {
    if (!exists(this.folder)) {
      Deno.mkdirSync(this.folder, { recursive: true });
      syncFolder(this.out);
    }
    const lasts = [this.waiting(), this.rejected()].map((paths) => basename(paths.at(-1) ?? "0"));
    const place = Math.max(...lasts.map((name) => parseInt(name))) + 1;
    const lane = deviceOf(call).replace(/[^\p{L}\p{N}]/gu, "-");
    return join(this.folder, `${String(place).padStart(9, "0")}_${lane}_${id}_${index}.json`);
  }

  /** Moves a file out of the way of the others. A damaged one has no `delivery`. */
  setAside(path: string, delivery?: Delivery): void {
    Deno.mkdirSync(this.#aside, { recursive: true });
    if (delivery) writeDelivery(path, delivery);
    Deno.renameSync(path, join(this.#aside, basename(path)));
  }

  /** Waits to be the only sender of a lane. The system frees the lock of a process that dies. */
  async take(lane: string, timeout: number, signal?: AbortSignal): Promise<Disposable> {
    const deadline = realClock.now() + timeout;
    const file = Deno.openSync(join(this.folder, `${lane}.lock`), { write: true, create: true });
    try {
      while (!file.tryLockSync(true)) {
        if (signal?.aborted || realClock.now() > deadline) {
          throw new Error(`another process is sending to ${lane}`);
        }
        await new Promise<void>((wake) => realClock.at(realClock.now() + LOCK_INTERVAL, wake));
      }
      return file;
    } catch (error) {
      file.close();
      throw error;
    }
  }
}
