import type { Clock } from "../../base/clock.ts";
import { type Cause, causeOf } from "../../base/errors.ts";
import { packed } from "../../base/portable.ts";
import type { Bench } from "../schema.ts";
import { Bus, type LineHealth } from "../../line/bus/bus.ts";
import type { LineEvent, Transport } from "../../line/bus/transport.ts";
import { abandoned } from "../../line/bus/try_queue.ts";
import { Objection } from "../instruments/arguments.ts";
import { hostTasks, type Safety } from "../instruments/instrument.ts";
import { INSTRUMENT, protocolOf } from "../device.ts";
import { type LentPort, withoutPorts } from "./borrowing.ts";
import { DeviceLink } from "./device_link.ts";
import { DriverWatch, type Patience, patienceFor } from "./driver_watch.ts";
import { describeJob, type HostTask, type Job, type Outcome } from "./jobs.ts";
import type { OutstandingCalls } from "./outstanding_calls.ts";
import { type Supply, supplyOf } from "../supply.ts";
import type { Outside } from "../services/outside.ts";
import { isService } from "../services/service.ts";
import { ServiceReach } from "./service_reach.ts";
import { dispatch, learnEcho, recheck, type Slot } from "./slot.ts";
import { SupplyWatch } from "./supply_watch.ts";
import { mayLackPower, readsOtherValue, unitCause, whyUnpowered } from "./unit_cause.ts";
import { type Touched, Touches, type TouchHooks } from "./touches.ts";

export {
  type Call,
  describeJob,
  type HostTask,
  type Job,
  type Outcome,
  storedTask,
  taskOf,
} from "./jobs.ts";

/** What the drivers need from their owner. */
export interface DriversHooks extends TouchHooks {
  clock: Clock;
  transport(bus: string): Transport;
  /** Without it, no service is reached. */
  outside?: Outside;
  /** Closes a bus's port for a command that borrows it. */
  lend?(bus: string): LentPort | undefined;
  /** Is told for how long a service's call may still switch an output on, before and after it. */
  noteOutstanding?(device: string, output: string, ms: number): Promise<void> | void;
  /** Does and records a task for a unit's supply. Without it, no supply is asked why a unit is silent. */
  askSupply?(device: string, task: HostTask): Promise<Outcome>;
  observe?(id: number, event: LineEvent): void;
  /** What a call may spend, where no time-out would end it. */
  patience?: Partial<Patience>;
}

/** How a device stands, for safe state. */
export interface DeviceState {
  touched: Touched;
  answering: boolean;
  echoKnown: boolean;
  /** Whether its port is a TCP connection. */
  isRemote: boolean;
  /** The clock's time until which an earlier write may still take effect. */
  writeLandsBy: number;
  safety?: Safety;
  /** Only for a service. */
  outstanding?: OutstandingCalls;
}

/** The methods that only wait for what a device says by itself. */
const LISTENS = ["expect", "readBytes"];

