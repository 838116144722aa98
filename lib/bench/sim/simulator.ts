import type { Clock } from "../../base/clock.ts";
import { seededRandom } from "../../base/random.ts";
import type { Bench } from "../schema.ts";
import type { Surroundings, Twin } from "../instruments/instrument.ts";
import { INSTRUMENT, protocolOf } from "../device.ts";
import type { EventFault, Fault } from "./faults.ts";
import { Moments } from "./moments.ts";
import { Power } from "./power.ts";

/** A bench's twins, the wires between them, and the faults of the unit under test. */
export class Simulator {
  readonly bench: Bench;
  readonly clock: Clock;
  readonly seed: string;
  readonly twins = new Map<string, Twin>();
  /** How each twin that talks reaches its line, once that is laid. */
  readonly voices = new Map<string, (bytes: Uint8Array, delay: number) => void>();
  #talkers: Twin[] = [];
  #faults: Fault[];
  /** For each input, the output that feeds it. */
  #feeds: Map<string, string>;
  #requests = new Map<string, number>();
  #restarts = new Map<string, number>();
  #moments: Moments;
  #power: Power;

  /** The noise follows from the bench's seed and `unit`, so that each serial number has its own. */
  constructor(bench: Bench, clock: Clock, faults: Fault[] = [], unit = "") {
    this.bench = bench;
    this.clock = clock;
    this.seed = `${bench.simulation.seed}/${unit}`;
    this.#faults = faults;
    this.#feeds = new Map(
      bench.simulation.wires.map((wire) => wire.split(" -> ").reverse() as [string, string]),
    );
    for (const [name, device] of Object.entries(bench.devices)) {
      const { twin } = device[INSTRUMENT];
      this.twins.set(name, twin(device, this.#surroundings(name), bench.buses[device.bus]));
      if (protocolOf(device).talks) this.#talkers.push(this.twins.get(name)!);
    }
    this.#moments = new Moments(bench, this.twins, seededRandom(`${this.seed}/moments`));
    this.#power = new Power(bench, this.twins);
  }

  /** Counts a request on a bus, and brings every twin up to the present. Returns the count. */
  beginRequest(bus: string): number {
    this.advance();
    const count = (this.#requests.get(bus) ?? 0) + 1;
    this.#requests.set(bus, count);
    for (const device of this.struck("restart", bus)) {
      this.twins.get(device)!.powerCycle?.();
      this.#restarts.set(device, this.restartsOf(device) + 1);
    }
    this.#followPower();
    return count;
  }

  /** Brings every twin up to the present, as it must be before any of them is given a frame. */
  advance(): void {
    for (const twin of this.twins.values()) twin.advance?.();
  }

  /** Lets the twins that talk see what a request has changed, since nobody may ask them. */
  prompt(): void {
    this.#followPower();
    for (const twin of this.#talkers) twin.advance?.();
  }

  /** Whether a device has power: all have, but a unit whose `poweredBy` is off. */
  isPowered(device: string): boolean {
    return this.#power.isOn(device);
  }

  #followPower(): void {
    for (const device of this.#power.switched()) {
      this.#restarts.set(device, this.restartsOf(device) + 1);
      this.twins.get(device)!.powerCycle?.();
    }
  }

  /** How often the `restart` fault has struck a device, or its power has come or gone. */
  restartsOf(device: string): number {
    return this.#restarts.get(device) ?? 0;
  }

  /** The devices that an event strikes at the request that `bus` has begun. Ask once for each. */
  struck(kind: EventFault, bus: string): string[] {
    return this.#faults.filter((fault) => fault.kind === kind)
      .flatMap((fault) => this.#moments.victims(fault, bus, this.#requests));
  }

  /** The faults of one kind that are in force on a bus, or on one of its devices or terminals. */
  faultsOn(kind: Fault["kind"], bus: string, device?: string, terminal?: string): Fault[] {
    if (this.#faults.length === 0) return this.#faults;
    return this.#faults.filter((fault) =>
      fault.kind === kind && (!fault.after || (this.#requests.get(bus) ?? 0) > fault.after) &&
      (fault.onBus
        ? fault.target === bus
        : [device, `${device}.${terminal}`].includes(fault.target))
    );
  }

  #surroundings(device: string): Surroundings {
    const { bus } = this.bench.devices[device];
    const faults = (kind: Fault["kind"], terminal: string) =>
      this.faultsOn(kind, bus, device, terminal);
    const isOpen = (terminal: string) => faults("open", terminal).length > 0;
    return {
      now: () => this.clock.now(),
      random: seededRandom(`${this.seed}/${device}`),
      isOpen,
      say: (bytes, delay = 0) => {
        const voice = this.voices.get(device);
        if (voice) return voice(bytes, delay);
        const restarts = this.restartsOf(device);
        this.clock.at(this.clock.now() + delay, () => {
          const isStale = this.bench.devices[device].poweredBy &&
            restarts !== this.restartsOf(device);
          if (!isStale) this.voices.get(device)?.(bytes, 0);
        });
      },
      current: (terminal) => {
        const feed = this.#feeds.get(`${device}.${this.#swapped(device, terminal)}`);
        if (!feed) return undefined;
        const [from, output] = feed.split(".");
        return this.twins.get(from)?.output?.(this.#swapped(from, output));
      },
      given: (terminal, wired) =>
        faults("input", terminal).at(-1)?.value ?? wired ??
          this.bench.simulation.inputs[`${device}.${terminal}`],
      distort(terminal, value) {
        const acting = (kind: Fault["kind"]) =>
          faults(kind, terminal).filter((fault) => value > fault.above);
        if (acting("open").length > 0) return 0;
        const scaled = acting("gain").reduce((result, fault) => result * fault.value, value);
        return acting("stuck").at(-1)?.value ??
          acting("offset").reduce((result, fault) => result + fault.value, scaled);
      },
    };
  }

  /** `swap` crosses channel 1 with 2, 3 with 4, and so on. */
  #swapped(device: string, terminal: string): string {
    const settings = this.bench.devices[device];
    const channel = Number(terminal);
    const other = String(channel % 2 ? channel + 1 : channel - 1);
    const crossed = [terminal, other].some((name) =>
      this.faultsOn("swap", settings.bus, device, name).length > 0
    );
    if (!crossed) return terminal;
    const { inputs, outputs } = settings[INSTRUMENT].terminals(settings);
    return [...inputs, ...outputs].includes(other) ? other : terminal;
  }
}
