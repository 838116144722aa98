import type { Clock } from "../../base/clock.ts";
import { type Cause, causeOf } from "../../base/errors.ts";
import { packed } from "../../base/portable.ts";
import { showCall, suggest } from "../../base/words.ts";
import type { Bench } from "../schema.ts";
import { Bus, type LineHealth, type Priority } from "../../line/bus/bus.ts";
import type { LineEvent, Transport } from "../../line/bus/transport.ts";
import { abandoned } from "../../line/bus/try_queue.ts";
import { surplusMistake } from "../../base/arity.ts";
import { misuse, Objection } from "../instruments/arguments.ts";
import { type Driver, hostTasks, type Safety } from "../instruments/instrument.ts";
import { type Device, INSTRUMENT, protocolOf } from "../device.ts";
import { DeviceLink } from "./device_link.ts";
import { DriverWatch, type Patience, patienceFor } from "./driver_watch.ts";
import { type Touched, Touches, type TouchHooks } from "./touches.ts";

/** What the host itself asks of a device. */
export interface HostTask {
  task: "probe" | "verify" | "secure" | "confirm" | "restore";
  output?: string;
  priority: Priority;
}

/** A host task in the words that recordings keep for it. */
interface StoredTask {
  duty: HostTask["task"];
  output?: string;
  haste: Priority;
}

/** The fields of a task's event. */
export function storedTask({ task, output, priority }: HostTask): StoredTask {
  return { duty: task, output, haste: priority };
}

/** The task that an event tells of. */
export function taskOf({ duty, output, haste }: StoredTask): HostTask {
  return { task: duty, output, priority: haste };
}

/** One of a device's methods. */
export interface Call {
  method: string;
  args: unknown[];
  readOnly?: boolean;
  /** The clock's time before which it must not start. */
  notBefore?: number;
  /** Asked when its turn comes. Gives the reason, if it is no longer wanted. */
  withdrawn?(): Cause | undefined;
}

/** Work for a device. */
export type Job = { id: number; device: string } & (HostTask | Call);

/** How a job ended. `unsent` says that its driver never saw it. */
export interface Outcome {
  value?: unknown;
  error?: Cause;
  unsent?: true;
  /** The line made it late. */
  heldUp?: true;
}

/** What the drivers need from their owner. */
export interface DriversHooks extends TouchHooks {
  clock: Clock;
  transport(bus: string): Transport;
  observe?(id: number, event: LineEvent): void;
  /** What a call may spend, where no time-out would end it. */
  patience?: Partial<Patience>;
}

interface Slot {
  device: Device;
  /** Of the job in hand. */
  watch?: DriverWatch;
  link: DeviceLink;
  driver: Driver;
  bus: Bus;
  touched: Touched;
  /** Whether its last job ended without an error. */
  answering: boolean;
  queue: Promise<unknown>;
}

/** A job in words. */
export function describeJob(job: Call | HostTask): string {
  if ("method" in job) return showCall(job.method, job.args);
  return {
    probe: "the first read",
    verify: "the last look at its outputs",
    secure: `make ${job.output} safe`,
    confirm: `read ${job.output} back`,
    restore: "restore its settings",
  }[job.task];
}

/** One run's drivers, each fresh, each doing one job at a time. */
export class Drivers {
  #slots = new Map<string, Slot>();
  #hooks: DriversHooks;
  /** Raised by `abandon`. A job from an earlier generation goes no further. */
  #generation = 0;
  #pauses = new Set<() => void>();

