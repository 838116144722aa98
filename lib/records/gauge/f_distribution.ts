import { gammaln } from "../../base/deps/statistics.ts";

/** The regularised incomplete beta function, by its hypergeometric series, whose terms are all positive. */
function incompleteBeta(x: number, a: number, b: number): number {
  // On this side of the mean every term is smaller than the one before.
  if (x > (a + 1) / (a + b + 2)) return 1 - series(1 - x, b, a);
  return series(x, a, b);
}

function series(x: number, a: number, b: number): number {
  let sum = 0;
  for (let n = 0, term = 1; term > sum * Number.EPSILON; n++) {
    sum += term;
    term *= x * (a + b + n) / (a + 1 + n);
  }
  const logBeta = gammaln(a) + gammaln(b) - gammaln(a + b);
  return Math.exp(a * Math.log(x) + b * Math.log1p(-x) - logBeta) * sum / a;
}

/** The chance that a ratio of mean squares with these degrees of freedom is above `f`. */
export function chanceAbove(f: number, numerator: number, denominator: number): number {
  const x = denominator / (denominator + numerator * f);
  return incompleteBeta(x, denominator / 2, numerator / 2);
}
