// Finds the long series of a run, and words each as one row that hides nothing that went wrong.
import { count } from "../../base/words.ts";
import type { Measurement } from "../../verdict/result.ts";
import { labelled, limitsText, momentText, valueText } from "./wording.ts";

/** More like measurements, steps or log lines than this are shown as one. */
export const MOST_ALIKE = 50;
/** Numbered names are more often channels than samples, so more of them are listed. */
const MOST_NUMBERED = 200;
/** Up to this many failures in a long series are each named. */
const MOST_NAMED = 8;

/** A text without its numbers: `sample 7` is like `sample 8`. */
export function likeness(text: string): string {
  return text.replace(/-?\d+([.,:]\d+)*(e[-+]?\d+)?/g, "#");
}

/** Like measurements, in order. */
export class Series {
  readonly all: Measurement[] = [];
  #isLong = false;
  #hasOneName = true;

  get isLong(): boolean {
    return this.#isLong;
  }

  /** Its name and stage. Where the names differ, the first and the last. */
  get name(): string {
    const [first, last] = [this.all[0], this.all.at(-1)!];
    return this.#hasOneName ? labelled(first) : `${first.name} … ${labelled(last)}`;
  }

  /** Its step. Where the steps differ, the first and the last. */
  get step(): string | null {
    const [first, last] = [this.all[0].step, this.all.at(-1)!.step];
    return first === last ? first : `${first} … ${last}`;
  }

  get limits(): string {
    const first = limitsText(this.all[0]);
    return this.all.every((one) => limitsText(one) === first) ? first : "varying";
  }

  get outcome(): Measurement["outcome"] {
    const outcomes = new Set(this.all.map(({ outcome }) => outcome));
    return outcomes.has("fail") ? "fail" : outcomes.has("pass") ? "pass" : "logged";
  }

  add(one: Measurement): void {
    this.all.push(one);
    this.#hasOneName &&= one.name === this.all[0].name;
    this.#isLong ||=
      this.all.length > (this.#hasOneName || one.series ? MOST_ALIKE : MOST_NUMBERED);
  }
}

/** Sorts measurements into series as they come. */
export class SeriesFinder {
  #series = new Map<string, Series>();

  add(one: Measurement): Series {
    const { name, step, series, unit, stage } = one;
    const key = JSON.stringify([likeness(name), likeness(step ?? ""), series, unit, stage]);
    const found = this.#series.getOrInsertComputed(key, () => new Series());
    found.add(one);
    return found;
  }
}

/** The measurements in order, with each long series in the place of its first. */
export function folded(measurements: readonly Measurement[]): (Measurement | Series)[] {
  const finder = new SeriesFinder();
  return measurements.map((one) => finder.add(one)).flatMap<Measurement | Series>((series, i) =>
    !series.isLong ? measurements[i] : series.all[0] === measurements[i] ? series : []
  );
}

/** `28,800 values, lowest 11.9 mA, highest 12.3 mA, mean 12.1 mA`. */
export function figuresText({ all }: Series): string {
  const parts = [count(all.length, "value")];
  const numbers = all.filter(({ value }) => typeof value === "number");
  const valueOf = ({ value }: Measurement) => value as number;
  if (numbers.length > 0) {
    parts.push(
      `lowest ${valueText(numbers.reduce((a, b) => valueOf(b) < valueOf(a) ? b : a))}`,
      `highest ${valueText(numbers.reduce((a, b) => valueOf(b) > valueOf(a) ? b : a))}`,
    );
  }
  const sound = numbers.filter(({ status }) => status === "ok");
  if (sound.length > 0) {
    const mean = sound.reduce((sum, one) => sum + valueOf(one) / sound.length, 0);
    const which = sound.length < all.length ? ` (of ${count(sound.length, "sound value")})` : "";
    parts.push(`mean ${valueText({ ...sound[0], value: Number(mean.toPrecision(7)) })}${which}`);
  }
  const others = all.filter(({ value }) => value !== null && typeof value !== "number");
  const texts = [...Map.groupBy(others, valueText)];
  parts.push(...texts.slice(0, 3).map(([text, { length }]) => `${text} ${count(length, "time")}`));
  if (texts.length > 3) parts.push(`and ${count(texts.length - 3, "other value")}`);
  return parts.join(", ");
}

const ODDITIES = {
  over: "clipped, over range",
  under: "clipped, under range",
  invalid: "NaN or otherwise invalid",
};

/** Its failures, and its clipped and invalid values: how many, the first, and the rest if few. */
export function troubleTexts({ all }: Series, startedAt: string): string[] {
  const about = (one: Measurement, since?: string) => {
    const place = [one.step !== all[0].step && one.step, one.name !== all[0].name && one.name]
      .filter(Boolean).join(" / ");
    return `at ${momentText(one.at, since)}${place && `, in ${place}`}: ${valueText(one)}`;
  };
  const line = (what: string, [first, ...rest]: Measurement[]) => {
    if (!first) return [];
    const isFew = rest.length < MOST_NAMED;
    const last = isFew ? "" : `; last at ${momentText(rest.at(-1)!.at)}`;
    return [
      `${count(rest.length + 1, what, what)}, first ${about(first, startedAt)}` +
      `${first.reason ? `, ${first.reason}` : ""}${last}`,
      ...isFew ? rest.map((one) => `then ${about(one)}`) : [],
    ];
  };
  return [
    line("failed", all.filter(({ outcome }) => outcome === "fail")),
    ...Object.entries(ODDITIES).map(([odd, what]) =>
      line(what, all.filter(({ status }) => status === odd))
    ),
  ].flat();
}

/** All that is said of a long series, line by line. */
export function seriesLines(series: Series, startedAt: string): string[] {
  const { name, limits } = series;
  const figures = `${name}: ${figuresText(series)}${limits && `, limits ${limits}`}`;
  return [figures, ...troubleTexts(series, startedAt)];
}

/** Things in order, with each long set of like ones together in the place of its first. */
function foldedBy<T>(things: readonly T[], textOf: (thing: T) => string): T[][] {
  const keys = things.map((thing) => likeness(textOf(thing)));
  const sets = Map.groupBy(things, (_, i) => keys[i]);
  return things.flatMap((thing, i) => {
    const alike = sets.get(keys[i])!;
    return alike.length <= MOST_ALIKE ? [[thing]] : alike[0] === thing ? [alike] : [];
  });
}

/** A log, with each long set of like lines as its first and its last. */
export function foldedLog<Line extends { at: number; text: string }>(log: readonly Line[]): Line[] {
  return foldedBy(log, ({ text }) => text).map((alike) => {
    const [first, last] = [alike[0], alike.at(-1)!];
    if (first === last) return first;
    const more = `… and ${count(alike.length - 1, "like line")} in result.json`;
    return {
      ...first,
      text: `${first.text}\n${more}, the last at ${momentText(last.at)}: ${last.text}`,
    };
  });
}
