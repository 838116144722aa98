/** Gives numbers from 0 up to, and not including, 1. */
export type Random = () => number;

/**
 * A repeatable stream of numbers (sfc32, keyed by FNV-1a). Recordings hold only the seed, so this
 * algorithm is part of their format.
 */
export function seededRandom(seed: string): Random {
  const key = (salt: number) => {
    let hash = 0x811c9dc5 ^ salt;
    for (let i = 0; i < seed.length; i++) hash = Math.imul(hash ^ seed.charCodeAt(i), 0x01000193);
    return hash;
  };
  let [a, b, c, counter] = [key(1), key(2), key(3), 1];
  const next = () => {
    const sum = (a + b + counter++) | 0;
    a = b ^ (b >>> 9);
    b = (c + (c << 3)) | 0;
    c = (((c << 21) | (c >>> 11)) + sum) | 0;
    return (sum >>> 0) / 2 ** 32;
  };
  for (let i = 0; i < 15; i++) next();
  return next;
}

/** A normally distributed number, with a mean of 0 (Box and Muller). */
export function normal(random: Random, sigma: number): number {
  return sigma * Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
}
