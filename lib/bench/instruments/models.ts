import type { Instrument } from "./instrument.ts";
import * as registry from "./registry.ts";

/**
 * Every registered instrument.
 * @internal
 */
export type Registered = typeof registry[keyof typeof registry];

/**
 * A driver's public methods.
 * @internal
 */
export type MethodsOf<Driver> = Pick<Driver, keyof Driver & string>;

/** The device object that each model gives a sequence: `Devices["cdaq1662"]`. */
export type Devices = {
  [I in Registered as I["model"]]: MethodsOf<ReturnType<I["driver"]>>;
};

const INSTRUMENTS = new Map<string, Instrument>(
  Object.values(registry).map((instrument) => [instrument.model, instrument]),
);

/** Every model's name. */
export const MODELS: string[] = [...INSTRUMENTS.keys()];

/** The instrument of a model that has passed validation. */
export function instrumentOf(model: string): Instrument {
  const instrument = INSTRUMENTS.get(model);
  if (!instrument) throw new RangeError(`unknown model: ${model}`);
  return instrument;
}

/** Whether a sequence that declares one model may be given another. */
export function accepts(declared: string, actual: string): boolean {
  return declared === actual || (instrumentOf(actual).variantOf ?? []).includes(declared);
}
