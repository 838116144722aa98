// Evidence that an instrument's points still hold what was set: that no supply has tripped.
import { show } from "../../../base/words.ts";
import type { Link } from "../link.ts";
import { isOutput, type Point } from "./points.ts";
import { shows, type Value, valueIn } from "./replies.ts";

/** A value that has yet to show gets this many pauses, of this length. */
const PAUSES = 10;
const PAUSE = 150;

interface Expectation {
  /** More than one after a setting whose outcome is unknown. */
  values: Value[];
  /** Whether the instrument has shown it. Until then it may only be late. */
  seen: boolean;
}

/** A value in words: `5 V`, `off`. */
export function inWords({ choices, type, unit = "" }: Point, value: Value): string {
  return !choices && type === "text" ? show(value) : `${value} ${choices ? "" : unit}`.trim();
}

/** What a reply says, in words. */
export function replyInWords(point: Point, reply: string): string {
  const value = valueIn(point, reply);
  return value === undefined ? show(reply) : inWords(point, value);
}

/** What has been set. `check` a point before it is set again, which would hide a trip. */
export class Holding {
  #link: Link;
  #points: Record<string, Point>;
  #readBack: (name: string) => Promise<string>;
  #expected = new Map<string, Expectation>();
  /** Points that a raw command may have changed, and that have not been read since. */
  #unknown = new Set<string>();
  #lapse?: Error;

  constructor(
    link: Link,
    points: Record<string, Point>,
    readBack: (name: string) => Promise<string>,
  ) {
    this.#link = link;
    this.#points = points;
    this.#readBack = readBack;
  }

  /** A setting is on its way, and may land or not. */
  allow(name: string, value: Value): void {
    this.#expected.get(name)?.values.push(value);
  }

  /** The instrument has taken a setting. */
  expect(name: string, value: Value): void {
    this.#unknown.delete(name);
    if (this.#holds(name)) this.#expected.set(name, { values: [value], seen: false });
  }

  /** The sequence has been told this reply, so a change in it is no secret. */
  told(name: string, reply: string): void {
    const [point, expected] = [this.#points[name], this.#expected.get(name)];
    const value = valueIn(point, reply);
    if (!expected || value === undefined || this.#matches(name, reply)) return;
    expected.values = expected.seen ? [value] : [...expected.values, value];
  }

  /** A raw command is on its way. One that only asks is not taken to move an output. */
  release(onlyAsks: boolean): void {
    for (const [name, point] of Object.entries(this.#points)) {
      if (!this.#holds(name) || (isOutput(point) ? onlyAsks : !this.#expected.has(name))) continue;
      this.#expected.delete(name);
      this.#unknown.add(name);
    }
  }

  /** Expects what a raw command has left to stay. */
  async adopt(): Promise<void> {
    for (const name of this.#unknown) {
      const [point, reply] = [this.#points[name], await this.#readBack(name)];
      const value = valueIn(point, reply);
      if (value !== undefined) this.#expected.set(name, { values: [value], seen: true });
      this.#unknown.delete(name);
    }
  }

  /** Throws, beyond any excuse, unless these points hold. One that was never set is not read. */
  async check(names = Object.keys(this.#points)): Promise<void> {
    for (const name of names) {
      const expected = this.#expected.get(name);
      for (let pauses = 0; expected; pauses++) {
        const reply = await this.#readBack(name);
        if (this.#matches(name, reply)) break;
        if (expected.seen || pauses === PAUSES) throw this.#doubt(name, reply, expected);
        await this.#link.pause(PAUSE);
      }
    }
  }

  /** For `Safety.verify`: everything holds, and no earlier check found otherwise. */
  async verify(): Promise<void> {
    if (this.#lapse) throw this.#lapse;
    await this.check();
  }

  #holds(name: string): boolean {
    const { query, set, holds = true } = this.#points[name];
    return holds && query !== undefined && set !== undefined;
  }

  #matches(name: string, reply: string): boolean {
    const expected = this.#expected.get(name)!;
    const at = expected.values.findIndex((value) => shows(this.#points[name], reply, value));
    if (at === 0) Object.assign(expected, { values: expected.values.slice(0, 1), seen: true });
    return at >= 0;
  }

  // A later setting, perhaps to stop the instrument, must get through.
  #doubt(name: string, reply: string, { values }: Expectation): Error {
    const point = this.#points[name];
    this.#expected.clear();
    return this.#lapse = this.#link.doubt(
      `it did not hold what was set: ${name} reads back ${replyInWords(point, reply)}, not ` +
        `${values.map((value) => inWords(point, value)).join(" or ")}. It may have tripped or ` +
        "restarted, or something else may have set it",
      "none",
    );
  }
}
