// Finds judged read-backs. An honest measurement may have the same value, so a suspect is shown to
// be one by a further run, in which its last digits are marked.
import { isReading, type Reading } from "../../base/reading.ts";
import { type Device, deviceOf, INSTRUMENT } from "../../bench/device.ts";
import type { Driver } from "../../bench/instruments/instrument.ts";
import type { Measurement } from "../../verdict/result.ts";

/** A sequence's read of a point that can be set. */
interface ReadBack {
  device: string;
  point: string;
  value: number;
}

/** A measurement that is only a setting, read back. */
export interface JudgedReadBack extends Omit<ReadBack, "value"> {
  measurement: string;
}

/** Far below what any instrument resolves, and different for each read. */
function marked(value: number, ordinal: number): number {
  return value + (Math.abs(value) || 1e-30) * 2 ** -46 * (ordinal + 1);
}

/** The read-backs of one run. Those at the places in `marks`, counted from 0, are marked. */
export class ReadBacks {
  #seen: ReadBack[] = [];
  #marks: readonly number[];

  constructor(marks: readonly number[] = []) {
    this.#marks = marks;
  }

  /** The device, with its reads passing through here. */
  watch(name: string, device: Device): Device {
    const instrument = device[INSTRUMENT];
    const points = instrument.points?.(device);
    if (!points) return device;
    const note = (point: unknown, result: unknown) =>
      isReading(result) && points[String(point)]?.settable
        ? this.#note(name, String(point), result)
        : result;
    const noteAll = (args: unknown[], result: unknown): unknown => {
      if (isReading(result)) return note(args[0], result);
      if (Array.isArray(result)) return result.map((one, i) => note(args.flat()[i], one));
      if (typeof result !== "object" || result === null) return result;
      return Object.fromEntries(Object.entries(result).map(([key, one]) => [key, note(key, one)]));
    };
    // The driver's calls of its own methods do not pass through the proxy.
    const watched = (driver: Driver) =>
      new Proxy(driver, {
        get(target, key) {
          const member = Reflect.get(target, key);
          if (typeof member !== "function") return member;
          return async (...args: unknown[]) => noteAll(args, await member.apply(target, args));
        },
      });
    return deviceOf(device, {
      ...instrument,
      driver: (...args) => watched(instrument.driver(...args)),
    });
  }

  /** The places of the read-backs that have the value of something judged. */
  suspects(measurements: Measurement[]): number[] {
    const judged = new Set(measurements.filter(isJudged).map(({ value }) => value));
    return this.#seen.flatMap(({ value }, i) => judged.has(value) ? [i] : []);
  }

  /** The judged measurements that carry a mark, by the place of their read-back. */
  proven(measurements: Measurement[]): Map<number, JudgedReadBack> {
    const judged = new Map(measurements.filter(isJudged).map(({ value, name }) => [value, name]));
    return new Map(this.#marks.flatMap((i) => {
      const { device, point, value } = this.#seen[i] ?? {};
      const measurement = judged.get(value);
      return measurement === undefined ? [] : [[i, { device, point, measurement }]];
    }));
  }

  #note(device: string, point: string, reading: Reading): Reading {
    const ordinal = this.#marks.indexOf(this.#seen.length);
    const value = ordinal < 0 ? reading.value : marked(reading.value, ordinal);
    this.#seen.push({ device, point, value });
    return { ...reading, value };
  }

  /** How many there were. */
  get count(): number {
    return this.#seen.length;
  }
}

function isJudged({ outcome }: Measurement): boolean {
  return outcome !== "logged";
}
