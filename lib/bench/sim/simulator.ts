import type { Clock } from "../../base/clock.ts";
import { seededRandom } from "../../base/random.ts";
import type { Bench } from "../schema.ts";
import type { Surroundings, Twin } from "../instruments/instrument.ts";
import { INSTRUMENT, protocolOf } from "../device.ts";
import { Circuit, type Tap } from "./circuit.ts";
import type { EventFault, Fault } from "./faults.ts";
import { Moments } from "./moments.ts";
import { Power } from "./power.ts";
import { checkWireUnits } from "./validate.ts";

/** A bench's twins, the wires between them, and the faults of the unit under test. */
export class Simulator {
  readonly bench: Bench;
  readonly clock: Clock;
  readonly seed: string;
  readonly twins = new Map<string, Twin>();
  /** How each twin that talks reaches its line, once that is laid. */
  readonly voices = new Map<string, (bytes: Uint8Array, delay: number) => void>();
  /** For each bus, who hears why a twin gave no answer, when what it read had no value. */
  readonly onTrouble = new Map<string, (trouble: string) => void>();
  #talkers: Twin[] = [];
  #faults: Fault[];
  #circuit: Circuit;
  /** When each fault came into force, or `undefined` while it waits. */
  #since = new Map<Fault, number | undefined>();
  #requests = new Map<string, number>();
  #restarts = new Map<string, number>();
  #moments: Moments;
  #power: Power;

  /**
   * The noise follows from the bench's seed and `unit`, so that each serial number has its own.
   * Throws a `UsageError` for a wire between units of different kinds.
   */
  constructor(bench: Bench, clock: Clock, faults: Fault[] = [], unit = "", tap?: Tap) {
    checkWireUnits(bench);
    this.bench = bench;
    this.clock = clock;
    this.seed = `${bench.simulation.seed}/${unit}`;
    this.#faults = faults;
    this.#circuit = new Circuit({
      bench,
      seed: this.seed,
      twins: this.twins,
      faults,
      since: (fault) => this.#since.has(fault) ? this.#since.get(fault) : this.#note(fault),
      tap,
      now: () => this.#now(),
      moved: () => this.twins.forEach((twin) => this.#talkers.includes(twin) || twin.advance?.()),
    }, clock.now());
    for (const [name, device] of Object.entries(bench.devices)) {
      const { twin } = device[INSTRUMENT];
      if (!twin) continue;
      this.twins.set(name, twin(device, this.#surroundings(name), bench.buses[device.bus]));
      if (protocolOf(device).talks) this.#talkers.push(this.twins.get(name)!);
    }
    for (const [name, twin] of this.twins) this.#watch(name, twin);
    this.#catchUp();
    this.#moments = new Moments(bench, this.twins, seededRandom(`${this.seed}/moments`));
    this.#power = new Power(bench, this.twins);
  }

  /** Counts a request on a bus, and brings every twin up to the present. Returns the count. */
  beginRequest(bus: string): number {
    this.advance();
    const count = (this.#requests.get(bus) ?? 0) + 1;
    this.#requests.set(bus, count);
    for (const fault of this.#faults) if (this.#since.get(fault) === undefined) this.#note(fault);
    for (const device of this.struck("restart", bus)) {
      this.twins.get(device)!.powerCycle?.();
      this.#restarts.set(device, this.restartsOf(device) + 1);
    }
    this.#followPower();
    return count;
  }

  /** Brings every twin up to the present, as it must be before any of them is given a frame. */
  advance(): void {
    this.#catchUp();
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
    for (const device of this.#power.switched()) this.restart(device);
  }

  /** Has a twin start again, as when its power comes back. */
  restart(device: string): void {
    this.#restarts.set(device, this.restartsOf(device) + 1);
    this.twins.get(device)!.powerCycle?.();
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

  /** The faults of one kind that are in force on a bus, or on one of its devices. */
  faultsOn(kind: Fault["kind"], bus: string, device?: string): Fault[] {
    if (this.#faults.length === 0) return this.#faults;
    return this.#faults.filter((fault) =>
      fault.kind === kind && (!fault.after || (this.#requests.get(bus) ?? 0) > fault.after) &&
      fault.target === (fault.onBus ? bus : device)
    );
  }

  /** Where there are lags, the twins go through time with them, step by step. */
  #now(): number {
    return this.#circuit.hasMemory ? this.#circuit.timeline.now : this.clock.now();
  }

  #catchUp(): void {
    const { timeline, hasMemory } = this.#circuit;
    if (!hasMemory) timeline.now = this.clock.now();
    for (const fault of this.#faults) if (!this.#since.has(fault)) this.#note(fault);
    if (this.#circuit.hasMemory) timeline.runTo(this.clock.now());
  }

  /** Notes whether a fault is in force by now. A part is on no bus, so the requests of all count. */
  #note(fault: Fault): number | undefined {
    const bus = this.bench.devices[fault.target.split(".")[0]]?.bus;
    const count = [...this.#requests]
      .reduce((sum, [name, count]) => bus === undefined || name === bus ? sum + count : sum, 0);
    const since = !fault.after || count > fault.after ? this.#now() : undefined;
    if (!this.#since.has(fault)) this.#circuit.attach(fault);
    this.#since.set(fault, since);
    return since;
  }

  /** Makes each answer of a twin a reading, which it withholds if a part had no value. */
  #watch(device: string, twin: Twin): void {
    const answer = twin.answer.bind(twin);
    twin.answer = (frame) => {
      const reading = this.#circuit.reading(() => answer(frame));
      if ("value" in reading) return reading.value;
      this.onTrouble.get(this.bench.devices[device].bus)?.(reading.trouble);
    };
  }

  #surroundings(device: string): Surroundings {
    const circuit = this.#circuit;
    const { talks } = protocolOf(this.bench.devices[device]);
    return {
      now: () => talks ? this.clock.now() : this.#now(),
      random: seededRandom(`${this.seed}/${device}`),
      isOpen: (terminal) => circuit.faultsOn("open", device, terminal).length > 0,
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
      current: (terminal, unit) => circuit.wired(device, terminal, unit),
      given: (terminal, wired) => circuit.given(device, terminal, wired),
      distort: (terminal, value) => circuit.distort(device, terminal, value),
    };
  }
}
