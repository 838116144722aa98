import type { Declaration } from "../verdict/messages.ts";
import type { Sequence } from "./mod.ts";
import { AMOUNT, JSON_VALUE, NAME, OBJECT, optionsMistake, valueMistake } from "./options.ts";
import { declaredVariants } from "./variants.ts";

/** Checks a module's default export. Gives what it declares, or what is wrong with it. */
export function declarationOf(exported: unknown): Declaration | string {
  const { definition, body } = (exported ?? {}) as Partial<Sequence>;
  if (!definition || typeof body !== "function") {
    return "it exports no sequence. Write: export default sequence({ name, devices }, async " +
      "(devices, t) => { … })";
  }
  const rules = {
    name: NAME,
    devices: OBJECT,
    params: OBJECT,
    variants: OBJECT,
    limits: NAME,
    timeout: AMOUNT,
  };
  const { name, devices = {}, params = {}, limits, timeout } = definition;
  const mistake = optionsMistake("sequence()", definition, rules) ??
    valueMistake("the sequence's name", name, NAME) ??
    [
      ...Object.entries(devices).map(([key, model]) =>
        valueMistake(`the model of ${key}`, model, NAME)
      ),
      ...Object.entries(params).map(([key, value]) =>
        valueMistake(`the parameter ${key}`, value, JSON_VALUE)
      ),
    ].find(Boolean);
  if (mistake) return mistake;
  const variants = definition.variants && declaredVariants(definition.variants, params);
  if (typeof variants === "string") return variants;
  return { name, devices, params, limits, timeout, variants };
}
