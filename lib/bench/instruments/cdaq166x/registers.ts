/** Channel 1's register; channel 2's follows it. */
export const FIRST_CHANNEL = 0x0610;
/** Both channels at once. The manual's prose says 0x0612; its tables and frames say this. */
export const BOTH_CHANNELS = 0x0618;

export const LOWEST = 4;
export const HIGHEST = 20;
/** The converter's full scale, open only to a bench that raises `output.max`. */
export const FULL_SCALE = 20.8;

// The manual's printed step, 0.000317896, contradicts its own table. This one fits every row.
const MILLIAMPS_PER_CODE = 0.0003174;

/** The register value for a current. */
export function toCode(mA: number): number {
  return mA >= FULL_SCALE ? 0xffff : Math.round(mA / MILLIAMPS_PER_CODE);
}

/** The current that a register value drives. */
export function toMilliamps(code: number): number {
  return Math.min(FULL_SCALE, code * MILLIAMPS_PER_CODE);
}

/** The `output` key of a bench entry. */
export interface SourceOptions {
  output?: { min?: number; max?: number; safe?: number };
}
