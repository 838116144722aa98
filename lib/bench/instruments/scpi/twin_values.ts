// What each point of a simulated instrument holds, and what its terminal carries.
import { clamp, withoutNoise } from "../../../base/decimal.ts";
import type { Surroundings } from "../instrument.ts";
import { type Point, replyFor } from "./points.ts";
import { meaningOf, numberFor } from "./replies.ts";
import { spellings } from "./syntax.ts";

const OVERLOAD = 9.9e37;
const DECIMAL = /^[-+]?(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d+)?$/i;

const WRONG_TYPE = '-104,"Data type error"';
const OUT_OF_RANGE = '-222,"Data out of range"';
export const ILLEGAL_VALUE = '-224,"Illegal parameter value"';

/** What a setting's text means, or the error that it earns. */
function parse(point: Point, text: string): { value: number | string } | { error: string } {
  const { choices, set = "", type, scale, min = -Infinity, max = Infinity } = point;
  if (choices) {
    const name = Object.keys(choices).find((name) => {
      const own = String(choices[name]);
      return spellings(own).includes(text.toUpperCase()) ||
        meaningOf(own) === meaningOf(text);
    });
    return name === undefined ? { error: ILLEGAL_VALUE } : { value: numberFor(point, name) };
  }
  if (type === "text") {
    const quote = /(["'])\{value\}\1/.exec(set)?.[1];
    if (!quote) return { value: text };
    return text.replaceAll(quote + quote, "").includes(quote)
      ? { error: '-151,"Invalid string data"' }
      : { value: text.replaceAll(quote + quote, quote) };
  }
  const bound = /^MIN(?:IMUM)?$/i.test(text) ? min : /^MAX(?:IMUM)?$/i.test(text) ? max : NaN;
  if (Number.isFinite(bound)) return { value: bound };
  if (!DECIMAL.test(text)) return { error: WRONG_TYPE };
  const value = withoutNoise(Number(text) * scale);
  const near = Math.abs(value - clamp(value, min, max)) <= Math.abs(value) * 1e-12;
  return near && Number.isFinite(value) ? { value } : { error: OUT_OF_RANGE };
}

/** The points' values, in their own units. */
export class Values {
  #points: Record<string, Point>;
  #surroundings: Surroundings;
  #written = new Map<string, number | string>();
  /** The points whose value is being worked out, since wires may form a ring. */
  #pending = new Set<string>();

  constructor(points: Record<string, Point>, surroundings: Surroundings) {
    this.#points = points;
    this.#surroundings = surroundings;
  }

  /** What is stored is what has no safe value. */
  reset(keepsStored = false): void {
    for (const [name, { safe }] of Object.entries(this.#points)) {
      if (!keepsStored || safe !== "none") this.#written.delete(name);
    }
  }

  /** Takes a setting as it was sent. Gives the error if it is refused. */
  write(name: string, text: string): string | undefined {
    const parsed = parse(this.#points[name], text);
    if ("error" in parsed) return parsed.error;
    this.#written.set(name, parsed.value);
  }

  /** Moves outputs that another point `drives`: to a choice that is not the safe one, or back. */
  switch(names: string[], on: boolean): void {
    for (const name of names) {
      const point = this.#points[name];
      const choice = Object.keys(point.choices ?? {}).find((one) => one !== String(point.safe));
      if (!on) this.#written.delete(name);
      else if (choice !== undefined) this.#written.set(name, numberFor(point, choice));
    }
  }

  /** What is really at a point's terminal. */
  terminal(name: string): number {
    return this.#surroundings.distort(name, this.#level(name) ?? this.#atPowerOn(name));
  }

  /** What the instrument says of a point: a text, or a number in the unit of its reply. */
  reply(name: string): number | string | undefined {
    const point = this.#points[name];
    const { choices, set, min = -Infinity, max = Infinity, scale } = point;
    if (choices) {
      const level = this.terminal(name);
      const choice = Object.keys(choices).find((choice) => numberFor(point, choice) === level);
      return choice === undefined ? String(level) : replyFor(point, choice);
    }
    if (point.type === "text") return this.#text(name);
    // A setpoint reads back as it was set, however wrong the output is.
    if (set) return withoutNoise((this.#level(name) ?? this.#atPowerOn(name)) / scale);
    if (this.#surroundings.isOpen(name) && /[ΩΩ]|ohm/i.test(point.unit ?? "")) return OVERLOAD;
    const value = this.terminal(name);
    if (Math.abs(value) >= OVERLOAD) return value;
    if (value < min || value > max) return (value > max === scale > 0 ? 1 : -1) * OVERLOAD;
    return withoutNoise(value / scale);
  }

  #text(name: string): string | undefined {
    const { set, safe } = this.#points[name];
    const written = this.#written.get(name);
    const given = written === undefined ? this.#level(name) : this.#surroundings.given(name, NaN);
    if (given !== undefined && !Number.isNaN(given)) return String(given);
    if (!set) return undefined;
    const text = String(written ?? (safe === "none" ? "" : safe ?? ""));
    return /(["'])\{value\}\1/.test(set) ? `"${text.replaceAll('"', '""')}"` : text;
  }

  /** From a fault, or else a setting, a wire, `simulation.inputs` or `simulate`, in that order. */
  #level(name: string): number | undefined {
    if (this.#pending.has(name)) return undefined;
    this.#pending.add(name);
    const { given, current } = this.#surroundings;
    const written = this.#written.get(name);
    const level = given(name, typeof written === "number" ? written : current(name)) ??
      this.#followed(this.#points[name]);
    this.#pending.delete(name);
    return level;
  }

  #followed({ simulate }: Point): number | undefined {
    if (!simulate) return undefined;
    const off = simulate.while !== undefined && this.terminal(simulate.while) === 0;
    return off ? 0 : this.terminal(simulate.follows);
  }

  #atPowerOn(name: string): number {
    const point = this.#points[name];
    const { choices, safe, min = -Infinity, max = Infinity } = point;
    if (!choices) return typeof safe === "number" ? safe : clamp(0, min, max);
    const names = Object.keys(choices);
    const first = names.find((name) => name === String(safe)) ??
      names.find((name) => numberFor(point, name) === 0) ?? names[0];
    return numberFor(point, first);
  }
}
