// Limits are written in decimal, and 0.7 + 0.1 is 0.7999999999999999 in binary. These work on the
// digits that a number prints as, and round once at the end.

function digitsOf(value: number): { digits: bigint; exponent: number } {
  const [mantissa, exponent] = value.toExponential().split("e");
  const [whole, fraction = ""] = mantissa.split(".");
  return { digits: BigInt(whole + fraction), exponent: Number(exponent) - fraction.length };
}

/** Then binary arithmetic is exact too, and a hundred times as fast. */
function areWhole(a: number, b: number, result: number): boolean {
  return Number.isSafeInteger(a) && Number.isSafeInteger(b) && Number.isSafeInteger(result);
}

/** `a + b` in decimal, for finite numbers. */
export function add(a: number, b: number): number {
  if (b === 0 && Number.isFinite(a) || areWhole(a, b, a + b)) return a + b + 0;
  const [x, y] = [digitsOf(a), digitsOf(b)];
  const exponent = Math.min(x.exponent, y.exponent);
  const sum = x.digits * 10n ** BigInt(x.exponent - exponent) +
    y.digits * 10n ** BigInt(y.exponent - exponent);
  return Number(`${sum}e${exponent}`);
}

/** `a × b` in decimal, for finite numbers. */
export function multiply(a: number, b: number): number {
  if (b === 1 && Number.isFinite(a) || areWhole(a, b, a * b)) return a * b + 0;
  const [x, y] = [digitsOf(a), digitsOf(b)];
  return Number(`${x.digits * y.digits}e${x.exponent + y.exponent}`);
}

/** Rounds to a number of decimal places. */
export function round(value: number, places: number): number {
  const factor = 10 ** places;
  return Math.round(value * factor) / factor + 0;
}

/** Drops the noise that binary arithmetic leaves beyond the fifteenth digit. */
export function withoutNoise(value: number): number {
  return Number.isInteger(value) ? value : Number(value.toPrecision(15));
}

/** Keeps a value between two bounds. */
export function clamp(value: number, min: number, max: number): number {
  return Math.min(max, Math.max(min, value));
}
