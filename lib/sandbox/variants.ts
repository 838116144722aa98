import { messageOf } from "../base/errors.ts";
import { show, suggest } from "../base/words.ts";
import { foldName } from "../verdict/limit_rows.ts";
import type { Declaration } from "../verdict/messages.ts";
import { MOST_VARIANTS } from "../verdict/quotas.ts";
import { labelMistake } from "../verdict/tags.ts";
import type { Variant } from "./mod.ts";
import { JSON_VALUE, OBJECT, optionsMistake, PATTERN, valueMistake } from "./options.ts";

type Params = Record<string, unknown>;
type Variants = NonNullable<Declaration["variants"]>;

function kindOf(value: unknown): string {
  if (Array.isArray(value)) return "a list";
  if (typeof value === "object") return value === null ? "null" : "an object";
  return typeof value === "string" ? "a text" : `a ${typeof value}`;
}

function paramMistake(key: string, value: unknown, defaults: Params): string | undefined {
  if (!Object.hasOwn(defaults, key)) {
    return `the sequence has no parameter ${show(key)}: give it a default in the sequence's own ` +
      `params. ${suggest(key, Object.keys(defaults))}`;
  }
  const kind = kindOf(defaults[key]);
  const fits = () => defaults[key] === null || kindOf(value) === kind;
  return valueMistake(`the parameter ${key}`, value, JSON_VALUE) ??
    valueMistake(`the parameter ${key}`, value, [`${kind}, as its default is`, fits]);
}

function variantOf(name: string, given: unknown, defaults: Params): Variants[string] | string {
  const what = `the variant ${show(name)}`;
  const mistake = labelMistake("variant", name) ??
    optionsMistake(what, given, { serialPattern: PATTERN, params: OBJECT });
  if (mistake) return mistake;
  const { serialPattern, params = {} } = given as Variant<Params>;
  for (const [key, value] of Object.entries(params)) {
    const mistake = paramMistake(key, value, defaults);
    if (mistake) return `${what}: ${mistake}`;
  }
  if (serialPattern === undefined) return { params };
  try {
    // The other flags say where to search, and the whole serial is matched.
    const flags = new RegExp(serialPattern).flags.replace(/[^imsuv]/g, "") || undefined;
    const pattern = typeof serialPattern === "string" ? serialPattern : serialPattern.source;
    return { pattern, flags, params };
  } catch (error) {
    return `${what}: serialPattern: ${messageOf(error)}`;
  }
}

/** Checks a sequence's `variants` against its parameters. Gives them, or what is wrong. */
export function declaredVariants(given: object, defaults: Params): Variants | string {
  const entries = Object.entries(given);
  if (entries.length > MOST_VARIANTS) {
    return `a sequence may have ${MOST_VARIANTS} variants at most`;
  }
  const variants: Variants = {};
  const seen = new Map<string, string>();
  for (const [name, one] of entries) {
    const variant = variantOf(name, one, defaults);
    if (typeof variant === "string") return variant;
    const folded = foldName(name).toLowerCase();
    if (seen.has(folded)) {
      return `the variants ${show(seen.get(folded))} and ${show(name)} differ only in letter ` +
        "case or spacing. Rename one";
    }
    seen.set(folded, name);
    variants[name] = variant;
  }
  return variants;
}
