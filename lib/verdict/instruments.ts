// What a run tested with.
import type { RunEvent } from "./events.ts";
import type { UsedInstrument } from "./result.ts";

/** A serial number as it is compared: in upper case, and without a label such as `S/N`. */
export function serialKey(serial: string): string {
  return serial.trim().replace(/^(S\/N[:\s]*|SN[:\s]+)/i, "").toUpperCase();
}

/**
 * The keys of what may be the serial number in an answer to `*IDN?`. Under IEEE 488.2 it is the third
 * of four fields, and 0 where there is none. A comma in the maker's name moves it along. Some
 * makers put semicolons between the fields, and some only spaces.
 */
export function serialsIn(identity: string | null): string[] {
  const fields = identity?.replaceAll('"', "").split(identity.includes(",") ? "," : ";") ?? [];
  const labelled = /\bS\/?N:\s*[^\s,]+/i.exec(fields.join()) ?? [];
  // With no fields to count, it is any word after the first two that has a digit and is no version.
  const candidates = fields.length >= 3
    ? fields.slice(2, Math.max(3, fields.length - 1))
    : fields.join(" ").trim().split(/[\s;|]+/).slice(2)
      .filter((word) =>
        /\d/.test(word) && !/^(?:[A-Z]*:?\d+\.\d|[A-Z]\d{1,2}$|[FHS]W|REV)/i.test(word)
      );
  return [...candidates, ...labelled]
    .map(serialKey).filter((key) => !/^0*$/.test(key));
}

/** The keys of every serial number that these are known by, from the bench or from themselves. */
export function serialsOf(instruments: UsedInstrument[]): string[] {
  const keys = instruments.flatMap(({ serial, identity }) => [
    ...serial === undefined ? [] : [serialKey(serial)],
    ...serialsIn(identity),
  ]);
  return [...new Set(keys)];
}

/** A run's instruments, with the identity that each gave at its first read. */
export class Instruments {
  #byDevice: Map<string, UsedInstrument>;
  #firstReads = new Map<number, UsedInstrument | undefined>();

  /** Takes them by the names that the sequence uses. */
  constructor(declared: Record<string, UsedInstrument> = {}) {
    this.#byDevice = new Map(Object.entries(structuredClone(declared)));
  }

  get all(): UsedInstrument[] {
    return [...this.#byDevice.values()];
  }

  add(event: RunEvent): void {
    if (event.type === "duty" && event.duty === "probe") {
      this.#firstReads.set(event.id, this.#byDevice.get(event.device));
    } else if (event.type === "return" && typeof event.value === "string") {
      const instrument = this.#firstReads.get(event.id);
      if (instrument) instrument.identity ??= event.value;
    }
  }
}
