// The input types and the other facts that the driver, the twin and the bench entry share.
import { add } from "../../../base/decimal.ts";
import type { Reading } from "../../../base/reading.ts";
import { CHANNELS } from "../../../line/protocol/wisco.ts";

/** The longest that a new value takes to appear, in milliseconds. */
export const ACQUISITION = 300;
/** Channels 1 to 8 are the AI210's own, and Modbus does not reach them. */
export const FIRST_MODBUS_CHANNEL = 9;
export const ALL_CHANNELS: number[] = Array.from({ length: CHANNELS }, (_, i) => i + 1);

// In °C. The manual's accuracy table leaves it out.
const COLD_JUNCTION = 2;

/** Each type's name, at the position of its code. */
// deno-fmt-ignore
export const TYPE_NAMES = [
  "unused", "R", "S", "K", "E", "J", "T", "B", "Pt100",
  "0-100mV", "0-5V", "0-10V", "0-20mA", "0-40mA",
] as const;

/** What a channel measures. */
export type InputType = typeof TYPE_NAMES[number];

// deno-fmt-ignore
export type ChannelNumber =
  | 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9 | 10 | 11 | 12
  | 13 | 14 | 15 | 16 | 17 | 18 | 19 | 20 | 21 | 22 | 23 | 24;

/** The keys that an EX24 adds to its bench entry. */
export interface Ex24Options {
  protocol?: "wisco" | "modbus-ascii";
  types?: Record<string, InputType>;
}

/** How one type measures. A value travels as a whole number, `divisor` times as large. */
export interface Scale {
  unit: string;
  min: number;
  max: number;
  divisor: number;
  accuracy: number;
  coldJunction?: number;
}

function thermocouple(min: number, max: number, divisor: number, accuracy: number): Scale {
  return { unit: "°C", min, max, divisor, accuracy, coldJunction: COLD_JUNCTION };
}

export const SCALES: Record<Exclude<InputType, "unused">, Scale> = {
  "R": thermocouple(0, 1700, 1, 3.4),
  "S": thermocouple(0, 1700, 1, 3.4),
  "K": thermocouple(-250, 1300, 10, 2.6),
  "E": thermocouple(0, 1000, 10, 2),
  "J": thermocouple(-200, 700, 10, 1.4),
  "T": thermocouple(-250, 400, 10, 0.8),
  "B": thermocouple(0, 1800, 1, 3.6),
  "Pt100": { unit: "°C", min: -200, max: 800, divisor: 10, accuracy: 1.6 },
  "0-100mV": { unit: "mV", min: 0, max: 100, divisor: 100, accuracy: 0.02 },
  "0-5V": { unit: "V", min: 0, max: 5, divisor: 1000, accuracy: 0.002 },
  "0-10V": { unit: "V", min: 0, max: 10, divisor: 1000, accuracy: 0.002 },
  "0-20mA": { unit: "mA", min: 0, max: 20, divisor: 100, accuracy: 0.02 },
  "0-40mA": { unit: "mA", min: 0, max: 40, divisor: 100, accuracy: 0.02 },
};

/**
 * A value in its type's unit, as a Reading. One at an end of the range may be clipped. One beyond it
 * by more than 1 % of the span is a sign of a fault, such as an open sensor, and no measurement.
 */
export function readingOf(value: number, scale: Scale): Reading {
  const { unit, min, max, accuracy, coldJunction = 0 } = scale;
  const status = value >= max ? "over" : value <= min ? "under" : "ok";
  const margin = (max - min) / 100;
  const measured = value >= add(min, -margin) && value <= add(max, margin);
  return { value: measured ? value : NaN, unit, status, uncertainty: add(accuracy, coldJunction) };
}
