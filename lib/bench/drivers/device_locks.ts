// A serial port has one owner, but a gateway takes every connection. These locks do that job for it.
import { realClock, sleep } from "../../base/clock.ts";
import { RunError } from "../../base/errors.ts";
import { lazy } from "../../base/lazy.ts";
import type * as Switched from "../services/switched.ts";
import { hasAddress, protocolOf } from "../device.ts";
import type { Bench } from "../schema.ts";
import { NO_BUS } from "../services/service.ts";
import { addressesOf } from "../../line/port/gateway_address.ts";
import { MachineCounter, MachineLock } from "../../line/port/machine_locks.ts";
import { parseGateway } from "../../line/port/tcp_port.ts";

/** A dead run's locks may outlast it for a moment, and its guard's for as long as safe state takes. */
const RESCUE_PATIENCE = 1000;
const RESCUE_INTERVAL = 20;

const switched = () => lazy<typeof Switched>(import.meta.resolve("../services/switched.ts"));

/**
 * One run's hold on devices behind gateways: many may read a device, or one may write to it. One
 * with no address has a single user, because its replies do not say whose they are.
 */
export class DeviceLocks implements Disposable {
  #bench: Bench;
  #addresses = new Map<string, Promise<string[]>>();
  #locks = new Map<string, MachineLock>();
  #refusals = new Map<string, RunError>();
  #switched = new Map<string, MachineCounter[]>();
  #isDisposed = false;

  constructor(bench: Bench) {
    this.#bench = bench;
  }

  /** Keeps other runs from writing to a device. Throws a `RunError` if one has already. */
  async use(device: string): Promise<void> {
    const { unit, gateway } = await this.#locksOf(device);
    this.#haveAlone(device, gateway);
    if ([...unit, ...gateway].every((lock) => lock.take("shared"))) return;
    throw this.#refuse(device, "another run on this machine is writing to it");
  }

  /** Keeps other runs off a device altogether. Throws a `RunError` if one is using it. */
  async write(device: string): Promise<void> {
    const { unit, gateway } = await this.#locksOf(device);
    // A refusal gave up the device, so what was read from it before may no longer hold.
    if (this.#refusals.has(device)) throw this.#refusals.get(device);
    this.#haveAlone(device, gateway);
    if (!unit.every((lock) => lock.take("exclusive"))) {
      throw this.#refuse(device, "another run on this machine is using it");
    }
    const broadcast = this.#bench.devices[device].allow.find((word) => /^broadcast/.test(word));
    if (gateway.every((lock) => lock.take(broadcast ? "exclusive" : "shared"))) return;
    throw this.#refuse(
      device,
      `another run on this machine is using its gateway, where ${
        broadcast ?? "a broadcast"
      } would reach both`,
    );
  }

