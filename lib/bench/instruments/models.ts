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

/** Every instrument. Only the bench loader and `scan` read this: a loaded device carries its own. */
export const INSTRUMENTS: readonly Instrument[] = Object.values(registry);

/** Every model's name. */
export const MODELS: string[] = INSTRUMENTS.map(({ model }) => model);

/** The instrument of a model that has passed validation. */
export function instrumentOf(model: string, among = INSTRUMENTS): Instrument {
  const instrument = among.find((one) => one.model === model);
  if (!instrument) throw new RangeError(`unknown model: ${model}`);
  return instrument;
}
