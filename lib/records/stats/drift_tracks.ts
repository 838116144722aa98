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

/** The tracks in the runs of one station and slot. */
export function tracksOf(runs: Sampled[], layouts: Map<string, Quantity[]>): Track[] {
  const { station, slot } = runs[0];
  const tracks = new Map<string, Filling>();
  const columns = new Map<string, (Filling | undefined)[]>();
  const newestLayout = new Map<string, string>();
  const empty = { values: new Float64Array(), places: new Uint32Array(), room: 0, count: 0 };
  // Newest first, since a measurement's present limits are those that it had last.
  for (const [layout, { length }] of Map.groupBy(runs.toReversed(), ({ layout }) => layout)) {
    const own = layouts.get(layout)!.map((quantity) => {
      const { step, name, stage } = quantity;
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
  for (let place = 0; place < runs.length; place++) {
    const own = columns.get(runs[place].layout)!;
    bytes.set(runs[place].sample);
    for (let i = 0; i < own.length; i++) {
      const track = own[i], value = view.getFloat64(8 * i, true);
      if (!track || !Number.isFinite(value)) continue;
      track.values[track.count] = value;
      track.places[track.count++] = place;
    }
  }
  return [...tracks.values()].filter(({ count }) => count > 0).map((
    { room: _, count, values, places, ...track },
  ) => ({ ...track, values: values.subarray(0, count), places: places.subarray(0, count) }));
}
