// Nothing type-checks a sequence before it runs, so `t` checks its own arguments.
import { surplusMistake } from "../base/arity.ts";
import { show, suggest } from "../base/words.ts";
import { LONGEST_NAME } from "../verdict/quotas.ts";

/** What a value must be, in words and as a test. */
export type Rule = [expected: string, test: (value: unknown) => boolean];

export const NAME: Rule = [
  `a text of 1 to ${LONGEST_NAME} characters`,
  (value) => typeof value === "string" && value.trim() !== "" && value.length <= LONGEST_NAME,
];
export const AMOUNT: Rule = [
  "a number from 0",
  (value) => typeof value === "number" && value >= 0 && value < Infinity,
];
export const FUNCTION: Rule = ["a function", (value) => typeof value === "function"];
export const OBJECT: Rule = [
  "an object",
  (value) => typeof value === "object" && value !== null && !Array.isArray(value),
];

export const PATTERN: Rule = [
  `a regular expression, or its text, of 1 to ${LONGEST_NAME} characters`,
  (value) => NAME[1](value instanceof RegExp ? value.source : value),
];
export const JSON_VALUE: Rule = ["a value that JSON can hold", isJson];

function isJson(value: unknown): boolean {
  if (typeof value === "object" && value !== null) {
    const plain = Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype;
    return plain && Object.values(value).every(isJson);
  }
  return value === null || ["string", "boolean"].includes(typeof value) || Number.isFinite(value);
}

/** What is wrong with a value, if anything. */
export function valueMistake(
  what: string,
  value: unknown,
  [expected, test]: Rule,
): string | undefined {
  if (test(value)) return undefined;
  return `${what} must be ${expected}, got ${value instanceof Promise ? "a promise" : show(value)}`;
}

/** What is wrong with a set of options, if anything. Each is optional. */
export function optionsMistake(
  what: string,
  options: unknown,
  rules: Record<string, Rule>,
): string | undefined {
  const shape = valueMistake(`the options of ${what}`, options, OBJECT);
  if (shape) return shape;
  for (const [key, value] of Object.entries(options as object)) {
    if (!Object.hasOwn(rules, key)) {
      return `${what} has no option ${show(key)}. ${suggest(key, Object.keys(rules))}`;
    }
    const mistake = value !== undefined && valueMistake(`${what}: ${key}`, value, rules[key]);
    if (mistake) return mistake;
  }
  return undefined;
}

/** The same methods, which hand `refuse` any call that has too many arguments. */
export function withArity<Methods extends Record<string, (...args: never[]) => unknown>>(
  methods: Methods,
  arities: Record<keyof Methods, number>,
  refuse: (mistake: string) => never,
): Methods {
  const checked = Object.entries(methods).map(([name, method]) => [name, (...args: never[]) => {
    const mistake = surplusMistake(args, arities[name]);
    return mistake ? refuse(`t.${name}: ${mistake}`) : method(...args);
  }]);
  return Object.fromEntries(checked);
}
