// Past runs as a study: serial numbers are the parts.
import { count } from "../../base/words.ts";
import type { Filter, History, Summary } from "../history/history.ts";
import type { Quantity } from "../history/run_row.ts";
import type { By, Trials } from "./trials.ts";

type Measured = { quantities: Quantity[]; sample: Uint8Array };

/** What each run measured, by its id. History gives the values of one purpose at a time. */
async function measuredIn(history: History, filter: Filter, runs: Summary[]) {
  const measured = new Map<string, Measured>();
  for (const purpose of new Set(runs.map(({ purpose }) => purpose))) {
    const { runs, layouts } = await history.samples({ ...filter, purpose });
    for (const { id, layout, sample } of runs) {
      measured.set(id, { quantities: layouts.get(layout)!, sample });
    }
  }
  return measured;
}

function whyLeftOut(run: Summary, by: By): string | undefined {
  // Such a run is done again, and what it measured first would count twice.
  if (run.verdict !== "pass" && run.verdict !== "fail") return "that ended in an error or an abort";
  if (!run.serial) return "with no serial number";
  return run[by] ? undefined : `with no ${by}`;
}

/** For each of a run's quantities, the trials that it adds to. `all` gains those that are new. */
function placesOf(
  run: Summary,
  quantities: Quantity[],
  by: By,
  all: Map<string, Trials>,
): Trials[] {
  const { source, variant } = run;
  const seen = new Map<string, number>();
  return quantities.map(({ name, step, stage = null, unit }) => {
    const key = JSON.stringify([name, step, stage, unit]);
    const occurrence = (seen.get(key) ?? 0) + 1;
    seen.set(key, occurrence);
    const sequence = { name: run.sequence.name };
    const subject = { name, step, stage, occurrence, unit, sequence, variant, source, by };
    return all.getOrInsert(JSON.stringify(subject), { subject, trials: [] });
  });
}

/** A text, or a yes or no, has neither a value nor limits here. */
function isNumeric({ trials }: Trials): boolean {
  return trials.some(({ value, min, max }) => !Number.isNaN(value) || (min ?? max) !== null);
}

/**
 * The trials of each numeric measurement in the runs that match, whatever their purpose. Sources,
 * sequences and variants are kept apart. `leftOut` counts the runs that cannot be used, in words.
 */
export async function trialsInHistory(
  history: History,
  filter: Filter,
  by: By,
): Promise<{ all: Trials[]; leftOut: string[] }> {
  const groups = Map.groupBy(await history.runs(filter), (run) => whyLeftOut(run, by));
  const runs = groups.get(undefined) ?? [];
  const measured = await measuredIn(history, filter, runs);
  // Slot 1 of one station is not slot 1 of another.
  const withStation = by === "slot" && new Set(runs.map(({ station }) => station)).size > 1;
  const all = new Map<string, Trials>();
  const known = new Map<Quantity[], Map<string, Trials[]>>();
  for (const run of runs.filter(({ id }) => measured.has(id))) {
    const { quantities, sample } = measured.get(run.id)!;
    const view = new DataView(sample.buffer, sample.byteOffset, sample.length);
    const appraiser = withStation ? `${run.station} / ${run.slot}` : run[by]!;
    const places = known.getOrInsertComputed(quantities, () => new Map()).getOrInsertComputed(
      JSON.stringify([run.source, run.sequence.name, run.variant]),
      () => placesOf(run, quantities, by, all),
    );
    for (const [i, { min, max }] of quantities.entries()) {
      const value = view.getFloat64(8 * i, true);
      places[i].trials.push({ part: run.serial!, appraiser, value, min, max });
    }
  }
  return {
    all: [...all.values()].filter(isNumeric),
    leftOut: [...groups].flatMap(([why, { length }]) =>
      why ? `${count(length, "run")} ${why}` : []
    ),
  };
}
