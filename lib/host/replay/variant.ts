import { show } from "../../base/words.ts";
import type { Header } from "../../records/recording/header.ts";
import type { Declaration } from "../../verdict/messages.ts";
import { variantsMatching, variantsOf } from "../variants.ts";
import type { Difference } from "./recorded_transport.ts";

/** Begins the note on a recording from before its sequence had variants. */
export const NO_VARIANT = "the recording names no variant";

/**
 * The variant as which a recording replays: the recorded one, whatever the patterns say now. One
 * that was made before its sequence had variants goes by its serial, if that picks one.
 */
export function replayedVariant(
  declaration: Declaration,
  { variant = null, serial }: Header,
): { variant: string | null; notes: string[]; difference?: Difference } {
  const names = variantsOf(declaration);
  if (variant !== null && !names.includes(variant)) {
    const what = "the recorded variant is no longer declared";
    const difference = { what, recorded: variant, replayed: names.join(", ") || "none" };
    return { variant, notes: [], difference };
  }
  if (variant !== null || names.length === 0) return { variant, notes: [] };
  const matching = serial === null ? [] : variantsMatching(declaration, serial);
  const picked = matching.length === 1 ? matching[0] : null;
  const how = picked === null ? "with none" : `as ${show(picked)}, which its serial picks`;
  return { variant: picked, notes: [`${NO_VARIANT}, and was replayed ${how}`] };
}