/** How long a setting may take to show, in milliseconds. */
const SHOW_TIME = 1500;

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
    const jobNames = new Map(Object.entries(names).map(([name, own]) => [own, name]));
    for (const unit of Object.values(names)) {
      const { device } = supplyOf(bench, unit) ?? {};
      if (device && !jobNames.has(device)) jobNames.set(device, device);
    }
    for (const [benchName, name] of jobNames) {
      const supply = supplyOf(bench, benchName);
      const device = bench.devices[benchName];
      const service = isService(device)
        ? new ServiceReach(bench, benchName, {
          ...hooks,
          noteOutstanding: (output, ms) => hooks.noteOutstanding?.(name, output, ms),
          withoutPorts: (buses, work, stop) => this.#withoutPorts(buses, work, stop),
        })
        : undefined;
      const bus = service ? undefined : buses.get(device.bus) ??
        new Bus(bench.buses[device.bus], hooks.transport(device.bus));
      if (bus) buses.set(device.bus, bus);
      if (protocolOf(device).talks) bus?.converse();
      const link = new DeviceLink(name, device, bus);
      const driver = device[INSTRUMENT].driver(link, device);
      this.#slots.set(name, {
        device,
        link,
        driver,
        bus,
        service,
        touched: { outputs: new Set(), borrowed: false },
        answering: true,
        checkedAt: 0,
        showsBy: -Infinity,
        queue: Promise.resolve(),
        jobs: new Set(),
        isDeclared: Object.hasOwn(names, name),
        supplies: new SupplyWatch(bench, benchName),
        supply: supply && { ...supply, device: jobNames.get(supply.device)! },
        life: { switchings: 0, hasAnswered: false },
      });
    }
  }

  /** The devices' names, bus by bus. Each service stands alone. */
  get byBus(): string[][] {
    return [...Map.groupBy(this.#slots.keys(), (name) => this.#slot(name).bus ?? name).values()];
  }

  has(device: string): boolean {
    return this.#slots.get(device)?.isDeclared ?? false;
  }

  isUnit(device: string): boolean {
    return this.#slots.get(device)?.device.role === "unit";
  }

  supplyOf(unit: string): Supply | undefined {
    return this.#slot(unit).supply;
  }

  stateOf(device: string): DeviceState {
    const { touched, answering, bus, driver, service, showsBy } = this.#slot(device);
    return {
      touched,
      answering,
      echoKnown: !bus || bus.echoes !== undefined,
      isRemote: bus?.isRemote ?? false,
      writeLandsBy: Math.max(bus?.writeLandsBy ?? -Infinity, showsBy),
      safety: driver[hostTasks].safety,
      outstanding: service?.outstanding,
    };
  }

  /** Takes it that another process may have set one of a device's outputs just now. */
  assumeUnshown(device: string): void {
    const slot = this.#slot(device);
    if (slot.driver[hostTasks].safety?.isUnshown) {
      slot.showsBy = this.#hooks.clock.now() + SHOW_TIME;
    }
  }

  health(): Record<string, LineHealth> {
    const declared = [...this.#slots].filter(([, { isDeclared, bus }]) => isDeclared && bus);
    return Object.fromEntries(declared.map(([name, { link }]) => [name, link.health]));
  }

  /** Does a job after the device's earlier ones, and those on any bus that it borrows. Never rejects. */
  perform(job: Job): Promise<Outcome> {
    const slot = this.#slot(job.device);
    const generation = this.#generation;
    const lenders = this.#on("method" in job && slot.service?.borrowedBy(job.args[0]) || []);
    const listener = lenders.flatMap(({ jobs }) => [...jobs])
      .find((other) => "method" in other && LISTENS.includes(other.method));
    if (listener) {
      const [call, other] = [job, listener].map((one) => `${one.device}.${describeJob(one)}`);
      const message = `${call}: it borrows the port on which ${other} is waiting. ` +
        "Make the call first, and then wait";
      return Promise.resolve({ error: { kind: "usage", message }, unsent: true });
    }
    const slots = [slot, ...lenders];
    const turn = lenders.length > 0 ? Promise.all(slots.map(({ queue }) => queue)) : slot.queue;
    const outcome = turn.then(async () => {
      const outcome = await this.#work(slot, job, generation);
      for (const { jobs } of slots) jobs.delete(job);
      return outcome;
    });
    for (const one of slots) {
      one.queue = outcome;
      one.jobs.add(job);
    }
    return outcome;
  }

  /** Has a unit's supply do a task, from within a job of that unit. */
  async askSupply(unit: string, task: HostTask): Promise<Outcome> {
    const { device } = this.#slot(unit).supply!;
    // A command that waits to borrow the bus may be waiting for this very job.
    if ([...this.#slot(device).jobs].some((job) => job.device !== device)) {
      return { error: { kind: "port", message: "a command borrows its port" } };
    }
    return await this.#hooks.askSupply!(device, task);
  }

  /** Hands each device back to its operator. A failure there changes no result. */
  async release(perform: (device: string, task: HostTask) => Promise<unknown>): Promise<void> {
    const due = [...this.#slots].filter(([, { driver, life, hasNoPort }]) =>
      driver[hostTasks].release && life.hasAnswered && !hasNoPort
    );
    await Promise.all(due.map(([name]) => perform(name, { task: "release", priority: "quick" })));
  }

  /** Stops waiting for the replies to switching calls that were given up. */
  async hangUp(): Promise<void> {
    await Promise.all(
      [...this.#slots.values()].map(({ service }) => service?.outstanding.hangUp()),
    );
  }

  /** Gives up every job that has been asked for, and resolves when no driver can go on. */
  async abandon(): Promise<void> {
    this.#generation++;
    for (const cut of this.#pauses) cut();
    for (const { bus, service, watch } of this.#slots.values()) {
      (bus ?? service)?.abandon();
      watch?.giveUp();
    }
    await Promise.all([...this.#slots.values()].map((slot) => slot.queue));
  }

  /** Stops each service's call that has been withdrawn since it began. It might go on for minutes. */
  dropUnwanted(): void {
    for (const { service } of this.#slots.values()) service?.dropUnwanted();
  }

  #slot(device: string): Slot {
    const slot = this.#slots.get(device);
    if (!slot) throw new RangeError(`no device "${device}" in this run`);
    return slot;
  }

  #on(buses: string[]): Slot[] {
    if (buses.length === 0) return [];
    return [...this.#slots.values()].filter(({ device }) => buses.includes(device.bus));
  }

  #withoutPorts<T>(buses: string[], work: () => Promise<T>, stop: AbortSignal): Promise<T> {
    const { clock, lend } = this.#hooks;
    for (const { life } of this.#on(buses)) life.wasLent = true;
    return withoutPorts(buses, (bus) => lend?.(bus), work, { clock, stop });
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
    const notes: Pick<Outcome, "heldUp" | "afresh" | "warnings"> = {};
    const isUnit = slot.device.role === "unit";
    const isWaitedFor = isUnit && call?.inside === "waitUntil";
    if (job.afresh ?? this.#hasStartedAnew(slot)) {
      notes.afresh = true;
      this.#renew(slot, job.device);
    }
    const named = new Set<string>();
    const securing = "task" in job && job.task !== "probe" && job.task !== "verify";
    const about = () => `${job.device}.${describeJob(job)}`;
    const watch = slot.watch = new DriverWatch(
      about,
      securing ? patienceFor(job.priority) : patience,
    );
    const { touched, driver: { [hostTasks]: { safety } } } = slot;
    const touches = new Touches({ device: job.device, touched, safety, securing }, this.#hooks);
    if (job.firstNumber !== undefined) slot.link.lastNumber = job.firstNumber - 1;
    slot.link.job = {
      heldUp: () => void (notes.heldUp = true),
      tentative: isWaitedFor || isUnit && "task" in job && job.priority === "quick",
      action: () => describeJob(job),
      priority: "priority" in job ? job.priority : "normal",
      readOnly: call?.readOnly ?? false,
      proceed,
      pause: (ms) => pauseUntil(clock.now() + ms).then(proceed),
      observe: (event) => observe?.(job.id, event),
      warn: (text) => void (notes.warnings ??= []).push(text),
      touch: async (output) => {
        proceed();
        await touches.name(output);
        if (output !== null) named.add(output);
      },
      beforeWrite: async (movesNoOutput) => {
        if (isUnit && call && slot.bus?.echoes === undefined) await learnEcho(slot);
        await touches.beforeWrite(movesNoOutput);
        if (named.size === 0 && !movesNoOutput) safety?.outputs.forEach((one) => named.add(one));
        if (call) this.#dropOldText(job.device, named);
      },
      reach: slot.service?.call.bind(slot.service, job),
      watch,
    };
    try {
      const value = await watch.run(async () => {
        // A switch that was slow to show is seen before the next, or at the last look.
        const again = call?.method === "write" ? String(call.args[0]) : "";
        if (touched.outputs.has(again)) await slot.supplies.look([again], safety);
        const isLastLook = "task" in job && job.task === "verify";
        // Before, since a write could hide what was lost, and after, since a read may reconnect.
        if (call?.method === "write") await recheck(slot);
        const value = await dispatch(slot, job);
        if (call && !call.readOnly || isLastLook) await recheck(slot);
        if (!securing) await slot.supplies.look(isLastLook ? touched.outputs : named, safety);
        return value;
      });
      slot.answering = slot.life.hasAnswered = true;
      slot.hasNoPort = false;
      return { value: packed(value), ...notes };
    } catch (error) {
      const cause = isUnit && !securing ? unitCause(error, isWaitedFor) : causeOf(error);
      slot.hasNoPort = cause.kind === "port";
      if (cause.notYet) delete notes.heldUp;
      if (error instanceof Objection) cause.message = `${about()}: ${cause.message}`;
      else slot.answering = securing && readsOtherValue(cause);
      if (watch.isCutOff) this.#renew(slot, job.device);
      if (generation === this.#generation) await this.#checkPower(job.device, cause);
      return { error: cause, ...notes };
    } finally {
      const isRuns = call !== undefined || "task" in job && job.task === "verify";
      if (isRuns && !safety?.isUnshown?.()) slot.showsBy = -Infinity;
      else if (call && named.size > 0) this.assumeUnshown(job.device);
    }
  }

  /** A unit's power may be about to return, and what it said before is no sign that it boots. */
  #dropOldText(device: string, outputs: Set<string>): void {
    for (const { supply, bus } of this.#slots.values()) {
      if (supply?.device !== device || !outputs.has(supply.output)) continue;
      if (this.#slot(device).supplies.isOff(supply.output)) bus?.dropUnasked();
    }
  }

  /** Notes in a unit's fail if its supply is off, or cannot be read. */
  async #checkPower(unit: string, cause: Cause): Promise<void> {
    const { supply } = this.#slot(unit);
    if (!supply || !this.#hooks.askSupply || !mayLackPower(cause)) return;
    const output = this.stateOf(supply.device).safety?.noPower ?? supply.output;
    const readBack = await this.askSupply(unit, { task: "confirm", output, priority: "normal" });
    const why = whyUnpowered(unit, supply, readBack);
    if (why) cause.unpowered = why;
  }

  #renew(slot: Slot, name: string): void {
    slot.link = new DeviceLink(name, slot.device, slot.bus, slot.link.health);
    slot.driver = slot.device[INSTRUMENT].driver(slot.link, slot.device);
    slot.life = { switchings: this.#switchings(slot), hasAnswered: false };
  }

  #switchings({ supply }: Slot): number {
    return supply ? this.#slot(supply.device).supplies.switchingsOf(supply.output) : 0;
  }

  /** Whether what a driver knows is void. A silent console's must go on counting its lines. */
  #hasStartedAnew(slot: Slot): boolean {
    const { life, answering, device } = slot;
    // A tool that has had a console's port has had its session too.
    if (device.role !== "unit") return life.wasLent === true && device.model === "console";
    return life.wasLent || life.switchings !== this.#switchings(slot) ||
      !answering && !life.hasAnswered && device[INSTRUMENT].points !== undefined;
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
