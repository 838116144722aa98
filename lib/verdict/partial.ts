// A run of only some steps. It can show that a unit is bad, and never that it is good.
import type { Cause } from "../base/errors.ts";
import { show, suggest } from "../base/words.ts";
import { foldName, STEP_SEPARATOR } from "./limit_rows.ts";

/** Stands in for a pass. */
export const PARTIAL: Cause = {
  kind: "partial",
  message: "only some steps ran, so the unit was not judged",
};

/** Whether a step is one of those asked for, lies around one, or neither. */
export function standingOf(
  names: readonly string[],
  only: readonly string[],
): "named" | "around" | "other" {
  const path = foldName(names.join(STEP_SEPARATOR));
  const wanted = only.map(foldName);
  if (wanted.includes(path)) return "named";
  return wanted.some((one) => one.startsWith(path + STEP_SEPARATOR)) ? "around" : "other";
}

/** What to say of each step that was asked for, and is not among the paths that the run came to. */
export function unreachedTexts(only: readonly string[], paths: readonly string[]): string[] {
  const known = [...new Set(paths.map(foldName))];
  return [...new Set(only.map(foldName))].filter((one) => !known.includes(one)).map((one) =>
    `--only: the run came to no step ${show(one)}. ${suggest(one, known)}\n` +
    `  Name a step inside another by its path, as in "outer${STEP_SEPARATOR}inner"`
  );
}
