// Evidence that an instrument's points still hold what was set: that no supply has tripped.
import { show } from "../../../base/words.ts";
import type { Link } from "../link.ts";
import { isOutput, type Point, safeValue } from "./points.ts";
import { shows, type Value, valueIn } from "./replies.ts";

/** A value that has yet to show gets this many pauses, of this length. */
const PAUSES = 10;
const PAUSE = 150;

interface Expectation {
  /** More than one after a setting whose outcome is unknown. */
  values: Value[];
  /** Whether the instrument has shown it. Until then it may only be late. */
  seen: boolean;
  /** Values that the sequence has read before the wanted one showed. */
  told?: Value[];
  /** Whether another setting has been sent that may move it. The sequence may then set it again. */
  isDisturbed?: boolean;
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
  /** Outputs that may have been set to an unsafe value which no read-back has shown. */
  #unshown = new Set<string>();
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

  /** Whether an output may yet go on, so that a safe read-back proves nothing. */
  get isUnshown(): boolean {
    return this.#unshown.size > 0;
  }

  /** A setting is on its way, and may land or not. */
  allow(name: string, value: Value): void {
    const point = this.#points[name];
    if (isOutput(point) && value !== safeValue(point)) this.#unshown.add(name);
    this.#expected.get(name)?.values.push(value);
  }

  /** The instrument has taken a setting. */
  expect(name: string, value: Value): void {
    this.#unknown.delete(name);
    this.#expected.delete(name);
    if (this.#holds(name)) this.#expected.set(name, { values: [value], seen: false });
  }

  /** A setting is on its way that may move these outputs. */
  disturb(names: string[]): void {
    for (const name of names) {
      const expected = this.#expected.get(name);
      if (expected) expected.isDisturbed = true;
    }
  }

  /** The points that must hold and that pass a test, in the order in which they were last set. */
  names(test: (point: Point, state: Readonly<Expectation>) => unknown = () => true): string[] {
    return [...this.#expected].filter(([name, state]) => test(this.#points[name], state))
      .map(([name]) => name);
  }

  /** Reads a point back, and gives the value that it has lost, if it has. */
  async lost(name: string): Promise<Value | undefined> {
    const holds = this.#matches(name, await this.#readBack(name));
    return holds ? undefined : this.#expected.get(name)!.values[0];
  }

  /** The sequence has been told this reply, so a change in it is no secret. */
  told(name: string, reply: string): void {
    const [point, expected] = [this.#points[name], this.#expected.get(name)];
    const value = valueIn(point, reply);
    if (!expected || value === undefined || this.#matches(name, reply)) return;
    if (!expected.seen) return void (expected.told ??= []).push(value);
    this.#accept(name, value);
  }

  /** A raw command is on its way. One that only asks is not taken to move an output. */
  release(onlyAsks: boolean): void {
    this.forget(
      Object.keys(this.#points).filter((name) =>
        isOutput(this.#points[name]) ? !onlyAsks : this.#expected.has(name)
      ),
    );
  }

  /** A command is on its way that may leave these points at any value. */
  forget(names: string[]): void {
    for (const name of names) if (isOutput(this.#points[name])) this.#unshown.add(name);
    for (const name of names.filter((name) => this.#holds(name))) {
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
        const told = expected.told?.find((value) => shows(this.#points[name], reply, value));
        if (told !== undefined) {
          this.#accept(name, told);
          break;
        }
        if (expected.seen || pauses === PAUSES) throw this.#doubt(name, reply, expected);
        await this.#link.pause(PAUSE);
      }
    }
  }

  /** For `Safety.verify`: everything holds, and no earlier check found otherwise. */
  async verify(): Promise<void> {
    if (this.#lapse) throw this.#lapse;
    await this.check(this.names((_, { isDisturbed }) => !isDisturbed));
  }

  #accept(name: string, value: Value): void {
    const [point, { values: [wanted] }] = [this.#points[name], this.#expected.get(name)!];
    this.#expected.set(name, { values: [value], seen: true });
    this.#link.warn(
      `${name} was set to ${inWords(point, wanted)}, but reads ${inWords(point, value)}. It may ` +
        "have tripped. The sequence has read this, so the change was accepted",
    );
  }

  #holds(name: string): boolean {
    const { query, set, holds = true } = this.#points[name];
    return holds && query !== undefined && set !== undefined;
  }

  #matches(name: string, reply: string): boolean {
    const expected = this.#expected.get(name)!;
    const at = expected.values.findIndex((value) => shows(this.#points[name], reply, value));
    if (at !== 0) return at > 0;
    if (!expected.seen && expected.values.length === 1) this.#unshown.delete(name);
    this.#expected.set(name, { values: expected.values.slice(0, 1), seen: true });
    return true;
  }

  // A later setting, perhaps to stop the instrument, must get through.
  #doubt(name: string, reply: string, { values }: Expectation): Error {
    const point = this.#points[name];
    this.#expected.clear();
    return this.#lapse = this.#link.doubt(
      `it did not hold what was set: ${name} reads back ${replyInWords(point, reply)}, not ` +
        `${values.map((value) => inWords(point, value)).join(" or ")}. It may have tripped or ` +
        "restarted, or something else may have set it" +
        (isOutput(point) ? "" : ". If it may change, give it holds: false"),
      "none",
    );
  }
}
