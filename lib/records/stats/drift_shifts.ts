// Finds shifts that last and that matter. It uses medians and ranks, so that a few bad units, a
// skewed process or a coarse meter do not look like one.
import type { Quantity } from "../history/run_row.ts";
import { BASELINE } from "./drift_chart.ts";
import type { Track } from "./drift_tracks.ts";

/** A shift lasts once this many units have shown it. */
const FEWEST_UNITS = 10;
/** It matters from this share of the tolerance. */
const LEAST_SHARE = 0.1;
/** The rank-sum score that rules chance out, even among thousands of tracks. */
const LEAST_SCORE = 5;
/** It still holds if the median of this many latest values shows it. */
const LATEST = 15;
/** The most values on each side of a comparison. */
const MOST_COMPARED = 100;

/** A track that no longer reads as it did, or as its peer does. */
export interface Shift {
  track: Track;
  /** The track that it differs from, or null for its own earlier values. */
  peer: Track | null;
  /** The place of its first shifted value. */
  start: number;
  /** The median that it left, and how far from that it now reads. */
  usual: number;
  shift: number;
  /** The size of the shift, as a share of the tolerance. */
  share: number;
}

function medianOf(values: Float64Array): number {
  const sorted = values.toSorted();
  return (sorted[sorted.length - 1 >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** The width of the limits. With one limit, it is twice the room that `usual` leaves. */
function toleranceOf({ min, max }: Quantity, usual: number): number {
  return min !== null && max !== null ? max - min : 2 * Math.abs((min ?? max ?? usual) - usual);
}

/** Mann and Whitney's z for `b` above `a`. It makes no allowance for ties, which errs to silence. */
function rankScore(a: Float64Array, b: Float64Array): number {
  let lead = 0;
  for (const x of a) for (const y of b) lead += Math.sign(y - x);
  return lead / Math.sqrt(a.length * b.length * (a.length + b.length + 1) / 3);
}

/** Where the last stretch begins that lies mostly beyond `usual + step`: a cumulative sum, backwards. */
function onsetOf(values: Float64Array, usual: number, step: number): number {
  let sum = 0, best = 0, start = values.length;
  for (let i = values.length - 1; i >= 0; i--) {
    sum += Math.max(-1, Math.min(1, (values[i] - usual) / step - 1));
    if (sum > best) best = sum, start = i;
  }
  return start;
}

/** How many units gave a track's values from `start` to `end`, counted as far as matters. */
function unitsIn({ runs, places }: Track, start: number, end: number): number {
  const units = new Set<string>();
  for (let i = start; i < end && units.size < FEWEST_UNITS; i++) {
    const { serial, id } = runs[places[i]];
    units.add(serial ?? id);
  }
  return units.size;
}

/** Compares a track's latest values with the first `steady` values of `reference`. */
function shiftFrom(track: Track, reference: Track, steady: number): Shift | null {
  const { values, quantity } = track;
  const baseline = reference.values.subarray(0, Math.min(steady, BASELINE));
  const first = medianOf(baseline);
  const least = LEAST_SHARE * toleranceOf(quantity, first);
  const latest = medianOf(values.subarray(-LATEST)) - first;
  if (!(least > 0 && Math.abs(latest) >= least / 2)) return null;

  // Half way finds a step best. A ramp began sooner: where it left the noise.
  const noise = 1.5 * medianOf(baseline.map((value) => Math.abs(value - first)));
  const step = Math.min(Math.abs(latest) / 2, Math.max(1.5 * noise, least / 2));
  const start = onsetOf(values, first, Math.sign(latest) * step);
  const peer = reference === track ? null : reference;
  const before = reference.values.subarray(0, Math.min(peer ? steady : start, MOST_COMPARED));
  const after = values.subarray(start).subarray(-MOST_COMPARED);
  if (Math.min(before.length, after.length) < FEWEST_UNITS) return null;
  // One bad unit, tested again and again, is no shift, unless that is how the station always works.
  if (unitsIn(track, start, values.length) < unitsIn(reference, 0, before.length)) return null;

  const usual = medianOf(before);
  const shift = medianOf(after.subarray(-BASELINE)) - usual;
  const share = Math.abs(shift) / toleranceOf(quantity, usual);
  const isSure = Math.sign(shift) * rankScore(before, after) >= LEAST_SCORE;
  return isSure && share >= LEAST_SHARE && share < Infinity
    ? { track, peer, start, usual, shift, share }
    : null;
}

/** A track with only the last value of each run, since one unit's values are much alike. */
function oncePerRun(track: Track): Track {
  const { values, places } = track;
  let i = 1;
  while (i < places.length && places[i] !== places[i - 1]) i++;
  if (i === places.length) return track;
  const isLast = (_: number, i: number) => places[i] !== places[i + 1];
  return { ...track, values: values.filter(isLast), places: places.filter(isLast) };
}

/** The track whose first values are in the middle. Of two, it is the one further from failing. */
function middleOf(tracks: Track[]): Track {
  const { min, max } = tracks[0].quantity;
  const sorted = tracks.map((track) => {
    const level = medianOf(track.values.subarray(0, BASELINE));
    return { track, level, room: Math.min(level - (min ?? -Infinity), (max ?? Infinity) - level) };
  }).sort((a, b) => a.level - b.level);
  const [lower, upper] = [sorted[sorted.length - 1 >> 1], sorted[sorted.length >> 1]];
  return (upper.room > lower.room ? upper : lower).track;
}

/** The shifts among the tracks of one measurement. */
export function shiftsOf(all: Track[]): Shift[] {
  const tracks = all.map(oncePerRun).filter(({ values }) => values.length >= FEWEST_UNITS);
  if (tracks.length === 0) return [];
  const own = tracks.map((track) => shiftFrom(track, track, BASELINE));
  // Each station has one vote, however many slots it has.
  const peer = middleOf([...Map.groupBy(tracks, ({ station }) => station).values()].map(middleOf));
  const steady = own[tracks.indexOf(peer)]?.start ?? peer.values.length;
  return tracks.flatMap((track, i) =>
    own[i] ?? (track === peer ? null : shiftFrom(track, peer, steady)) ?? []
  );
}
