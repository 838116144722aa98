// What the trials of several sequences, with one bench and one limits file, come to.
import type { SequenceFile } from "../../host/launch/project.ts";
import { excusedText, unmatchedText } from "../../verdict/limit_rows.ts";
import type { Trial } from "./dry_run.ts";

/** Each text once. One that only some of the variants have names them. */
function merged(trials: Trial[], textsOf: (trial: Trial) => string[], advice = ""): string[] {
  const found = trials.flatMap((trial) =>
    [...new Set(textsOf(trial))].map((text) => ({ text, variant: trial.variant }))
  );
  return [...Map.groupBy(found, ({ text }) => text)].map(([text, own]) => {
    const names = own.flatMap(({ variant }) => variant ?? []);
    if (own.length === trials.length || names.length === 0) return text;
    return `${text} (variant ${names.join(", ")}${advice})`;
  });
}

/**
 * A row that another sequence uses is no mistake, unless this sequence names the file: each of its
 * runs would then be an error. A row that only another variant uses is a mistake.
 */
export function findingsOf(
  tried: Map<SequenceFile, Trial[]>,
  isReported: (file: SequenceFile) => boolean,
): { mistakes: string[]; notes: string[] } {
  const [mistakes, notes]: string[][] = [[], []];
  for (const [file, trials] of tried) {
    if (!isReported(file)) continue;
    const others = trials[0].namedLimits
      ? []
      : [...tried.values()].filter((one) => one !== trials).flat();
    const matched = new Set(others.flatMap(({ matched }) => matched));
    const declared = new Set(others.flatMap(({ declared }) => declared));
    const unused = ({ unmatched, excused }: Trial, isExcused: boolean) =>
      unmatched.filter((row) =>
        !matched.has(row.where) && isExcused === Boolean(excused?.has(row) && !row.stray)
      );
    const partly = ({ cutShort, mistakes }: Trial) =>
      !cutShort || mistakes.length > 0 ? [] : [
        `${file.given} was only partly checked, because it did not finish on the simulator: ${cutShort}`,
      ];
    mistakes.push(
      ...merged(trials, (trial) => trial.mistakes),
      ...[...trials[0].undeclared].flatMap(([where, text]) => declared.has(where) ? [] : [text]),
      ...merged(
        trials,
        (trial) => unused(trial, false).map((row) => `${row.where}: ${unmatchedText(row)}`),
        ". A variant column says which variant a row is for",
      ),
    );
    notes.push(
      ...merged(trials, (trial) => [...trial.warnings, ...partly(trial)]),
      ...merged(trials, (trial) => unused(trial, true).map(excusedText)),
    );
  }
  return { mistakes, notes };
}
