// What an instrument's folder provides, and what it is given.
import type { Random } from "../../base/random.ts";
import type { BusSettings } from "../../line/bus/transport.ts";
import type { ObjectEntries } from "../../base/deps/valibot.ts";
import type { Table } from "../../line/protocol/modbus_pdu.ts";
import type { Protocol } from "../../line/protocol/protocol.ts";
import type { Link } from "./link.ts";

/** A device's entry in the bench file, with the `Options` that its model adds. */
export type DeviceSettings<Options = unknown> = Options & {
  model: string;
  /** Empty for a service. */
  bus: string;
  /** 0 for a model that has no addresses. */
  address: number;
  gap?: number;
  allow: string[];
  /** Marks the product under test. */
  role?: "unit";
  /** For a unit, the output that gives it power: `psu.output1`. */
  poweredBy?: string;
  /** `due` is the last day on which it holds, such as `2027-03-31`. */
  calibration?: { serial: string; certificate: string; due: string };
};

/** Keys a driver's {@link HostTasks}, which keeps them out of a sequence's reach. */
export const hostTasks: unique symbol = Symbol("hostTasks");

/** What the host asks of every driver. */
export interface HostTasks {
  /** Reads from the device, to show that it is there. Never writes. */
  probe(): Promise<unknown>;
  /** Whether `probe` gives the device's answer to `*IDN?`. */
  identifies?: true;
  /**
   * Throws unless the device is still in the state that this driver set or knows. Only reads. Asked
   * on each new connection of a bus of requests. Without it, `safety.verify` is.
   */
  recheck?(): Promise<void>;
  /** Hands the device back to its operator, after everything else. It must move no output. */
  release?(): Promise<void>;
  /** Only for a device that drives something, or has something to verify. */
  safety?: Safety;
}

/** How a device's outputs are made safe. Each call must work on a fresh driver too. */
export interface Safety {
  /** Every output, by the name that the driver gives to `link.drive`. */
  outputs: string[];
  /** The safe state in words: `4 mA`. */
  describe(output: string): string;
  /** Throws unless the device still holds what this driver set. Only reads. Asked before a pass. */
  verify?(): Promise<void>;
  /**
   * For a device whose settings may take effect late and out of order: whether an output was set
   * that no read-back has shown since. Safe state is then repeated until that write's time is up.
   */
  isUnshown?(): boolean;
  /** Writes the safe state. */
  secure(output: string): Promise<void>;
  /** Reads it back, and throws if it does not hold. */
  confirm(output: string): Promise<void>;
  /** What `confirm` takes to show that no power is given, where that is less than safe state. */
  noPower?: string;
  /** Undoes what `link.borrow` announced, once every output is safe. */
  restore?(): Promise<void>;
}

/** A driver's public methods are the device's methods. */
export interface Driver {
  readonly [hostTasks]: HostTasks;
}

/**
 * The most arguments that each of a driver's public methods takes. The host calls no method that
 * is not listed, and the type check admits no `private` one.
 */
export type Methods<D> = { readonly [Name in keyof D & string]: number };

/** What a twin is connected to. */
export interface Surroundings {
  now(): number;
  random: Random;
  /**
   * What a wire brings to an input, in `unit` or else in the input's own. `undefined` if it has no
   * wire, or one of another kind. An answer for which this was `NaN` is withheld.
   */
  current(terminal: string, unit?: string): number | undefined;
  /** An input's value: from a fault, or else `wired`, or else from `simulation.inputs`. */
  given(terminal: string, wired?: number): number | undefined;
  /** What the injected faults make of a value at a terminal. */
  distort(terminal: string, value: number): number;
  /** Whether a terminal has the `open` fault. */
  isOpen(terminal: string): boolean;
  /** Sends bytes unasked, or later than `answer` would. Only for a device with no address. */
  say(bytes: Uint8Array, delayMs?: number): void;
}

