// Which variant a scanned unit is, known before its test starts.
import { UsageError } from "../../base/errors.ts";
import { printable, show } from "../../base/words.ts";
import { chooseVariant, variantsMatching, variantsOf } from "../../host/variants.ts";
import type { Declaration } from "../../verdict/messages.ts";
import type { Purpose } from "../../verdict/result.ts";
import { Refusal } from "./refusal.ts";

/** A unit, and what the station's flags say of it. */
export interface Unit {
  serial: string;
  purpose: Purpose;
  /** From `--variant`. It is only for sequences that have variants. */
  flag?: string;
}

/** Outside production a serial need fit no variant, if there is no doubt which it is. Throws a `Refusal`. */
export function variantOf(
  declaration: Declaration,
  { serial, purpose, flag }: Unit,
): string | null {
  const names = variantsOf(declaration);
  if (names.length === 0) return null;
  try {
    const named = flag ?? (purpose !== "production" && names.length === 1 ? names[0] : undefined);
    const isInDoubt = purpose !== "production" && named === undefined &&
      !fitsVariant(declaration, serial);
    if (!isInDoubt) return chooseVariant(declaration, serial, named, purpose);
  } catch (error) {
    throw error instanceof UsageError ? new Refusal("variant", printable(error.message)) : error;
  }
  throw new Refusal(
    "variant",
    `the ${purpose} unit ${printable(show(serial))} could be any of the variants ${
      names.join(", ")
    }. ` +
      "Add its serial to its variant's serialPattern, or start the station with --variant",
  );
}

/** Whether a text is the serial of some variant. */
export function fitsVariant(declaration: Declaration, text: string): boolean {
  return variantsMatching(declaration, text).length > 0;
}
