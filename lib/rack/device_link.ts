import { type Excuse, RunError } from "../base/errors.ts";
import { protocolOf } from "../bench/validate.ts";
import type { Bus, LineHealth, Peer, Terms } from "../bus/bus.ts";
import type { WireEvent } from "../bus/wire.ts";
import { refuse, unavailable } from "../devices/arguments.ts";
import type { DeviceSettings } from "../devices/instrument.ts";
import type { Link } from "../devices/link.ts";
import { instrumentOf } from "../devices/models.ts";
import { ascii } from "../protocol/modbus_ascii.ts";
import { type Framing, modbusRequest } from "../protocol/modbus_framing.ts";
import type { Query } from "../protocol/modbus_pdu.ts";
import { rtu } from "../protocol/modbus_rtu.ts";
import { tcp } from "../protocol/modbus_tcp.ts";
import type { Request } from "../protocol/request.ts";

/** The job that a driver is doing, as its link sees it. */
export interface Errand extends Terms {
  /** After a stop, tear-down may only read. */
  readOnly: boolean;
  /** Notes an output, or with `null` a borrowed setting, before it is touched. */
  touch(output: string | null): Promise<void>;
  observe(event: WireEvent): void;
}

/** The framing of a Modbus device's requests. */
export function framingOf(device: DeviceSettings, converts: boolean): Framing {
  return converts ? tcp : protocolOf(device) === "modbus-ascii" ? ascii : rtu;
}

/** Joins a driver to its bus, and holds it to the bench's rules and to those of the moment. */
export class DeviceLink implements Link {
  readonly health: LineHealth = {
    transactions: 0,
    retries: 0,
    timeouts: 0,
    badChecksums: 0,
    strayBytes: 0,
  };
  /** Set before each job. A device does one at a time. */
  errand!: Errand;
  #name: string;
  #device: DeviceSettings;
  #bus: Bus;
  #peer: Peer;
  #framing: Framing;
  #exceptions?: Record<number, string>;
  #lastId = 0;

  constructor(name: string, device: DeviceSettings, bus: Bus) {
    const { quietAfter, extraTime, exceptions } = instrumentOf(device.model);
    this.#name = name;
    this.#device = device;
    this.#bus = bus;
    this.#framing = framingOf(device, bus.converts);
    this.#exceptions = exceptions;
    this.#peer = {
      label: `${name} (${device.model}, address ${device.address} on ${bus.settings.port})`,
      gap: device.gap,
      quietAfter,
      extraTime,
      health: this.health,
      observe: (event) => this.errand.observe(event),
    };
  }

  ask<T>(query: Query<T>, address: number = this.#device.address): Promise<T> {
    const id = this.#lastId = this.#lastId % 0xffff + 1;
    return this.send(modbusRequest(this.#framing, { address, id, query }, this.#exceptions));
  }

  adjust<T>(query: Query<T>): Promise<T> {
    return this.ask(query);
  }

  broadcast(query: Query<void>): Promise<void> {
    return this.ask(query, 0);
  }

  send<T>(request: Request<T>): Promise<T> {
    if (request.effect !== "read") this.#checkWritable();
    return this.#bus.transact(this.#peer, request, this.errand);
  }

  pause(ms: number): Promise<void> {
    return this.errand.pause(ms);
  }

  drive(output: string): Promise<void> {
    this.#checkWritable();
    return this.errand.touch(output);
  }

  borrow(): Promise<void> {
    this.#checkWritable();
    return this.errand.touch(null);
  }

  guard(name: string, why: string): void {
    if (this.#device.allow.includes(name)) return;
    refuse(
      `${name} is guarded, because it ${why}. To permit it, add "allow: [${name}]" to ` +
        `${this.#name} in the bench file`,
    );
  }

  doubt(message: string, excuse?: Excuse): RunError {
    const about = `${this.#peer.label}, "${this.errand.action()}"`;
    return new RunError("bad-reply", `${about}: ${message}`, excuse);
  }

  #checkWritable(): void {
    if (this.errand.readOnly) {
      unavailable("the run was stopped and its outputs are safe, so tear-down may only read");
    }
  }
}
