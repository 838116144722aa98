// Each measurement's values, parted by the station and slot that read them.
import type { Sampled } from "../history/history.ts";
import type { Quantity } from "../history/run_row.ts";

/** The values of one measurement at one station and slot, under its present limits. */
export interface Track {
  /** The same for all tracks of one measurement and limits. */
  key: string;
  quantity: Quantity;
  station: string;
  slot: string | null;
  values: Float64Array;
  /** The runs of its station and slot, oldest first. */
  runs: Sampled[];
  /** For each value, its run's place in `runs`. */
  places: Uint32Array;
}

interface Filling extends Track {
  room: number;
  count: number;
}

/** The runs of each station and slot. */
export function byFixture(runs: Sampled[]): Sampled[][] {
  return [...Map.groupBy(runs, ({ station }) => station).values()]
    .flatMap((own) => [...Map.groupBy(own, ({ slot }) => slot).values()]);
}

/** Adds the values of the run at `place` to the tracks of its layout. */
function deal(sample: DataView, place: number, tracks: (Filling | undefined)[]): void {
  for (let i = 0; i < tracks.length; i++) {
    const track = tracks[i], value = sample.getFloat64(8 * i, true);
    if (!track || !Number.isFinite(value)) continue;
    track.values[track.count] = value;
    track.places[track.count++] = place;
  }
}

/** The tracks in the runs of one station and slot: all, or those with the `only` name. */
export function tracksOf(
  runs: Sampled[],
  layouts: Map<string, Quantity[]>,
  only?: string,
): Track[] {
  const { station, slot } = runs[0];
  const tracks = new Map<string, Filling>();
  const columns = new Map<string, (Filling | undefined)[]>();
  const newestLayout = new Map<string, string>();
  const empty = { values: new Float64Array(), places: new Uint32Array(), room: 0, count: 0 };
  // Newest first, since a measurement's present limits are those that it had last.
  for (const [layout, { length }] of Map.groupBy(runs.toReversed(), ({ layout }) => layout)) {
    const own = layouts.get(layout)!.map((quantity) => {
      const { step, name, stage } = quantity;
      if (name !== (only ?? name)) return undefined;
      const key = JSON.stringify(quantity);
      const track = newestLayout.getOrInsert(`${step}\n${name}\n${stage}`, layout) === layout
        ? tracks.getOrInsert(key, { key, quantity, station, slot, runs, ...empty })
        : tracks.get(key);
      if (track) track.room += length;
      return track;
    });
    columns.set(layout, own);
  }
  for (const track of tracks.values()) {
    track.values = new Float64Array(track.room);
    track.places = new Uint32Array(track.room);
  }

  // A sample may lie anywhere in its buffer, and a copy is quicker than a view of each.
  const longest = runs.reduce((most, { sample }) => Math.max(most, sample.length), 0);
  const bytes = new Uint8Array(longest);
  const view = new DataView(bytes.buffer);
  runs.forEach(({ layout, sample }, place) => {
    bytes.set(sample);
    deal(view, place, columns.get(layout)!);
  });
  return [...tracks.values()].filter(({ count }) => count > 0).map((
    { room: _, count, values, places, ...track },
  ) => ({ ...track, values: values.subarray(0, count), places: places.subarray(0, count) }));
}
