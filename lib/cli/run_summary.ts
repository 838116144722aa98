// What the console says when a run has ended.
import { oneLine } from "../base/words.ts";
import { folded, Series, seriesLines } from "../records/report/series.ts";
import { pairsOf, type Side } from "../records/report/stages.ts";
import {
  causesOf,
  failuresOf,
  frameLines,
  hintedOnce,
  timesText,
} from "../records/report/troubles.ts";
import { failureLines } from "../records/report/wording.ts";
import type { Result } from "../verdict/result.ts";

/** The lists of a summary. Each entry may have several lines. */
export type Summary = Record<"failures" | "errors" | "series" | "stages", string[]>;

function sideText(side: Side | undefined): string {
  return side ? side.value + (side.outcome === "fail" ? " ✗" : "") : "not measured";
}

/** The failures and errors with their hints, the other long series, and as found beside as left. */
export function summaryOf(result: Result): Summary {
  const rows = folded(result.measurements);
  const entry = (...lines: string[]) => lines.join("\n  ");
  const linesOf = (series: Series) => seriesLines(series, result.startedAt).map(oneLine);
  const causes = causesOf(result)
    .filter(({ kind }) => kind !== "unsafe" || result.problems.length === 0);
  return {
    failures: hintedOnce(failuresOf(result, rows)).map(({ what, times, hints }) =>
      entry(
        ...what instanceof Series
          ? linesOf(what)
          : failureLines(what).map((line, i) => i > 0 ? line.trim() : line + timesText(times)),
        ...what instanceof Series ? [] : frameLines(what),
        ...hints.map(oneLine),
      )
    ),
    errors: hintedOnce(causes).map(({ where, message, frames, times, hints }) =>
      entry(
        (where ? `${where}: ${message}` : message) + timesText(times),
        ...frameLines({ frames }),
        ...hints.map(oneLine),
      )
    ),
    series: rows.filter((row) => row instanceof Series).filter(({ outcome }) => outcome !== "fail")
      .map((series) => entry(...linesOf(series))),
    stages: pairsOf(rows).map(({ name, found, left }) =>
      oneLine(`${name}: as found ${sideText(found)}, as left ${sideText(left)}`)
    ),
  };
}
