import { count, show } from "./words.ts";

/** Whether the arguments are those that `map` and `forEach` give: an item, its index, its list. */
function isCallback([item, index, list, ...rest]: readonly unknown[]): boolean {
  return rest.length === 0 && typeof index === "number" && Array.isArray(list) &&
    index in list && show(list[index]) === show(item);
}

/** What is wrong with a call that has more arguments than it takes. They could be limits. */
export function surplusMistake(args: readonly unknown[], most: number): string | undefined {
  if (args.length <= most || isCallback(args)) return undefined;
  const surplus = args.slice(most).find((arg) => arg !== undefined);
  if (surplus === undefined) return undefined;
  const takes = most === 0 ? "no arguments" : `at most ${count(most, "argument")}`;
  return `it takes ${takes}, so ${show(surplus)} would be ignored`;
}
