import { clamp } from "../../base/decimal.ts";
import { normal, type Random, seededRandom } from "../../base/random.ts";
import type { Terminals, Twin } from "../instruments/instrument.ts";
import type { Bench } from "../schema.ts";
import { partnerOf, splitTerminal, terminalsOf } from "../terminals.ts";
import type { Fault } from "./faults.ts";
import { compile } from "./formula.ts";
import { Memory } from "./memory.ts";
import type { Part } from "./schema.ts";
import { Timeline } from "./timeline.ts";
import { powerBetween, shifted } from "./wire_units.ts";

/** Hears each value that a terminal is found to have, before its faults. */
export type Tap = (terminal: string, value: number) => void;

/** What a circuit asks of its simulator. */
export interface Setting {
  bench: Bench;
  seed: string;
  twins: ReadonlyMap<string, Twin>;
  /** Every fault, in force or not. */
  faults: readonly Fault[];
  /** When a fault came into force, if it has. */
  since(fault: Fault): number | undefined;
  now(): number;
  /** Called after each step in time. */
  moved(): void;
  tap?: Tap;
}

function isAt({ target }: Fault, owner: string, terminal: string): boolean {
  return target === owner || target === terminal;
}

/** The value at every terminal: the wires, the parts, and the faults of both. */
export class Circuit {
  readonly timeline: Timeline;
  #setting: Setting;
  #parts: Record<string, Part>;
  #terminals = new Map<string, Terminals>();
  /** For each input, the output that feeds it. */
  #feeds = new Map<string, [owner: string, name: string]>();
  /** By owner and name, so that no text is put together for each step in time. */
  #names = new Map<string, Map<string, string>>();
  /** Each output of a part, before its faults. */
  #outputs = new Map<string, () => number>();
  /** The terminals that have a `lag` or a `hysteresis` fault. */
  #faulty = new Map<string, Memory>();
  #randoms = new Map<string, Random>();
  /** The output whose value is wanted as it is before its faults. */
  #bare?: string;
  #isReading = false;
  /** An output that was found to have no value. */
  #void?: string;

  constructor(setting: Setting, now: number) {
    this.#setting = setting;
    this.timeline = new Timeline(now, setting.moved);
    const { devices, simulation: { parts = {}, wires } } = setting.bench;
    this.#parts = parts;
    for (const name of Object.keys({ ...devices, ...parts })) {
      this.#terminals.set(name, terminalsOf(devices, name, parts));
    }
    for (const [from, to] of wires.map((wire) => wire.split(" -> "))) {
      this.#feeds.set(to, splitTerminal(from));
    }
    for (const [name, part] of Object.entries(parts)) {
      for (const output of Object.keys(part.outputs)) this.#addOutput(name, part, output);
    }
  }

  /** Whether anything in it must be followed between requests. */
  get hasMemory(): boolean {
    return this.timeline.memories.length > 0;
  }

