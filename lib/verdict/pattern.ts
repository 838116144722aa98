// The pattern of `matches` runs in the host, which must stay free to make outputs safe.
import type { Context, Script } from "node:vm";
import { messageOf } from "../base/errors.ts";
import { LimitsMistake } from "./limits.ts";

/** In milliseconds. A match gets two tries, since a busy computer can use up one. */
const LONGEST_MATCH = 250;

// The sandbox judges too, and hides this module before a sequence loads, so there it is taken now.
// The host waits until it is needed: the first look at `process` costs 12 ms.
const isSandbox = Deno.permissions.querySync({ name: "read" }).state !== "granted";
const taken = isSandbox ? process.getBuiltinModule : undefined;

let matcher: { context: Context; script: Script } | undefined;

/** The pattern in `/source/flags`. Throws a `SyntaxError`. */
export function regExpOf(matches: string): RegExp {
  const end = matches.lastIndexOf("/");
  return new RegExp(matches.slice(1, end), matches.slice(end + 1));
}

/** Whether a text has a match. Throws a {@link LimitsMistake} if it takes too long to tell. */
export function isMatch(matches: string, text: string): boolean {
  if (!matcher) {
    // Loaded here, since few runs need it.
    const vm = (taken ?? process.getBuiltinModule)("node:vm");
    matcher = { context: vm.createContext({}), script: new vm.Script("pattern.test(text)") };
  }
  const { context, script } = matcher;
  for (let tries = 0; tries < 2; tries++) {
    Object.assign(context, { pattern: regExpOf(matches), text });
    try {
      return script.runInContext(context, { timeout: LONGEST_MATCH });
    } catch (error) {
      if (!/timed out/.test(messageOf(error))) throw new LimitsMistake(messageOf(error));
    }
  }
  throw new LimitsMistake(
    `the pattern ${matches} takes too long to match. Look for a repeat within a repeat, as in (a+)+`,
  );
}

/** Refuses a pattern of a limits file that is not valid, or that every text would satisfy. */
export function checkPattern(matches: string): void {
  try {
    regExpOf(matches);
  } catch (error) {
    throw new LimitsMistake(`matches: ${messageOf(error)}`);
  }
  if (isMatch(matches, "") && isMatch(matches, "\0")) {
    throw new LimitsMistake(`matches: ${matches} is found in any text. Put it between ^ and $`);
  }
}
