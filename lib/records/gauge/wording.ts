// How the terminal and the page word a gauge study.
import { count, oneLine, show } from "../../base/words.ts";
import { limitsText } from "../report/wording.ts";
import { POOL_ABOVE } from "./anova.ts";
import { ofStudy, ofTolerance, type Study } from "./study.ts";
import type { Refusal, Subject } from "./trials.ts";

const MOST_NAMED = 5;

export const METHOD =
  `Crossed ANOVA. The interaction is pooled where its p is above ${POOL_ABOVE}. ` +
  "% study is σ over the total σ, and % tolerance is 6σ over max − min. By custom, a gauge under " +
  "10 % is good, one over 30 % is unacceptable, and ndc should be 5 or more.";

/** A figure to four digits, or a dash. */
export function figureText(value: number | null): string {
  if (value === null) return "–";
  const rounded = Number(value.toPrecision(4));
  return rounded !== 0 && Math.abs(rounded) < 1e-5 ? rounded.toExponential() : String(rounded);
}

export function percentText(value: number | null): string {
  return value?.toFixed(1) ?? "–";
}

export function chanceText(p: number | null): string {
  return p === null ? "–" : p < 0.001 ? "< 0.001" : p.toFixed(3);
}

/** A measurement's name, with all that tells it from the others. */
export function titleText(one: Subject, all: Subject[]): string {
  const { name, step, stage, occurrence, sequence, variant, source, unit } = one;
  const namesakes = all.filter((other) => other.name === name);
  const marks = [
    stage?.replace("-", " "),
    occurrence > 1 && `no. ${occurrence}`,
    namesakes.some((other) => other.unit !== unit) && unit,
    variant !== null && `variant ${variant}`,
    source !== "hardware" && source,
  ].filter(Boolean);
  return [
    all.some((other) => other.sequence?.name !== sequence?.name) && sequence?.name,
    namesakes.some((other) => other.step !== step) && step,
    name + (marks.length > 0 ? ` (${marks.join(", ")})` : ""),
  ].filter(Boolean).join(" / ");
}

/** `10 parts × 3 operators × 3 trials`, and the limits. */
export function planText(study: Study): string {
  const { parts, appraisers, by, trials } = study;
  const limits = limitsText(study);
  return `${count(parts.length, "part")} × ${count(appraisers.length, by)} × ${trials} trials` +
    (limits && `, limits ${limits}`);
}

/** How custom rates a gauge's percentage. */
export function ratingOf(percent: number): "good" | "marginal" | "unacceptable" {
  return percent < 10 ? "good" : percent <= 30 ? "marginal" : "unacceptable";
}

/** The gauge's figures in one sentence. A gauge that shows no spread of its own is not rated. */
export function findingText({ percentStudy, percentTolerance, ndc, repeatability }: Study): string {
  if (ndc === null) return "The gauge shows no spread, so it cannot be rated.";
  const share = (percent: number | null, of: string) =>
    percent === null
      ? []
      : `${percentText(percent)} % of the ${of}${
        repeatability > 0 ? ` (${ratingOf(percent)})` : ""
      }`;
  const shares = [share(percentStudy, "study"), share(percentTolerance, "tolerance")].flat();
  return `The gauge takes ${shares.join(" and ")}. ndc is ${ndc}${ndc < 5 ? " (too few)" : ""}.`;
}

/** What became of the interaction. It is empty for one appraiser. */
export function interactionText({ interaction, by }: Study): string {
  if (!interaction || interaction.p === null) return "";
  const fate = interaction.pooled ? "pooled with repeatability" : "part of reproducibility";
  return `The interaction of part and ${by} (p ${chanceText(interaction.p)}) is ${fate}.`;
}

/** The table of standard deviations, under its headings. */
export function componentRows(study: Study): string[][] {
  const { repeatability, reproducibility, gauge, part, total, unit } = study;
  const sigmas = {
    Repeatability: repeatability,
    Reproducibility: reproducibility,
    "Gauge R&R": gauge,
    Part: part,
    Total: total,
  };
  const rows = Object.entries(sigmas).map(([name, sigma]) => [
    name,
    figureText(sigma),
    percentText(sigma === null ? null : ofStudy(sigma, total)),
    percentText(sigma === null ? null : ofTolerance(sigma, study)),
  ]);
  return [["Source", unit ? `σ (${unit})` : "σ", "% study", "% tolerance"], ...rows]
    .map((row) => study.percentTolerance === null ? row.slice(0, -1) : row);
}

/** Says why measurements have no study. Those that lack the same runs share one text. */
export function refusalTexts(refused: (Refusal & { title: string })[]): string[] {
  const whyOf = ({ reason, details }: Refusal) => [reason, ...details].map(oneLine).join("\n  ");
  return [...Map.groupBy(refused, whyOf)].map(([why, own]) => {
    const named = own.slice(0, MOST_NAMED).map(({ title }) => show(title)).join(", ");
    const more = own.length > MOST_NAMED ? ` and ${own.length - MOST_NAMED} more` : "";
    return `No study of ${named}${more}: ${why}`;
  });
}
