// A sequence's regular expression runs in the host, where it may take only so long.
import { messageOf } from "../base/errors.ts";
import { show } from "../base/words.ts";

/** In milliseconds. A sound pattern needs a thousandth of this. */
const LONGEST_MATCH = 250;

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
  try {
    // With the flag `m`, `^` and `$` would be content with one line of several.
    const whole = new RegExp(`(?:${new RegExp(pattern, flags).source})(?![^])`, `${flags}y`);
    return vm.runInNewContext("whole.test(text)", { whole, text }, { timeout: LONGEST_MATCH });
  } catch (error) {
    const why = messageOf(error);
    return /timed out/.test(why)
      ? `the pattern ${shown} takes too long over ${show(text)}`
      : `the pattern ${shown} cannot be used: ${why}`;
  }
}
