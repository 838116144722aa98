import type { Share } from "./coverage.ts";

/** 95 % of a normal distribution is within this many standard deviations. */
const Z = 1.959964;

/** `some` as a share of `all`, with Wilson's interval, which also holds for few or none. */
export function shareOf(some: number, all: number): Share {
  const centre = some + Z ** 2 / 2;
  const reach = Z * Math.sqrt(some * (all - some) / all + Z ** 2 / 4);
  const end = (count: number) => count / (all + Z ** 2);
  return {
    share: some / all,
    // Rounding must not leave the share outside its own interval.
    interval: [some === 0 ? 0 : end(centre - reach), some === all ? 1 : end(centre + reach)],
  };
}