  /** Gives a memory to each terminal that a fault needs one for. */
  attach(fault: Fault): void {
    if (fault.kind !== "lag" && fault.kind !== "hysteresis") return;
    for (const [owner, { inputs, outputs }] of this.#terminals) {
      for (const name of [...inputs, ...outputs]) {
        const terminal = `${owner}.${name}`;
        if (this.#faulty.has(terminal) || !isAt(fault, owner, terminal)) continue;
        const size = (kind: Fault["kind"]) => (value: number) =>
          this.#acting(kind, owner, name, value).at(-1)?.value ?? 0;
        const input = outputs.includes(name)
          ? () => this.#bareOutput(owner, name)
          : () => this.#arriving(owner, name)?.value ?? 0;
        const memory = this.#remember(input, { lag: size("lag"), hysteresis: size("hysteresis") });
        this.#faulty.set(terminal, memory);
      }
    }
  }

  /** Does a twin's reading, with noise. Says why it must not be believed, if that is so. */
  reading<T>(read: () => T): { value: T } | { trouble: string } {
    [this.#isReading, this.#void] = [true, undefined];
    try {
      const value = read();
      if (this.#void === undefined) return { value };
      const why = this.timeline.isLost
        ? "a loop of parts changes too fast to be simulated for so long"
        : "a formula gave NaN or infinity";
      return { trouble: `the simulated ${this.#void} has no value: ${why}` };
    } finally {
      this.#isReading = false;
    }
  }

  /** The faults of one kind that are in force on a terminal. A part's own are on its outputs. */
  faultsOn(kind: Fault["kind"], owner: string, name: string): readonly Fault[] {
    const { faults, since } = this.#setting;
    if (faults.length === 0) return faults;
    return faults.filter((fault) =>
      fault.kind === kind && !fault.onBus &&
      (fault.target === this.#terminal(owner, name) ||
        fault.target === owner && (this.#parts[owner]?.inputs[name] === undefined)) &&
      since(fault) !== undefined
    );
  }

  /** What a wire brings to an input, in `unit` or else the input's own. */
  wired(owner: string, name: string, unit?: string): number | undefined {
    const arriving = this.#arriving(owner, name, unit);
    if (!arriving) return undefined;
    const isOutput = this.#terminals.get(owner)!.outputs.includes(name);
    const memory = isOutput ? undefined : this.#faulty.get(this.#terminal(owner, name));
    return shifted(memory?.output(arriving.value) ?? arriving.value, arriving.power);
  }

  /** An input's value: from a fault, or else `wired`, or else from `simulation.inputs`. */
  given(owner: string, name: string, wired?: number): number | undefined {
    return this.faultsOn("input", owner, name).at(-1)?.value ?? wired ??
      this.#setting.bench.simulation.inputs[this.#terminal(owner, name)];
  }

  /** What the faults make of a value at a terminal. */
  distort(owner: string, name: string, value: number): number {
    const terminal = this.#terminal(owner, name);
    this.#setting.tap?.(terminal, value);
    if (!this.#setting.faults.some((fault) => isAt(fault, owner, terminal))) return value;
    if (this.#bare === terminal) return value;
    const acting = (kind: Fault["kind"]) => this.#acting(kind, owner, name, value);
    if (acting("open").length > 0) return 0;
    const isOutput = this.#terminals.get(owner)!.outputs.includes(name);
    let result = isOutput ? this.#faulty.get(terminal)?.output(value) ?? value : value;
    for (const fault of acting("gain")) result *= fault.value;
    for (const fault of acting("offset")) result += fault.value;
    for (const fault of acting("drift")) {
      result += fault.value * Math.max(0, this.#setting.now() - this.#setting.since(fault)!) / 1000;
    }
    for (const fault of acting("scatter")) result += this.#noise(`fault ${terminal}`, fault.value);
    return acting("stuck").at(-1)?.value ?? result;
  }

  #terminal(owner: string, name: string): string {
    let names = this.#names.get(owner);
    if (!names) this.#names.set(owner, names = new Map());
    let terminal = names.get(name);
    if (!terminal) names.set(name, terminal = `${owner}.${name}`);
    return terminal;
  }

  #acting(kind: Fault["kind"], owner: string, name: string, value: number): Fault[] {
    return this.faultsOn(kind, owner, name)
      .filter(({ above, below }) => value > above && value < below);
  }

  #remember(input: () => number, traits: ConstructorParameters<typeof Memory>[1]): Memory {
    const memory = new Memory(input, traits);
    this.timeline.memories.push(memory);
    return memory;
  }

  #addOutput(owner: string, { inputs, params, outputs }: Part, name: string): void {
    const { value, lag = 0, hysteresis = 0, noise = 0, min = -Infinity, max = Infinity } =
      outputs[name];
    const { evaluate } = compile(value, Object.keys({ ...inputs, ...params }));
    const limit = (value: number) => clamp(value, min, max);
    const formula = () => {
      // An input that is named twice is read once.
      const values = new Map<string, number>();
      return evaluate((word) => {
        if (Object.hasOwn(params, word)) {
          return this.faultsOn("param", owner, word).at(-1)?.value ?? params[word].nominal;
        }
        if (!values.has(word)) values.set(word, this.#input(owner, word));
        return values.get(word)!;
      });
    };
    const memory = this.#remember(formula, { lag: () => lag, hysteresis: () => hysteresis, limit });
    this.#outputs.set(`${owner}.${name}`, () => {
      const level = lag > 0 ? memory.lagging() : memory.output();
      return this.timeline.isLost ? NaN : limit(level + this.#noise(`${owner}.${name}`, noise));
    });
  }

  /** A part's input. A twin on the way cannot turn no value into a number. */
  #input(owner: string, name: string): number {
    const earlier = this.#void;
    this.#void = undefined;
    const value = this.given(owner, name, this.wired(owner, name)) ?? 0;
    const isVoid = this.#void !== undefined;
    this.#void = earlier;
    return isVoid ? NaN : this.distort(owner, name, value);
  }

  /**
   * What is on an input's wire, in the input's unit if it has just one. `power` takes that to `unit`.
   * Nothing if it has no wire, or one of another kind.
   */
  #arriving(owner: string, name: string, unit?: string) {
    const feed = this.#feeds.get(this.#terminal(owner, this.#swapped(owner, name)));
    if (!feed) return undefined;
    const [from, output] = [feed[0], this.#swapped(...feed)];
    const brings = this.#terminals.get(from)!.units?.[output];
    const own = this.#terminals.get(owner)!.units?.[name];
    const power = powerBetween(own || brings, unit);
    if (power === undefined) return undefined;
    const part = this.#outputs.get(this.#terminal(from, output));
    const value = part
      ? this.distort(from, output, part())
      : this.#setting.twins.get(from)?.output?.(output);
    if (value === undefined) return undefined;
    const converted = shifted(value, powerBetween(brings, own) ?? 0);
    if (!part || Number.isFinite(converted)) return { value: converted, power };
    this.#void = `${from}.${output}`;
    return { value: NaN, power };
  }

  #bareOutput(owner: string, name: string): number {
    const earlier = this.#bare;
    this.#bare = `${owner}.${name}`;
    const value = this.#outputs.get(this.#bare)?.() ??
      this.#setting.twins.get(owner)?.output?.(name) ?? 0;
    this.#bare = earlier;
    return value;
  }

  #swapped(owner: string, name: string): string {
    if (!this.#setting.faults.some(({ kind }) => kind === "swap")) return name;
    const other = partnerOf(this.#terminals.get(owner)!, name, Object.hasOwn(this.#parts, owner));
    const isCrossed = other !== undefined &&
      [name, other].some((one) => this.faultsOn("swap", owner, one).length > 0);
    return isCrossed ? other : name;
  }

  /** Normally distributed, and only in a reading: it leaves no trace in a lag or a hysteresis. */
  #noise(stream: string, sigma: number): number {
    if (sigma === 0 || !this.#isReading) return 0;
    const random = this.#randoms.get(stream) ??
      seededRandom(`${this.#setting.seed}/noise ${stream}`);
    this.#randoms.set(stream, random);
    return normal(random, sigma);
  }
}
