// Decides, as a run goes, what repeats too much to be printed again.
import { likeness, MOST_ALIKE, SeriesFinder } from "../records/report/series.ts";
import type { Measurement } from "../verdict/result.ts";

/** Counts what has been seen of a run. */
export class Repeats {
  #finder = new SeriesFinder();
  #counts = new Map<string, number>();
  #kinds = new Map<object, Set<string>>();

  /** Counts a text, and says whether too many like it came before. */
  isTooMany(kind: string, text: string): boolean {
    const key = `${kind} ${likeness(text)}`;
    const seen = (this.#counts.get(key) ?? 0) + 1;
    this.#counts.set(key, seen);
    return seen > MOST_ALIKE;
  }

  /**
   * Counts a measurement. In a long series it is `news` if it is the first to fail, to be clipped or
   * to be invalid, and otherwise a `repeat`.
   */
  judge(one: Measurement): "short" | "news" | "repeat" {
    const series = this.#finder.add(one);
    const kinds = this.#kinds.getOrInsertComputed(series, () => new Set(["false ok"]));
    const kind = `${one.outcome === "fail"} ${one.status}`;
    const isNews = !kinds.has(kind);
    kinds.add(kind);
    return !series.isLong ? "short" : isNews ? "news" : "repeat";
  }
}
