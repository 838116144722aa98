// What a wire's value is in the unit of the terminal at its end.

const PREFIXES: Record<string, number> = { p: -12, n: -9, u: -6, μ: -6, m: -3, k: 3, M: 6, G: 9 };

function split(unit: string): [base: string, power: number] {
  const text = unit.normalize("NFKC").trim().replace(/ohms?$/i, "Ω").replace(/^deg ?C$/i, "°C");
  const [, prefix, base] = /^([pnuμmkMG])(V|A|Ω|W|Hz|s)$/.exec(text) ?? [];
  return base ? [base, PREFIXES[prefix]] : [text, 0];
}

/** The power of ten from one unit to another, unless they differ in kind. No unit fits any. */
export function powerBetween(from = "", to = ""): number | undefined {
  if (from === to || from === "" || to === "") return 0;
  const [[base, power], [otherBase, otherPower]] = [split(from), split(to)];
  return base === otherBase ? power - otherPower : undefined;
}

/** Moves the decimal point, so that 0.0041 A is 4.1 mA to the last digit. */
export function shifted(value: number, power: number): number {
  if (power === 0 || !Number.isFinite(value)) return value;
  const [digits, exponent] = value.toExponential().split("e");
  return Number(`${digits}e${Number(exponent) + power}`);
}
