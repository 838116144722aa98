// One device of a run, and what can be asked of its driver without regard to the others.
import { surplusMistake } from "../../base/arity.ts";
import { RunError } from "../../base/errors.ts";
import { suggest } from "../../base/words.ts";
import type { Bus } from "../../line/bus/bus.ts";
import { type Device, INSTRUMENT } from "../device.ts";
import { misuse } from "../instruments/arguments.ts";
import { type Driver, hostTasks } from "../instruments/instrument.ts";
import type { Supply } from "../supply.ts";
import type { DeviceLink } from "./device_link.ts";
import type { DriverWatch } from "./driver_watch.ts";
import type { Job } from "./jobs.ts";
import type { ServiceReach } from "./service_reach.ts";
import type { SupplyWatch } from "./supply_watch.ts";
import type { Touched } from "./touches.ts";

/** A device, its driver, and what the run knows of both. */
export interface Slot {
  device: Device;
  /** Of the job in hand. */
  watch?: DriverWatch;
  link: DeviceLink;
  driver: Driver;
  /** A device has one of these two. */
  bus?: Bus;
  service?: ServiceReach;
  touched: Touched;
  /** Whether its last job ended without an error. */
  answering: boolean;
  /** Whether its last job ended because its port was lost, or could not be opened. */
  hasNoPort?: boolean;
  /** Its bus's count of new connections when its state was last known. */
  checkedAt: number;
  /** The clock's time until which a setting that no read-back has shown may still take effect. */
  showsBy: number;
  queue: Promise<unknown>;
  /** Its jobs that have been asked for, and have not ended. One may be a command that borrows its bus. */
  jobs: Set<Job>;
  /** False for a unit's supply that was not asked for, and is here for safe state alone. */
  isDeclared: boolean;
  supplies: SupplyWatch;
  /** For a unit: what powers it, by the name that jobs use. */
  supply?: Supply;
  /** How often that had been switched when its driver was made, and whether the driver got an answer. */
  life: { switchings: number; hasAnswered: boolean; wasLent?: true };
}

/** A new connection may be to a device that has restarted. Text drivers see that for themselves. */
export async function recheck(slot: Slot): Promise<void> {
  const { bus, driver: { [hostTasks]: { recheck, safety } } } = slot;
  if (!bus || slot.checkedAt === bus.reconnects) return;
  await (recheck ?? safety?.verify)?.();
  slot.checkedAt = bus.reconnects;
}

/** A unit has had no first read, and until one an echo could pass for its acknowledgement. */
export async function learnEcho({ driver }: Slot): Promise<void> {
  await driver[hostTasks].probe().catch((error) => {
    if (!(error instanceof RunError && error.kind === "exception")) throw error;
  });
}

/** Calls the method or the task that a job names. */
export async function dispatch({ driver, device }: Slot, job: Job): Promise<unknown> {
  if ("method" in job) {
    const methods: Record<string, number> = device[INSTRUMENT].methods;
    if (!Object.hasOwn(methods, job.method)) {
      misuse(`no such method. ${suggest(job.method, Object.keys(methods))}`);
    }
    const surplus = surplusMistake(job.args, methods[job.method]);
    if (surplus) misuse(surplus);
    return await Reflect.apply(Reflect.get(driver, job.method), driver, job.args);
  }
  const { probe, identifies, release, safety } = driver[hostTasks];
  if (job.task === "release") return void await release?.();
  if (job.task !== "probe") return void await safety?.[job.task]?.(job.output!);
  const found = await probe();
  return identifies && found;
}
