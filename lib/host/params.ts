import { UsageError } from "../base/errors.ts";
import { show, suggest } from "../base/words.ts";
import { parseNumber } from "../base/input/number_text.ts";

function typeOf(value: unknown): string {
  return Array.isArray(value) ? "list" : typeof value;
}

/** The numbers in a JSON text, as they were typed. */
function numbersIn(json: string): string[] {
  return json.replace(/"(\\.|[^"\\])*"/g, "").match(/-?\d[\d.e+-]*/gi) ?? [];
}

/** A given value as the type of its default. Texts, as a command line gives them, are parsed. */
function typed(name: string, given: unknown, standard: unknown): unknown {
  const fail = (why: string): never => {
    throw new UsageError(
      `the parameter ${name} is a ${typeOf(standard)} (${show(standard)} by default): ${why}`,
    );
  };
  let value = given;
  if (typeof given === "string" && typeof standard === "number") {
    const parsed = parseNumber(given);
    value = "value" in parsed ? parsed.value : fail(parsed.mistake);
  } else if (typeof given === "string" && typeof standard !== "string") {
    try {
      value = JSON.parse(typeof standard === "boolean" ? given.toLowerCase() : given);
    } catch { /* It stays a text, which only a default of null accepts. */ }
    for (const parsed of value === given ? [] : numbersIn(given).map((text) => parseNumber(text))) {
      if ("mistake" in parsed) fail(parsed.mistake);
    }
  }
  const sound = typeOf(value) === typeOf(standard) &&
    (typeof value !== "number" || Number.isFinite(value));
  return sound || standard === null ? value : fail(`got ${show(given)}`);
}

/** For each sequence's defaults, the overrides that are its own. One that is nobody's is an error. */
export function overridesFor(
  defaults: Record<string, unknown>[],
  given: Record<string, unknown>,
): Record<string, unknown>[] {
  const known = [...new Set(defaults.flatMap(Object.keys))];
  const unknown = Object.keys(given).find((name) => !known.includes(name));
  if (unknown !== undefined) {
    throw new UsageError(`there is no parameter "${unknown}". ${suggest(unknown, known)}`);
  }
  return defaults.map((own) =>
    Object.fromEntries(
      Object.entries(given).filter(([name]) => Object.hasOwn(own, name))
        .map(([name, value]) => [name, typed(name, value, own[name])]),
    )
  );
}