  /** Keeps other runs off what a service's call switches on, as their safe call would end it. Gives its target. */
  async switchOn(device: string, call: string): Promise<string> {
    const names = await this.#namesOf(device, call);
    if (names.every((name) => this.#lock(`switched-${name}`).take("exclusive"))) {
      const counters = names.map((name) => new MachineCounter(`stopped-${name}`));
      for (const counter of counters) counter.mark();
      this.#switched.set(`${device}.${call}`, counters);
      return await (await switched()).targetOf(this.#bench, device, call);
    }
    const message =
      `${device}.${call} is in use: another run on this machine has switched it on. ` +
      "Wait for that run to end, or give each slot its own calls";
    throw new RunError("port", message, "none");
  }

  /** Tells any run that has made this call that a person is switching it off. It never throws. */
  async switchOff(device: string, call: string): Promise<void> {
    for (const name of await this.#namesOf(device, call).catch(() => [])) {
      new MachineCounter(`stopped-${name}`).raise();
    }
  }

  /** The error, if a person has switched off what this run had on. A service is not read back. */
  get lapse(): RunError | undefined {
    const [label] = [...this.#switched].find(([, all]) => all.some((one) => one.hasRisen)) ?? [];
    if (label === undefined) return undefined;
    const message = `${label} was switched off by loopcheck safe during the run`;
    return new RunError("port", message, "none");
  }

  /**
   * Takes a device to make it safe for a run that has ended. Gives the reason if it must be left
   * alone. Only a run that is writing to it is one: neither a reader nor a lock that fails is. For
   * a service, it takes what one `call` has switched on.
   */
  async rescue(device: string, call?: string): Promise<string | undefined> {
    const locks = call === undefined
      ? this.#locksOf(device).then(({ unit }) => unit)
      : this.#namesOf(device, call).then((all) =>
        all.map((name) => this.#lock(`switched-${name}`))
      );
    const unit = await locks.catch(() => []);
    const deadline = realClock.now() + RESCUE_PATIENCE;
    while (!unit.every((lock) => lock.take("exclusive") || lock.take("shared"))) {
      if (realClock.now() > deadline) {
        const label = call === undefined ? this.#label(device) : `${device}.${call}`;
        return `${label} was left alone: another run on this machine is driving it`;
      }
      await sleep(realClock, RESCUE_INTERVAL);
    }
    return undefined;
  }

  [Symbol.dispose](): void {
    this.#isDisposed = true;
    for (const lock of this.#locks.values()) lock[Symbol.dispose]();
    this.#locks.clear();
  }

  async #namesOf(device: string, call: string): Promise<string[]> {
    const names = await (await switched()).namesOfSwitched(this.#bench, device, call);
    if (this.#isDisposed) throw new RunError("aborted", "given up, because the run has ended");
    return names;
  }

  #haveAlone(device: string, gateway: MachineLock[]): void {
    if (hasAddress(this.#bench.devices[device])) return;
    if (gateway.every((lock) => lock.take("exclusive"))) return;
    throw this.#refuse(device, "another run on this machine is using it");
  }

  /** The locks of a device and of its whole gateway, one for each address that the gateway has. */
  async #locksOf(device: string): Promise<{ unit: MachineLock[]; gateway: MachineLock[] }> {
    const { bus, address } = this.#bench.devices[device];
    const gateway = bus !== NO_BUS && parseGateway(this.#bench.buses[bus].port);
    if (!gateway) return { unit: [], gateway: [] };
    const { hostname, port, converts } = gateway;
    if (!this.#addresses.has(hostname)) this.#addresses.set(hostname, addressesOf(hostname));
    const addresses = await this.#addresses.get(hostname)!;
    if (this.#isDisposed) throw new RunError("aborted", "given up, because the run has ended");
    const locks = (part: string) => addresses.map((ip) => this.#lock(`${ip}-${port}-${part}`));
    // Over Modbus TCP, 0 and 255 both mean the server itself.
    const unit = String(converts && address === 255 ? 0 : address);
    // Modbus has the bare number, by which other versions on this machine lock it too.
    const { addressSpace } = protocolOf(this.#bench.devices[device]);
    return {
      unit: locks(addressSpace === "modbus" ? unit : `${addressSpace}-${unit}`),
      gateway: locks("all"),
    };
  }

  #lock(name: string): MachineLock {
    if (!this.#locks.has(name)) this.#locks.set(name, new MachineLock(name));
    return this.#locks.get(name)!;
  }

  #label(device: string): string {
    const { model, address, bus } = this.#bench.devices[device];
    const at = hasAddress(this.#bench.devices[device]) ? `, address ${address}` : "";
    return `${device} (${model}${at} on ${this.#bench.buses[bus].port})`;
  }

  #refuse(device: string, why: string): RunError {
    const message = `${this.#label(device)} is in use: ${why}. Nothing was written to it. ` +
      "Wait for that run to end";
    this.#refusals.set(device, new RunError("port", message, "none"));
    return this.#refusals.get(device)!;
  }
}
