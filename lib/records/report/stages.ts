// Pairs what was measured as found with what was measured as left.
import type { Measurement } from "../../verdict/result.ts";
import { figuresText, Series } from "./series.ts";
import { limitsText, valueText } from "./wording.ts";

/** One side of a pair, in words. */
export interface Side {
  value: string;
  limits: string;
  outcome: Measurement["outcome"];
}

/** A name, as found and as left. A point that only one stage measured lacks the other side. */
export interface Pair {
  name: string;
  found?: Side;
  left?: Side;
}

type Row = Measurement | Series;

const firstOf = (row: Row) => row instanceof Series ? row.all[0] : row;
const pointOf = (row: Row) => row instanceof Series ? undefined : row.x ?? row.nominal;

function sideOf(row: Row | undefined): Side | undefined {
  if (!row) return undefined;
  return row instanceof Series
    ? { value: figuresText(row), limits: row.limits, outcome: row.outcome }
    : { value: valueText(row), limits: limitsText(row), outcome: row.outcome };
}

function staged(rows: Row[]): [found: Row[], left: Row[]] {
  const of = (stage: string) => rows.filter((row) => firstOf(row).stage === stage);
  return [of("as-found"), of("as-left")];
}

/** The names that both stages have. One that repeats is paired by set-point, then in order. */
export function pairsOf(rows: Row[]): Pair[] {
  const named = Map.groupBy(rows.filter((row) => firstOf(row).stage), (row) => firstOf(row).name);
  return [...named].flatMap(([name, all]) => {
    if (staged(all).some(({ length }) => length === 0)) return [];
    const byPoint = all.length > 2 && all.every((row) => pointOf(row) !== undefined);
    return [...Map.groupBy(all, (row) => byPoint ? pointOf(row) : undefined)].flatMap(
      ([point, some]) => {
        const [found, left] = staged(some);
        const length = Math.max(found.length, left.length);
        const at = point === undefined ? name : `${name} at ${point}`;
        return Array.from({ length }, (_, i) => ({
          name: length > 1 ? `${at} (${i + 1})` : at,
          found: sideOf(found[i]),
          left: sideOf(left[i]),
        }));
      },
    );
  });
}
