// What has changed, at each station and slot.
import type { Sampled } from "../history/history.ts";
import type { Quantity } from "../history/run_row.ts";
import { latestRules, type Rule } from "./drift_chart.ts";
import { type Shift, shiftsOf } from "./drift_shifts.ts";
import { byFixture, type Track, tracksOf } from "./drift_tracks.ts";
import { sentenceOf } from "./drift_wording.ts";

export { BASELINE, type Chart, chartOf, type Rule, RULES, rulesIn } from "./drift_chart.ts";

/** Where something was seen, and in which measurement. */
interface Finding extends Pick<Quantity, "name" | "step" | "stage"> {
  station: string;
  slot: string | null;
  /** When the first run that shows it started. */
  since: string;
}

/** One of Nelson's rules, which holds at a chart's latest value. */
export interface Signal extends Finding {
  rule: Rule;
}

/** A shift that has lasted, and that matters against the limits. With no slot, it is of them all. */
export interface Change extends Finding {
  /** How far the median has moved, in the measurement's unit. */
  shift: number;
  /** The size of that, as a share of the tolerance. */
  share: number;
  sentence: string;
}

export interface Drift {
  signals: Signal[];
  /** The largest against its tolerance comes first. */
  changes: Change[];
}

function findingAt({ station, slot, quantity, runs, places }: Track, start: number): Finding {
  const { name, step, stage } = quantity;
  return { station, slot, name, step, stage, since: runs[places[start]].started_at };
}

function signalsOf(track: Track): Signal[] {
  return latestRules(track.values).map(({ rule, start }) => ({ ...findingAt(track, start), rule }));
}

/** The changes in one measurement's tracks. Where all of a station's slots agree, they are one. */
function changesOf(tracks: Track[], withStep: boolean): Change[] {
  /** The middle one of `shifts`, in size and in time. */
  const changeOf = (shifts: Shift[]): Change => {
    const middle = shifts.length >> 1;
    const found = shifts.toSorted((a, b) => a.share - b.share)[middle];
    const finding = {
      ...findingAt(found.track, found.start),
      slot: shifts.length > 1 ? null : found.track.slot,
      since: shifts.map(({ track, start }) => findingAt(track, start).since).sort()[middle],
    };
    const { shift, share } = found;
    return { ...finding, shift, share, sentence: sentenceOf(found, { ...finding, withStep }) };
  };
  return [...Map.groupBy(shiftsOf(tracks), ({ track }) => track.station)].flatMap(
    ([station, shifts]) => {
      const agree = shifts.length === tracks.filter((one) => one.station === station).length &&
        shifts.every(({ shift }) => shift * shifts[0].shift > 0);
      return agree ? changeOf(shifts) : shifts.map((one) => changeOf([one]));
    },
  );
}

/**
 * The drift in the runs of one sequence, variant and source, oldest first. Where they are one set
 * of limits among several, `all` has the runs of every set: a slot that has moved on is left out.
 * `only` is the name of the one measurement to look at.
 */
export function driftOf(
  runs: Sampled[],
  layouts: Map<string, Quantity[]>,
  all = runs,
  only?: string,
): Drift {
  const latest = all.length > runs.length &&
    new Set(byFixture(all).map((own) => own.findLast(({ sample }) => sample.length > 0)));
  const tracks = byFixture(runs)
    .filter((own) => !latest || own.some((run) => latest.has(run)))
    .flatMap((own) => tracksOf(own, layouts, only));
  const namesakes = Map.groupBy(tracks, ({ quantity }) => quantity.name);
  const changes = [...Map.groupBy(tracks, ({ key }) => key).values()].flatMap((own) => {
    const { name, step } = own[0].quantity;
    return changesOf(own, namesakes.get(name)!.some(({ quantity }) => quantity.step !== step));
  });
  return { signals: tracks.flatMap(signalsOf), changes: changes.sort((a, b) => b.share - a.share) };
}
