import type { Random } from "../../base/random.ts";
import type { Bench } from "../schema.ts";
import type { Twin } from "../instruments/instrument.ts";
import { INSTRUMENT } from "../device.ts";
import type { Fault } from "./faults.ts";

/** Without `after`, an event waits for an output to be driven, but for no more requests than this. */
const LONGEST_WAIT = 30;

/** Decides when a restart, or the death of a connection, happens. */
export class Moments {
  #bench: Bench;
  #twins: Map<string, Twin>;
  #random: Random;
  #spent = new WeakSet<Fault>();
  /** The outputs that a fault watches, as it first saw them. */
  #atRest = new WeakMap<Fault, string>();

  constructor(bench: Bench, twins: Map<string, Twin>, random: Random) {
    this.#bench = bench;
    this.#twins = twins;
    this.#random = random;
  }

  /** The devices that `fault` strikes, now that `bus` has begun a request. `counts` include it. */
  victims(fault: Fault, bus: string, counts: Map<string, number>): string[] {
    if (this.#spent.has(fault)) return [];
    const home = fault.onBus ? fault.target : this.#bench.devices[fault.target].bus;
    const count = counts.get(home) ?? 0;
    const once = fault.value === 1;
    const waits = once && fault.after === undefined;
    // A meter on another bus must see a source restart, though the source is asked nothing.
    if (bus !== home && !(waits && fault.kind === "restart")) return [];
    if (count <= (fault.after ?? 0) || (!once && this.#random() >= fault.value)) return [];
    const neighbours = Object.keys(this.#bench.devices)
      .filter((name) => this.#bench.devices[name].bus === home);
    const devices = fault.onBus ? neighbours : [fault.target];
    if (waits && !this.#inMidRun(fault, devices, count - neighbours.length)) return [];
    if (once) this.#spent.add(fault);
    return devices;
  }

  /** `count` leaves out the first read of each device, which comes before the sequence begins. */
  #inMidRun(fault: Fault, devices: string[], count: number): boolean {
    const outputs = devices.flatMap((name) => {
      const device = this.#bench.devices[name];
      return device[INSTRUMENT].terminals(device).outputs
        .map((terminal) => this.#twins.get(name)!.output?.(terminal));
    }).join();
    if (!this.#atRest.has(fault)) this.#atRest.set(fault, outputs);
    return outputs !== this.#atRest.get(fault) || count > (outputs ? LONGEST_WAIT : 1);
  }
}
