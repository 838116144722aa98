// A sequence's regular expression runs in the host, where it may take only so long.
import type { Context, Script } from "node:vm";
import { messageOf } from "../base/errors.ts";
import { show } from "../base/words.ts";

/** In milliseconds. A sound pattern needs a thousandth of this. */
const LONGEST_MATCH = 250;

/** Kept, as a context takes milliseconds to make. */
let matcher: { context: Context; script: Script } | undefined;

/** Why a text is not wholly matched by a pattern, if it is not. */
export function patternMistake(text: string, pattern: string, flags = ""): string | undefined {
  const held = matchWhole(text, pattern, flags);
  if (typeof held === "string") return held;
  return held ? undefined : `${show(text)} does not match /${pattern}/${flags}`;
}

/** Whether a pattern matches the whole of a text, or why that cannot be told. */
export function matchWhole(text: string, pattern: string, flags = ""): boolean | string {
  const shown = `/${pattern}/${flags}`;
  // Loaded here, since few runs need it.
  const vm = process.getBuiltinModule("node:vm");
  matcher ??= { context: vm.createContext({}), script: new vm.Script("whole.test(text)") };
  try {
    // With the flag `m`, `^` and `$` would be content with one line of several.
    const whole = new RegExp(`(?:${new RegExp(pattern, flags).source})(?![^])`, `${flags}y`);
    const context = Object.assign(matcher.context, { whole, text });
    return matcher.script.runInContext(context, { timeout: LONGEST_MATCH });
  } catch (error) {
    const why = messageOf(error);
    return /timed out/.test(why)
      ? `the pattern ${shown} takes too long over ${show(text)}`
      : `the pattern ${shown} cannot be used: ${why}`;
  }
}
