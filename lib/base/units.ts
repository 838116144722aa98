// Units that differ only by an SI prefix. Letter case matters: mA is not MA.
import { multiply } from "./decimal.ts";

/** Powers of ten. NFKC has made one letter of the two µ, as of the two Ω. */
const PREFIXES: Record<string, number> = {
  f: -15,
  p: -12,
  n: -9,
  μ: -6,
  u: -6,
  m: -3,
  "": 0,
  k: 3,
  M: 6,
  G: 9,
  T: 12,
};
const PREFIXED = /^([fpnμumkMGT]?)(V|A|Ω|W|Hz|s)$/;

/** Whether two units are the same but for look-alike characters. */
export function sameUnit(a: string, b: string): boolean {
  return a === b || a.normalize("NFKC") === b.normalize("NFKC");
}

/** Whether a unit is V, A, Ω, W, Hz or s, with or without a prefix. */
export function isSiUnit(unit: string): boolean {
  return PREFIXED.test(unit.normalize("NFKC"));
}

/**
 * A value in another unit, exactly in decimal: 1.1 V is 1100 mV. `undefined` unless the units are
 * the same, or differ only by an SI prefix.
 */
export function convert(value: number, from: string, to: string): number | undefined {
  if (sameUnit(from, to)) return value;
  const [a, b] = [from, to].map((unit) => PREFIXED.exec(unit.normalize("NFKC")));
  if (!a || !b || a[2] !== b[2]) return undefined;
  const factor = Number(`1e${PREFIXES[a[1]] - PREFIXES[b[1]]}`);
  return Number.isFinite(value) ? multiply(value, factor) : value;
}
