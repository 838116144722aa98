import type { Measurement } from "../../verdict/result.ts";
import type { Series } from "./view.ts";

const MOST_SERIES = 8;
const MOST_STRETCHES = 128;

type Point = Series["values"][number];

interface Track extends Omit<Series, "values"> {
  count: number;
  /** How many values each stretch stands for. */
  width: number;
  stretches: Point[][];
}

/** The lowest, the highest and one failure, in their order. */
function thinned(points: Point[]): Point[] {
  const kept = [
    points.reduce((a, b) => b.y < a.y ? b : a),
    points.reduce((a, b) => b.y > a.y ? b : a),
    points.find(({ failed }) => failed),
  ];
  return points.filter((point) => kept.includes(point));
}

/** A run's series so far. They take the same room however long they grow, and hide no peak. */
export class LiveSeries {
  #tracks = new Map<string, Track>();

  add(one: Measurement): void {
    const { series: name, unit, value: y } = one;
    if (!name || typeof y !== "number") return;
    const key = `${name}\n${unit}`;
    if (!this.#tracks.has(key) && this.#tracks.size >= MOST_SERIES) return;
    const track = this.#tracks.get(key) ?? { name, unit, count: 0, width: 1, stretches: [] };
    this.#tracks.set(key, track);
    if (track.count === track.width * MOST_STRETCHES) {
      const pairs = Map.groupBy(track.stretches, (_, i) => i >> 1).values();
      track.stretches = [...pairs].map((pair) => thinned(pair.flat()));
      track.width *= 2;
    }
    const place = Math.floor(track.count++ / track.width);
    track.stretches[place] = thinned([...track.stretches[place] ?? [], {
      x: one.x ?? track.count,
      y,
      min: one.guardedMin ?? one.min,
      max: one.guardedMax ?? one.max,
      failed: one.outcome === "fail",
    }]);
  }

  get view(): Series[] {
    return [...this.#tracks.values()]
      .map(({ name, unit, stretches }) => ({ name, unit, values: stretches.flat() }));
  }
}
