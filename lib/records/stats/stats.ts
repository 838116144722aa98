import type { Filter, History, OtherRuns, Sampled } from "../history/history.ts";
import type { Quantity } from "../history/run_row.ts";
import type { Result } from "../../verdict/result.ts";
import { METHOD } from "./capability.ts";
import { type Drift, driftOf } from "./drift.ts";
import { type MeasurementFigures, measurementFigures } from "./measurement_figures.ts";
import { type YieldFigures, yieldFigures } from "./yields.ts";

/** The version of what `stats` prints. */
const STATS_FORMAT = 1;

/** The figures of one variant of one sequence, from one source, under one set of limits. */
export interface Stats extends YieldFigures, Drift {
  format: number;
  sequence: { name: string };
  source: Result["source"];
  variant: Result["variant"];
  purpose: Result["purpose"];
  /** Its reference and engineering runs, which are in no figure. Only the last set of limits has them. */
  leftOut: number;
  /** The earliest and the latest time at which one of its runs started. */
  from: string;
  to: string;
  method: string;
  measurements: MeasurementFigures[];
}

/** For each measurement, by its step, name and stage, all the limits that it has had. */
type LimitSet = Map<string, Set<string>>;

function limitsIn(runs: Sampled[], layouts: Map<string, Quantity[]>): LimitSet {
  const limits: LimitSet = new Map();
  for (const layout of new Set(runs.map(({ layout }) => layout))) {
    for (const { step, name, stage, min, max, guardBand, expected } of layouts.get(layout)!) {
      limits.getOrInsertComputed(JSON.stringify([step, name, stage]), () => new Set())
        .add(JSON.stringify([min, max, guardBand, expected]));
    }
  }
  return limits;
}

function agree(a: LimitSet, b: LimitSet): boolean {
  return [...a].every(([key, own]) => (b.get(key) ?? own).symmetricDifference(own).size === 0);
}

/**
 * Parts one sequence's runs where their limits differ. Runs of one setup stay together, since a
 * sequence may work its limits out from what it reads; setups join unless a measurement's differ.
 */
function byLimits(runs: Sampled[], layouts: Map<string, Quantity[]>): Sampled[][] {
  const sets: LimitSet[] = [];
  const setOfSetup = new Map<string, LimitSet>();
  for (const [setup, own] of Map.groupBy(runs, ({ setup }) => setup)) {
    const limits = limitsIn(own, layouts);
    const set = sets.findLast((other) => agree(limits, other)) ?? limits;
    if (set === limits) sets.push(set);
    for (const [key, values] of limits) set.set(key, values);
    setOfSetup.set(setup, set);
  }
  return [...Map.groupBy(runs, ({ setup }) => setOfSetup.get(setup)).values()];
}

function groupOf({ source, sequence, variant }: Sampled | OtherRuns): string {
  return `${source}\0${sequence}\0${variant ?? ""}`;
}

/** The runs that match and are in no figure, because the figures are of production. */
export async function leftOutOf(history: History, filter: Filter): Promise<OtherRuns[]> {
  return (filter.purpose ?? "production") === "production" ? await history.otherRuns(filter) : [];
}

/** The runs of one variant of one sequence, from one source, under one set of limits. */
export interface Group extends Pick<Stats, "sequence" | "source" | "variant" | "purpose"> {
  runs: Sampled[];
  layouts: Map<string, Quantity[]>;
  /** Its runs, and those that differ only in their limits. */
  own: Sampled[];
  /** Which set of limits it has, from 1, and of how many. */
  set: number;
  sets: number;
}

/** The runs that match: those for production, unless the filter names a purpose. */
export async function groupsOf(
  history: History,
  filter: Filter,
  wanted?: { retests: boolean },
): Promise<Group[]> {
  const { runs: all, layouts } = await history.samples(filter, wanted);
  const { purpose = "production" } = filter;
  return [...Map.groupBy(all, groupOf).values()].flatMap((own) => {
    const { sequence: name, source, variant } = own[0];
    const subject = { sequence: { name }, source, variant, purpose };
    return byLimits(own, layouts)
      .map((runs, i, { length }) => ({ ...subject, runs, layouts, own, set: i + 1, sets: length }));
  });
}

/** What has changed in a group, or in `only` one of its measurements. Only production counts. */
export function driftIn({ purpose, runs, layouts, own }: Group, only?: string): Drift {
  return driftOf(purpose === "production" ? runs : [], layouts, own, only);
}

/** When the earliest and the latest of some runs started. */
export function datesOf(runs: Sampled[]): Pick<Stats, "from" | "to"> {
  return {
    from: runs.reduce((a, b) => b.time < a.time ? b : a).started_at,
    to: runs.reduce((a, b) => b.time > a.time ? b : a).started_at,
  };
}

/** A group's figures. `others` are the runs that were left out, of any group. */
export function statsIn(group: Group, others: OtherRuns[]): Stats {
  const { sequence, source, variant, purpose, runs, layouts, set, sets } = group;
  const leftOut = others.filter((one) => set === sets && groupOf(one) === groupOf(runs[0]));
  return {
    format: STATS_FORMAT,
    sequence,
    source,
    variant,
    purpose,
    leftOut: leftOut.reduce((sum, { runs }) => sum + runs, 0),
    ...datesOf(runs),
    ...yieldFigures(runs),
    ...driftIn(group),
    method: METHOD,
    measurements: measurementFigures(runs, layouts),
  };
}

/** The figures of the runs that match: those for production, unless the filter names a purpose. */
export async function statsOf(history: History, filter: Filter): Promise<Stats[]> {
  const groups = await groupsOf(history, filter);
  const others = await leftOutOf(history, filter);
  return groups.map((group) => statsIn(group, others));
}
