// Which of a sequence's variants a unit is, and what follows from that.
import { UsageError } from "../base/errors.ts";
import { show, suggest } from "../base/words.ts";
import { foldName, type LimitRow } from "../verdict/limit_rows.ts";
import type { Declaration } from "../verdict/messages.ts";
import type { Purpose } from "../verdict/result.ts";
import { matchWhole } from "./patterns.ts";

type Declared = Pick<Declaration, "name" | "variants">;

/** The names of a sequence's variants, in its own order. */
export function variantsOf({ variants = {} }: Pick<Declaration, "variants">): string[] {
  return Object.keys(variants);
}

function listOf({ variants = {} }: Declared, names = Object.keys(variants)): string {
  return names.map((name) => {
    const { pattern, flags = "" } = variants[name];
    return `${name} (${pattern === undefined ? "no serialPattern" : `/${pattern}/${flags}`})`;
  }).join(", ");
}

/** The variants whose pattern matches the whole serial. Throws a `UsageError` if one cannot tell. */
export function variantsMatching({ variants = {} }: Declared, serial: string): string[] {
  return Object.entries(variants).filter(([name, { pattern, flags }]) => {
    const held = pattern !== undefined && matchWhole(serial, pattern, flags);
    if (typeof held === "string") throw new UsageError(`the variant ${show(name)}: ${held}`);
    return held;
  }).map(([name]) => name);
}

/**
 * The variant that the serial or the flag picks, or `null` for a sequence that has none. Throws a
 * `UsageError` if they pick none or two, or disagree. Outside production, the flag is enough for a
 * serial that fits no variant, as a golden unit's or a prototype's may not.
 */
export function chooseVariant(
  declaration: Declared,
  serial: string | null | undefined,
  flag?: string | null,
  purpose: Purpose = "production",
): string | null {
  const fail = (message: string): never => {
    throw new UsageError(message);
  };
  const [names, sequence] = [variantsOf(declaration), `the sequence ${show(declaration.name)}`];
  flag ??= null;
  if (names.length === 0) {
    return flag === null
      ? null
      : fail(`${sequence} has no variants, so it cannot run as ${show(flag)}`);
  }
  if (flag !== null && !names.includes(flag)) {
    fail(`${sequence} has no variant ${show(flag)}. ${suggest(String(flag), names)}`);
  }
  if (typeof serial !== "string") {
    return flag ??
      fail(`${sequence} needs --serial or --variant to pick its variant: ${listOf(declaration)}`);
  }
  const matching = variantsMatching(declaration, serial);
  const unit = `the serial ${show(serial)}`;
  if (flag !== null) {
    if (matching.includes(flag)) return flag;
    if (matching.length > 0) {
      fail(`${unit} is of the variant ${listOf(declaration, matching)}, and not of ${flag}`);
    }
    if (declaration.variants![flag].pattern === undefined || purpose !== "production") return flag;
    fail(
      `${unit} does not fit the variant ${listOf(declaration, [flag])}. ` +
        "If it is no production unit, add --purpose reference or --purpose engineering",
    );
  }
  if (matching.length === 1) return matching[0];
  return fail(
    matching.length === 0
      ? `${unit} fits no variant of ${sequence}: ${listOf(declaration)}`
      : `${unit} fits more than one variant of ${sequence}: ${listOf(declaration, matching)}`,
  );
}

/** The choice for each sequence of one command. The flag is for those that have variants, if any has. */
export function chooseVariants(
  declarations: Declared[],
  { serial, variant, purpose }: { serial?: string; variant?: string; purpose?: Purpose },
): (string | undefined)[] {
  const anyHas = declarations.some((one) => variantsOf(one).length > 0);
  return declarations.map((one) =>
    anyHas && variantsOf(one).length === 0
      ? undefined
      : chooseVariant(one, serial, variant, purpose) ?? undefined
  );
}

/** The parameters in force: the sequence's, then its variant's, then the overrides. */
export function paramsFor(
  { params, variants }: Declaration,
  variant: string | null,
  overrides: Record<string, unknown>,
): Record<string, unknown> {
  return { ...params, ...(variant !== null && variants?.[variant]?.params), ...overrides };
}

/** The rows that name no variant, and those that name this one. A stray row is every variant's. */
export function rowsOfVariant(rows: LimitRow[], variant: string | null): LimitRow[] {
  const own = variant === null ? undefined : foldName(variant);
  return rows.filter((row) =>
    row.stray || row.variant === undefined || foldName(row.variant) === own
  );
}

/** What is wrong with a row's variant for this sequence, if anything. */
export function undeclaredText(row: LimitRow, declaration: Declared): string | undefined {
  const names = variantsOf(declaration);
  if (row.stray || row.variant === undefined) return undefined;
  if (names.map(foldName).includes(foldName(row.variant))) return undefined;
  const other = row.sequence
    ? ""
    : " If the row is another sequence's, say so in a sequence column";
  return `${row.where}: the sequence ${show(declaration.name)} has no variant ` +
    `${show(row.variant)}. ${suggest(row.variant, names)}${other}`;
}

/**
 * Throws a `UsageError` at a row whose variant its sequence does not declare: a typo must not leave
 * a looser limit in force. A sequence with no variants leaves the other sequences' to them.
 */
export function refuseUndeclared(sequences: { declaration: Declared; rows: LimitRow[] }[]): void {
  for (const { declaration, rows } of sequences) {
    const isPlain = variantsOf(declaration).length === 0;
    for (const row of rows) {
      const mistake = undeclaredText(row, declaration);
      if (!mistake) continue;
      const isAnothers = isPlain && row.sequence === undefined &&
        sequences.some((other) => !undeclaredText(row, other.declaration));
      if (!isAnothers) throw new UsageError(mistake);
    }
  }
}
