// The analysis of variance of a balanced, crossed study, with parts and appraisers as random effects.
import { mean } from "../../base/deps/statistics.ts";
import { chanceAbove } from "./f_distribution.ts";

/** An interaction whose p is above this is pooled with the error. */
export const POOL_ABOVE = 0.05;

/** Values by part, then by appraiser, then by trial. */
export type Grid = number[][][];

/** A row of the table. `f` is `null` where there is no test, or its divisor is 0. */
export interface AnovaRow {
  source: "part" | "appraiser" | "interaction" | "repeatability";
  df: number;
  ss: number;
  ms: number;
  f: number | null;
  p: number | null;
}

export interface Anova {
  /** The model that was used: a pooled interaction is within repeatability. */
  rows: AnovaRow[];
  /** The test of the interaction. One appraiser has none. */
  interaction: { f: number | null; p: number | null; pooled: boolean } | null;
  variances: Record<AnovaRow["source"], number>;
}

/** The mean of each appraiser's values. */
function appraiserMeans(cells: number[][]): number[] {
  return cells[0].map((_, j) => mean(cells.map((row) => row[j])));
}

function sumsOfSquares(grid: Grid): Record<AnovaRow["source"], number> {
  const cells = grid.map((row) => row.map((trials) => mean(trials)));
  const [parts, appraisers] = [cells.map((row) => mean(row)), appraiserMeans(cells)];
  const grand = mean(parts);
  const sums = { part: 0, appraiser: 0, interaction: 0, repeatability: 0 };
  // Rounding leaves equal values just off their mean, which must not pass for a spread.
  const noise = 8 * Number.EPSILON * grid.flat(2).reduce((a, b) => Math.max(a, Math.abs(b)), 0);
  const square = (deviation: number) => Math.abs(deviation) > noise ? deviation ** 2 : 0;
  for (const [i, row] of grid.entries()) {
    for (const [j, trials] of row.entries()) {
      for (const value of trials) {
        sums.part += square(parts[i] - grand);
        sums.appraiser += square(appraisers[j] - grand);
        sums.interaction += square(cells[i][j] - parts[i] - (appraisers[j] - grand));
        sums.repeatability += square(value - cells[i][j]);
      }
    }
  }
  return sums;
}

function rowOf(source: AnovaRow["source"], df: number, ss: number, against?: AnovaRow): AnovaRow {
  const ms = df > 0 ? ss / df : 0;
  const f = against && df > 0 ? ms / against.ms : NaN;
  const p = Number.isNaN(f) ? null : chanceAbove(f, df, against!.df);
  return { source, df, ss, ms, f: Number.isFinite(f) ? f : null, p };
}

/** Analyses at least two parts, with at least two trials by each appraiser. */
export function anovaOf(grid: Grid): Anova {
  const [p, o, r] = [grid.length, grid[0].length, grid[0][0].length];
  const ss = sumsOfSquares(grid);
  const within = rowOf("repeatability", p * o * (r - 1), ss.repeatability);
  const crossed = rowOf("interaction", (p - 1) * (o - 1), ss.interaction, within);
  const pooled = (crossed.p ?? 1) > POOL_ABOVE;
  const error = pooled
    ? rowOf("repeatability", within.df + crossed.df, within.ss + crossed.ss)
    : within;
  const against = pooled ? error : crossed;
  const part = rowOf("part", p - 1, ss.part, against);
  const appraiser = rowOf("appraiser", o - 1, ss.appraiser, against);
  return {
    rows: [part, ...o > 1 ? [appraiser] : [], ...pooled ? [] : [crossed], error],
    interaction: o > 1 ? { f: crossed.f, p: crossed.p, pooled } : null,
    variances: {
      repeatability: error.ms,
      interaction: Math.max(0, against.ms - error.ms) / r,
      appraiser: Math.max(0, appraiser.ms - against.ms) / (p * r),
      part: Math.max(0, part.ms - against.ms) / (o * r),
    },
  };
}