  /** `names` gives, for each name that jobs use, the device's name in the bench. */
  constructor(bench: Bench, names: Record<string, string>, hooks: DriversHooks) {
    this.#hooks = hooks;
    const buses = new Map<string, Bus>();
    for (const [name, benchName] of Object.entries(names)) {
      const device = bench.devices[benchName];
      const bus = buses.get(device.bus) ??
        new Bus(bench.buses[device.bus], hooks.transport(device.bus));
      buses.set(device.bus, bus);
      if (protocolOf(device).talks) bus.converse();
      const link = new DeviceLink(name, device, bus);
      const driver = device[INSTRUMENT].driver(link, device);
      this.#slots.set(name, {
        device,
        link,
        driver,

        bus,
        touched: { outputs: new Set(), borrowed: false },
        answering: true,
        queue: Promise.resolve(),
      });
    }
  }

  /** The devices' names, bus by bus. */
  get byBus(): string[][] {
    return [...Map.groupBy(this.#slots.keys(), (name) => this.#slot(name).bus).values()];
  }

  has(device: string): boolean {
    return this.#slots.has(device);
  }

  /** How a device stands, for safe state. */
  stateOf(
    device: string,
  ): { touched: Touched; answering: boolean; echoKnown: boolean; safety?: Safety } {
    const { touched, answering, bus, driver } = this.#slot(device);
    return {
      touched,
      answering,
      echoKnown: bus.echoes !== undefined,
      safety: driver[hostTasks].safety,
    };
  }

  health(): Record<string, LineHealth> {
    return Object.fromEntries([...this.#slots].map(([name, { link }]) => [name, link.health]));
  }

  /** Does a job after the device's earlier ones. Never rejects. */
  perform(job: Job): Promise<Outcome> {
    const slot = this.#slot(job.device);
    const generation = this.#generation;
    const outcome = slot.queue.then(() => this.#work(slot, job, generation));
    slot.queue = outcome;
    return outcome;
  }

  /** Gives up every job that has been asked for, and resolves when no driver can go on. */
  async abandon(): Promise<void> {
    this.#generation++;
    for (const cut of this.#pauses) cut();
    for (const { bus, watch } of this.#slots.values()) {
      bus.abandon();
      watch?.giveUp();
    }
    await Promise.all([...this.#slots.values()].map((slot) => slot.queue));
  }

  #slot(device: string): Slot {
    const slot = this.#slots.get(device);
    if (!slot) throw new RangeError(`no device "${device}" in this run`);
    return slot;
  }

  async #work(slot: Slot, job: Job, generation: number): Promise<Outcome> {
    const { clock, observe, patience } = this.#hooks;
    const call = "method" in job ? job : undefined;
    const pauseUntil = (time: number) =>
      generation === this.#generation ? this.#pauseUntil(time) : Promise.resolve();
    if (call?.notBefore !== undefined) await pauseUntil(call.notBefore);
    const unwanted = generation === this.#generation ? call?.withdrawn?.() : causeOf(abandoned());
    if (unwanted) return { error: unwanted, unsent: true };

    const proceed = () => {
      if (generation !== this.#generation) throw abandoned();
    };
    const delay: Pick<Outcome, "heldUp"> = {};
    const securing = "task" in job && job.task !== "probe" && job.task !== "verify";
    const about = () => `${job.device}.${describeJob(job)}`;
    const watch = slot.watch = new DriverWatch(
      about,
      securing ? patienceFor(job.priority) : patience,
    );
    const { touched, driver: { [hostTasks]: { safety } } } = slot;
    const touches = new Touches({ device: job.device, touched, safety, securing }, this.#hooks);
    slot.link.job = {
      heldUp: () => void (delay.heldUp = true),
      action: () => describeJob(job),
      priority: "priority" in job ? job.priority : "normal",
      readOnly: call?.readOnly ?? false,
      proceed,
      pause: (ms) => pauseUntil(clock.now() + ms).then(proceed),
      observe: (event) => observe?.(job.id, event),
      touch: async (output) => {
        proceed();
        await touches.name(output);
      },
      beforeWrite: (movesNoOutput) => touches.beforeWrite(movesNoOutput),
      watch,
    };
    try {
      const value = await watch.run(() => this.#dispatch(slot, job));
      slot.answering = true;
      return { value: packed(value), ...delay };
    } catch (error) {
      const cause = causeOf(error);
      if (error instanceof Objection) cause.message = `${about()}: ${cause.message}`;
      else slot.answering = false;
      if (watch.isCutOff) {
        slot.link = new DeviceLink(job.device, slot.device, slot.bus, slot.link.health);
        slot.driver = slot.device[INSTRUMENT].driver(slot.link, slot.device);
      }
      return { error: cause, ...delay };
    }
  }

  async #dispatch({ driver, device }: Slot, job: Job): Promise<unknown> {
    if ("method" in job) {
      const methods: Record<string, number> = device[INSTRUMENT].methods;
      if (!Object.hasOwn(methods, job.method)) {
        misuse(`no such method. ${suggest(job.method, Object.keys(methods))}`);
      }
      const surplus = surplusMistake(job.args, methods[job.method]);
      if (surplus) misuse(surplus);
      return await Reflect.apply(Reflect.get(driver, job.method), driver, job.args);
    }
    const { probe, safety } = driver[hostTasks];
    if (job.task === "probe") await probe();
    else await safety?.[job.task]?.(job.output!);
  }

  #pauseUntil(time: number): Promise<void> {
    return new Promise((resolve) => {
      const end = () => {
        cancel();
        this.#pauses.delete(end);
        resolve();
      };
      const cancel = this.#hooks.clock.at(time, end);
      this.#pauses.add(end);
    });
  }
}
