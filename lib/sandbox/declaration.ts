import type { Declaration } from "../verdict/messages.ts";
import type { Sequence } from "./mod.ts";
import { AMOUNT, NAME, OBJECT, optionsMistake, valueMistake } from "./options.ts";

function isJson(value: unknown): boolean {
  if (typeof value === "object" && value !== null) {
    const plain = Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype;
    return plain && Object.values(value).every(isJson);
  }
  return value === null || ["string", "boolean"].includes(typeof value) || Number.isFinite(value);
}

/** Checks a module's default export. Gives what it declares, or what is wrong with it. */
export function declarationOf(exported: unknown): Declaration | string {
  const { definition, body } = (exported ?? {}) as Partial<Sequence>;
  if (!definition || typeof body !== "function") {
    return "it exports no sequence. Write: export default sequence({ name, devices }, async " +
      "(devices, t) => { … })";
  }
  const rules = { name: NAME, devices: OBJECT, params: OBJECT, timeout: AMOUNT };
  const { name, devices = {}, params = {}, timeout } = definition;
  const mistake = optionsMistake("sequence()", definition, rules) ??
    valueMistake("the sequence's name", name, NAME) ??
    [
      ...Object.entries(devices).map(([key, model]) =>
        valueMistake(`the model of ${key}`, model, NAME)
      ),
      ...Object.entries(params).map(([key, value]) =>
        valueMistake(`the parameter ${key}`, value, ["a value that JSON can hold", isJson])
      ),
    ].find(Boolean);
  return mistake ?? { name, devices, params, timeout };
}
