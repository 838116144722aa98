// Evidence that a device's outputs still hold what was written to them.
import type { Link } from "./link.ts";

/** A value that has yet to show gets this many pauses, of this length. */
const PAUSES = 10;
const PAUSE = 150;

/** How a driver's points are read back. */
export interface ReadBack<Key> {
  /** Reads these points, and gives a look-up of their codes. */
  read(keys: Key[]): Promise<(key: Key) => number>;
  name(key: Key): string;
  /** A code in words. */
  show(key: Key, code: number): string;
}

interface Expectation {
  /** More than one after a write whose outcome is unknown. */
  codes: Set<number>;
  /** Whether the device has shown it. Until then it may only be late. */
  seen: boolean;
}

/** What a driver has written. `check` it before each write, which would hide a restart. */
export class Held<Key> {
  #link: Link;
  #points: ReadBack<Key>;
  #expected = new Map<Key, Expectation>();
  #lapse?: Error;

  constructor(link: Link, points: ReadBack<Key>) {
    this.#link = link;
    this.#points = points;
  }

  /** Makes a write that gives these points these codes. */
  async write(codes: [Key, number][], send: () => Promise<void>): Promise<void> {
    try {
      await send();
    } catch (error) {
      // It may have landed. Where the old code is not known, any code may be the old one.
      for (const [key, code] of codes) this.allow(key, code);
      throw error;
    }
    for (const [key, code] of codes) this.#expect(key, code, false);
  }

  /** Accepts this code at a point, besides what is expected there. */
  allow(key: Key, code: number): void {
    this.#expected.get(key)?.codes.add(code);
  }

  /** Expects a point to stay as it has just been read. */
  keep(key: Key, code: number): void {
    this.#expect(key, code, true);
  }

  /** Whether this code, and no other, is expected of a point. */
  expects(key: Key, code: number): boolean {
    const codes = this.#expected.get(key)?.codes;
    return codes?.size === 1 && codes.has(code);
  }

  /** For a change that the sequence asked for: a reset, say. */
  forget(): void {
    this.#expected.clear();
  }

  /** Throws, beyond any excuse, unless these points hold. One that was never written is not read. */
  async check(keys: Key[] = [...this.#expected.keys()]): Promise<void> {
    const expected = [...this.#expected].filter(([key]) => keys.includes(key));
    if (expected.length === 0) return;
    const { read, name, show } = this.#points;
    for (let pauses = 0;; pauses++) {
      const codeOf = await read(expected.map(([key]) => key));
      const wrong = expected.filter(([key, { codes }]) => !codes.has(codeOf(key)));
      if (pauses === PAUSES || wrong.some(([, { seen }]) => seen)) {
        const lapses = wrong.map(([key, { codes }]) =>
          `${name(key)} reads back ${show(key, codeOf(key))}, not ` +
          [...codes].map((code) => show(key, code)).join(" or ")
        );
        if (lapses.length > 0) throw this.#doubt(lapses);
      }
      for (const entry of expected) entry[1].seen ||= !wrong.includes(entry);
      if (wrong.length === 0) return;
      await this.#link.pause(PAUSE);
    }
  }

  /** For `Safety.verify`: everything holds, and no earlier check found otherwise. */
  async verify(): Promise<void> {
    if (this.#lapse) throw this.#lapse;
    await this.check();
  }

  #expect(key: Key, code: number, seen: boolean): void {
    this.#expected.set(key, { codes: new Set([code]), seen });
  }

  // Nothing is known of the device now, and a later write, perhaps to stop it, must get through.
  #doubt(lapses: string[]): Error {
    this.forget();
    return this.#lapse = this.#link.doubt(
      `it did not hold what was set: ${lapses.join("; ")}. It may have restarted, or something ` +
        "else may have written to it",
      "none",
    );
  }
}
