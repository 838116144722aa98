// The deliveries that wait under `--out`, a file each. A file names its call, and holds nothing of
// the device: the address and the headers come from the bench file at the time of sending.
import { basename, join } from "node:path";
import { realClock } from "../../base/clock.ts";
import * as v from "../../base/deps/valibot.ts";
import { checkFormat } from "../../base/format.ts";
import { exists, syncFolder, writeWhole } from "../../base/files.ts";
import { VERDICTS } from "../../verdict/result.ts";
import { deviceOf } from "./due.ts";

/** The version of a delivery's file. */
export const DELIVERY_FORMAT = 1;
/** Its place in the order, its lane, its run, and which of the run's deliveries it is. */
const NAME = /^(\d+)_([^_]*)_.*\.json$/;
const LOCK_INTERVAL = 50;

const DELIVERY = v.object({
  format: v.literal(DELIVERY_FORMAT),
  /** The bench's `name`, and its file's. */
  bench: v.string(),
  benchFile: v.string(),
  call: v.string(),
  when: v.optional(v.array(v.picklist(VERDICTS))),
  id: v.string(),
  serial: v.string(),
  /** The name of the run's folder. */
  folder: v.string(),
  /** Why it was set aside. */
  reason: v.optional(v.string()),
  /** The verdict and the text of `result.json`, once the run has stored it. */
  result: v.optional(v.object({ verdict: v.picklist(VERDICTS), text: v.string() })),
});

/** One call that one run is owed. */
export type Delivery = v.InferOutput<typeof DELIVERY>;

function filesIn(folder: string): string[] {
  if (!exists(folder)) return [];
  const names = [...Deno.readDirSync(folder)].map(({ name }) => name);
  return names.filter((name) => NAME.test(name)).sort().map((name) => join(folder, name));
}

/** The deliveries of one lane go to one device, in order. */
export function laneOf(path: string): string {
  return NAME.exec(basename(path))![2];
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

  /** A path behind all that wait. It is counted and not timed, since a clock can be put back. */
  pathFor({ call, id }: Delivery, index: number): string {
    if (!exists(this.folder)) {
      Deno.mkdirSync(this.folder, { recursive: true });
      syncFolder(this.out);
    }
    const place = parseInt(basename(this.waiting().at(-1) ?? "0")) + 1;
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
  async take(lane: string, signal?: AbortSignal): Promise<Disposable> {
    const file = Deno.openSync(join(this.folder, `${lane}.lock`), { write: true, create: true });
    try {
      while (!file.tryLockSync(true)) {
        if (signal?.aborted) throw new Error(`another process is sending to ${lane}`);
        await new Promise<void>((wake) => realClock.at(realClock.now() + LOCK_INTERVAL, wake));
      }
      return file;
    } catch (error) {
      file.close();
      throw error;
    }
  }
}
