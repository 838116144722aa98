// A user's regular expression runs in the host, which must stay free to make outputs safe.
import type { Context, Script } from "node:vm";
import { messageOf, RunError } from "../../../base/errors.ts";
import { Objection } from "../arguments.ts";

/** In milliseconds. A match gets two tries, since a busy computer can use up one. */
const LONGEST_MATCH = 250;

let matcher: { context: Context; script: Script } | undefined;

/** The pattern, or what is wrong with it. */
export function patternOf(source: string, flags = ""): RegExp | string {
  try {
    const pattern = new RegExp(source, flags.replace(/[gd]/g, ""));
    if (!matchIn(pattern, "")) return pattern;
    return `${pattern} matches an empty text, so a silent unit would satisfy it`;
  } catch (error) {
    return error instanceof RunError ? error.message : messageOf(error).replace(/^I/, "i");
  }
}

/** Where the first match begins and ends, if there is one. Throws a `timeout` if it takes too long to tell. */
export function matchIn(pattern: RegExp, text: string): [number, number] | undefined {
  if (!matcher) {
    // Loaded here, since few runs need it.
    const vm = process.getBuiltinModule("node:vm");
    matcher = { context: vm.createContext({}), script: new vm.Script("pattern.exec(text)") };
  }
  const { context, script } = matcher;
  Object.assign(context, { pattern, text });
  for (let tries = 0; tries < 2; tries++) {
    try {
      pattern.lastIndex = 0;
      const match: RegExpExecArray | null = script.runInContext(context, {
        timeout: LONGEST_MATCH,
      });
      return match ? [match.index, match.index + match[0].length] : undefined;
    } catch (error) {
      if (!/timed out/.test(messageOf(error))) throw error;
    }
  }
  throw new Objection(
    "timeout",
    `the pattern ${pattern} takes too long to match. Look for a repeat within a repeat, as in (a+)+`,
  );
}