/** Where simulated wires, inputs and faults may attach. */
export interface Terminals {
  inputs: string[];
  outputs: string[];
  /** A terminal with no unit, here or in `modes`, takes any. */
  units?: Record<string, string>;
  /** The units that an input takes, where a mode chooses among them. */
  modes?: Record<string, string[]>;
  /** The lowest and the highest value, in the terminal's unit, or the first of its `modes`. */
  ranges?: Record<string, [min: number, max: number]>;
  /** Those that are on or off, or one of a few choices, with nothing between. */
  switches?: string[];
  /** For an output, the terminals whose value it may pass on with no lag. */
  follows?: Record<string, string[]>;
}

/** A simulated instrument. */
export interface Twin {
  /** The reply to a whole frame, or nothing where the instrument would stay silent. */
  answer(frame: Uint8Array): Uint8Array | undefined;
  /** The value at an output. It changes nothing, as it may be asked of a time to come. */
  output?(terminal: string): number;
  /** Catches up with the time that has passed, before any frame can change an input. */
  advance?(): void;
  /** Forgets what the instrument forgets when its power goes. For the `restart` fault. */
  powerCycle?(): void;
}

/** Reports a fault in a device's bench entry, at a path below it. */
export type Complain = (path: (string | number)[], message: string) => never;

/** One model. Its functions are only ever given settings that passed its `options`. */
export interface Instrument<Model extends string = string, D extends Driver = Driver> {
  model: Model;
  /** Other models that a sequence may declare and be given this one. */
  variantOf?: string[];
  /** Raise it whenever the same calls could send other bytes or give other results. */
  revision: number;
  /** The URL of its scenarios for the fault sweep: a module that exports `(model) => Scenario[]`. */
  sweep: string;
  /** It has no bus and no twin. Its driver has only `link.reach` and `link.drive`. */
  isService?: true;
  /** Without them, a device has no `address` key, has its bus to itself, and `scan` skips it. */
  addresses?: [min: number, max: number];
  bauds?: readonly number[];
  parities?: readonly string[];
  /** How many may share a bus. */
  mostOnBus?: number;
  /** Milliseconds of quiet after its reply, and added to the time-out. */
  quietAfter?: number;
  extraTime?: number;
  /** The maker's own exception codes, in words. */
  exceptions?: Record<number, string>;
  /** The keys that it adds to a bench entry. */
  options?: ObjectEntries;
  /** The points that its methods take by name. For `check`. */
  points?(device: DeviceSettings): Record<string, { settable: boolean }>;
  /** The outputs that could power a unit, each with the value at its terminal when it is safe. */
  offLevels?(device: DeviceSettings): Record<string, number>;
  /** Fills in `safe: none` wherever a unit's entry has no `safe`. */
  completeUnit?(device: DeviceSettings): void;
  /** What `allow` may name. */
  protectedNames(device: DeviceSettings): readonly string[];
  /** Checks what `options` cannot. */
  check?(device: DeviceSettings, bus: BusSettings, complain: Complain): void;
  /** The same, for a bench file alone. A journal or recording that breaks these rules still opens. */
  checkFile?(device: DeviceSettings, complain: Complain): void;
  /** Modbus RTU unless it says otherwise. */
  protocol?(device: DeviceSettings): Protocol;
  /** A register's name, for traces. */
  registerName?(table: Table, address: number, device: DeviceSettings): string | undefined;
  /** Whether a device that passed `probe` is likely this model. Only reads. For `scan`. */
  recognise?(driver: D): Promise<boolean>;
  /** Other models that recognise this one as themselves. If both fit, `scan` names this one. */
  mistakenFor?: string[];
  driver(link: Link, device: DeviceSettings): D;
  methods: Methods<D>;
  /** The methods that change nothing, whose calls `replay --what-if` lets a sequence leave out. */
  reads?: readonly string[];
  /** Whether one of `reads` changes something after all, when it is given these arguments. */
  readChanges?(device: DeviceSettings, args: unknown[]): boolean;
  terminals(device: DeviceSettings): Terminals;
  /** Every model has one, but a service. */
  twin?(device: DeviceSettings, surroundings: Surroundings, bus: BusSettings): Twin;
}

/** A channel number. A wrong literal fails the type check; a plain `number` is checked when called. */
export type Channel<Given extends number, Valid extends number> =
  & Given
  & (number extends Given ? unknown : Valid);
