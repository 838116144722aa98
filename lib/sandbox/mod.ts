// What "loopcheck" means inside the sandbox: the part of the public API that a sequence can use.
import type { Devices } from "../bench/instruments/models.ts";
import type { Test } from "./test_api.ts";

export type { Reading } from "../base/reading.ts";
export type { Limits } from "../verdict/limits.ts";
export type { Devices, Test };

/**
 * A value that survives JSON, as a parameter must.
 * @internal
 */
export type Json = number | string | boolean | null | readonly Json[] | {
  readonly [key: string]: Json;
};

/**
 * `true` as a default means any boolean.
 * @internal
 */
export type Widened<Params> = {
  readonly [Name in keyof Params]: Params[Name] extends boolean ? boolean : Params[Name];
};

/**
 * One variant of a product.
 * @internal
 */
export interface Variant<Params> {
  /**
   * A regular expression, or its text, that the whole of this variant's serial numbers match.
   * Without it, only `--variant` picks this variant.
   */
  serialPattern?: RegExp | string;
  /** Values that replace the defaults of the sequence's own `params`. */
  params?: Partial<Widened<Params>>;
}

/**
 * What a sequence says of itself.
 * @internal
 */
export interface Definition<Declared, Params, Names extends string = string> {
  /** Shown in reports and history. */
  name: string;
  /** For each device that it uses, the name in the bench file and the model. */
  devices?: Declared;
  /** Parameters with their defaults, which `--param` overrides. */
  params?: Params;
  /**
   * The variants of the product, by name. The unit's serial number or `--variant` picks one, which
   * is then `t.variant`.
   *
   * @example
   * ```ts
   * import { sequence } from "loopcheck";
   *
   * export default sequence({
   *   name: "Range",
   *   params: { range: 10 },
   *   variants: {
   *     small: { serialPattern: /S\d+/ },
   *     large: { serialPattern: /L\d+/, params: { range: 100 } },
   *   },
   * }, (_, t) => t.measure("range", t.params.range, { min: 10 }));
   * ```
   */
  variants?: { [Name in Names]: Variant<NoInfer<Params>> };
  /**
   * A CSV, `.xlsx` or YAML file whose limits replace those in the code. The path starts at the
   * sequence's own folder, and stays inside the project. `--limits` overrides it.
   *
   * @example
   * ```ts
   * import { sequence } from "loopcheck";
   *
   * export default sequence({
   *   name: "Loop check",
   *   devices: { meter: "cdaq1416" },
   *   limits: "./limits.csv",
   * }, async ({ meter }, t) => t.measure("loop", await meter.read(1)));
   * ```
   */
  limits?: string;
  /** How long a run may take, in milliseconds. Ten minutes by default. */
  timeout?: number;
}

/** A test, ready to be the default export of its file. */
export interface Sequence {
  /** The first argument of {@link sequence}. */
  readonly definition: Definition<Record<string, string>, Record<string, Json>>;
  /** The second. */
  readonly body: (devices: never, t: never) => unknown;
}

/**
 * Declares a test. Its body gets the devices that it declared, and `t`.
 *
 * @example
 * ```ts
 * import { sequence } from "loopcheck";
 *
 * export default sequence({
 *   name: "Loop check",
 *   devices: { source: "cdaq1662", meter: "cdaq1416" },
 * }, async ({ source, meter }, t) => {
 *   await meter.setMode(1, "current");
 *   await source.setCurrent(1, 12);
 *   await t.sleep(50);
 *   t.measure("loop", await meter.read(1), { nominal: 12, tolerance: 0.07, unit: "mA" });
 * });
 * ```
 */
export function sequence<
  const Declared extends Record<string, keyof Devices> = Record<never, never>,
  Params extends Record<string, Json> = Record<never, never>,
  Names extends string = never,
>(
  definition: Definition<Declared, Params, Names>,
  body: (
    devices: { readonly [Name in keyof Declared]: Devices[Declared[Name]] },
    t: Test<Widened<Params>, [Names] extends [never] ? null : Names>,
  ) => unknown,
): Sequence {
  return { definition, body } as Sequence;
}
