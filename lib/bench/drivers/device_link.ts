import { type Excuse, RunError } from "../../base/errors.ts";
import { type Device, INSTRUMENT, protocolOf } from "../device.ts";
import type { Bus, LineHealth, Peer, Priority, Terms } from "../../line/bus/bus.ts";
import type { LineEvent } from "../../line/bus/transport.ts";
import type { Turn } from "../../line/bus/turn.ts";
import { refuse, unavailable } from "../instruments/arguments.ts";
import type { Link, Reached } from "../instruments/link.ts";
import { type Framing, modbusRequest } from "../../line/protocol/modbus_framing.ts";
import type { Query } from "../../line/protocol/modbus_pdu.ts";
import { tcp } from "../../line/protocol/modbus_tcp.ts";
import type { Request } from "../../line/protocol/request.ts";
import type { Values } from "../services/call.ts";
import type { DriverWatch } from "./driver_watch.ts";

const BROADCASTS = new WeakMap<Bus, number>();

/** The job that a driver is doing, as its link sees it. */
export interface JobContext extends Terms {
  /** After a stop, tear-down may only read. */
  readOnly: boolean;
  /** Notes an output, or with `null` a borrowed setting, before it is touched. */
  touch(output: string | null): Promise<void>;
  /** Resolves once a write may go out. */
  beforeWrite?(movesNoOutput: boolean): Promise<void>;
  /** Only for a service. */
  reach?: Link["reach"];
  watch?: DriverWatch;
  observe(event: LineEvent): void;
  warn?(text: string): void;
}

/** Joins a driver to its bus, and holds it to the bench's rules and to those of the moment. */
export class DeviceLink implements Link {
  readonly health: LineHealth;
  /** Set before each job. A device does one at a time. */
  job!: JobContext;
  /** The number of the last request. Only Modbus TCP sends it. */
  lastNumber = 0;
  #name: string;
  #device: Device;
  #ownBus?: Bus;
  #peer: Peer;
  #framing?: Framing;
  #exceptions?: Record<number, string>;

  /** A link that takes the place of another goes on with its `health`. A service has no `bus`. */
  constructor(name: string, device: Device, bus?: Bus, health?: LineHealth) {
    this.health = health ??
      { transactions: 0, retries: 0, timeouts: 0, badChecksums: 0, strayBytes: 0 };
    const { quietAfter, extraTime, exceptions } = device[INSTRUMENT];
    this.#name = name;
    this.#device = device;
    this.#ownBus = bus;
    this.#framing = bus?.converts ? tcp : protocolOf(device).framing;
    this.#exceptions = exceptions;
    const address = protocolOf(device).talks ? "" : `, address ${device.address}`;
    this.#peer = {
      label: `${name} (${device.model}${bus ? `${address} on ${bus.settings.port}` : ""})`,
      gap: device.gap,
      quietAfter,
      extraTime,
      health: this.health,
      observe: (event) => this.job.observe(event),
    };
  }

  ask<T>(query: Query<T>): Promise<T> {
    return this.send(this.#requestOf(query));
  }

  adjust<T>(query: Query<T>): Promise<T> {
    return this.#transact(this.#requestOf(query), true);
  }

  broadcast(query: Query<void>): Promise<void> {
    BROADCASTS.set(this.#bus, this.broadcasts() + 1);
    return this.send(this.#requestOf(query, true));
  }

  broadcasts(): number {
    return BROADCASTS.get(this.#bus) ?? 0;
  }

  isRemote(): boolean {
    return this.#bus.isRemote;
  }

  send<T>(request: Request<T>): Promise<T> {
    return this.#transact(request, false);
  }

  talk(turn: Turn): Promise<boolean> {
    return this.#use(async (job) => {
      if (turn.effect !== "read") await this.#beforeWrite(job, turn.effect === "adjust");
      return await this.#bus.talk(this.#peer, turn, job);
    });
  }

  reach(call: string, values: Values, input?: Uint8Array): Promise<Reached> {
    this.#checkWritable();
    return this.#use(async (job) => {
      if (!job.reach) throw new TypeError(`${this.#name} is on a bus, and has no calls`);
      job.proceed();
      return await job.reach(call, values, input);
    });
  }

  priority(): Priority {
    return this.job.priority;
  }

  pause(ms: number): Promise<void> {
    return this.#use((job) => job.pause(ms), ms);
  }

  drive(output: string): Promise<void> {
    this.#checkWritable();
    return this.#use((job) => job.touch(output));
  }

  borrow(): Promise<void> {
    this.#checkWritable();
    return this.#use((job) => job.touch(null));
  }

  requireAllowed(name: string, why: string): void {
    if (this.#device.allow.includes(name)) return;
    refuse(
      `${name} is protected, because it ${why}. To permit it, add "allow: [${name}]" to ` +
        `${this.#name} in the bench file`,
    );
  }

  warn(message: string): void {
    this.job.warn?.(`${this.#name}: ${message}`);
  }

  doubt(message: string, excuse?: Excuse): RunError {
    const about = `${this.#peer.label}, "${this.job.action()}"`;
    return new RunError("bad-reply", `${about}: ${message}`, excuse);
  }

  get #bus(): Bus {
    if (!this.#ownBus) throw new TypeError(`${this.#name} has no bus`);
    return this.#ownBus;
  }

  #requestOf<T>(query: Query<T>, broadcast = false): Request<T> {
    if (!this.#framing) {
      const { name } = protocolOf(this.#device);
      throw new TypeError(`the ${name} protocol is not Modbus, so its driver must use link.send`);
    }
    const address = broadcast ? 0 : this.#device.address;
    const id = this.lastNumber = this.lastNumber % 0xffff + 1;
    return modbusRequest(this.#framing, { address, id, query, broadcast }, this.#exceptions);
  }

  #transact<T>(request: Request<T>, movesNoOutput: boolean): Promise<T> {
    return this.#use(async (job) => {
      if (request.effect !== "read") await this.#beforeWrite(job, movesNoOutput);
      return await this.#bus.transact(this.#peer, request, job);
    });
  }

  async #beforeWrite(job: JobContext, movesNoOutput: boolean): Promise<void> {
    this.#checkWritable();
    job.proceed();
    await job.beforeWrite?.(movesNoOutput);
  }

  #use<T>(work: (job: JobContext) => Promise<T>, pause?: number): Promise<T> {
    const { job } = this;
    return job.watch ? job.watch.use(() => work(job), pause) : work(job);
  }

  #checkWritable(): void {
    if (this.job.readOnly) {
      unavailable("the run was stopped and its outputs are safe, so tear-down may only read");
    }
  }
}
