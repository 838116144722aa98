import { count } from "../../base/words.ts";
import { type Anova, anovaOf } from "./anova.ts";
import { cross, type Crossed, type Refusal, type Subject, type Trials } from "./trials.ts";

/** The version of what `gauge` prints. */
const GAUGE_FORMAT = 1;

/** The gauge study of one measurement. Its figures are standard deviations, in the subject's unit. */
export interface Study extends Subject, Crossed {
  format: number;
  min: number | null;
  max: number | null;
  trials: number;
  repeatability: number;
  /** Appraiser and interaction. One appraiser cannot show it. */
  reproducibility: number | null;
  gauge: number;
  part: number;
  total: number;
  /** The number of distinct categories of parts that the gauge tells apart. */
  ndc: number | null;
  percentStudy: number | null;
  percentTolerance: number | null;
  anova: Anova["rows"];
  interaction: Anova["interaction"];
  /** What a reader must know before trusting the figures. */
  notes: string[];
}

/** A standard deviation as a percentage of the study's total. */
export function ofStudy(sigma: number, total: number): number | null {
  return total > 0 ? 100 * sigma / total : null;
}

/** Six standard deviations as a percentage of the distance between two limits. */
export function ofTolerance(
  sigma: number,
  { min, max }: Pick<Study, "min" | "max">,
): number | null {
  return min !== null && max !== null && max > min ? 600 * sigma / (max - min) : null;
}

/** The study of one measurement, or why there is none. */
export function studyOf(given: Trials): Study | Refusal {
  const crossed = cross(given);
  if ("reason" in crossed) return crossed;
  const { subject, trials } = given;
  const { rows, interaction, variances } = anovaOf(crossed.values);
  const between = variances.appraiser + variances.interaction;
  const gauge = Math.sqrt(variances.repeatability + between);
  const part = Math.sqrt(variances.part);
  const total = Math.hypot(gauge, part);
  if (!Number.isFinite(total)) return { reason: "its values are too large", details: [] };

  const [{ min, max }] = trials;
  const limitsVary = trials.some((trial) => trial.min !== min || trial.max !== max);
  const limits = limitsVary ? { min: null, max: null } : { min, max };
  const lost = trials.filter(({ value }) => Number.isNaN(value)).length;
  const notes = [
    !interaction && `There is only one ${subject.by}, so reproducibility is not known.`,
    variances.repeatability === 0 &&
    "Repeated values never differ. The readings may be too coarse to show the gauge's spread.",
    lost > 0 && `Left out: ${count(lost, "clipped, blank or invalid value")}.`,
    limitsVary && "The limits changed during the study, so there is no % tolerance.",
    (limits.min === null) !== (limits.max === null) && "One limit alone gives no % tolerance.",
  ];
  return {
    format: GAUGE_FORMAT,
    ...subject,
    ...limits,
    repeatability: Math.sqrt(variances.repeatability),
    reproducibility: interaction && Math.sqrt(between),
    gauge,
    part,
    total,
    ndc: gauge > 0 ? Math.floor(1.41 * part / gauge) : null,
    percentStudy: ofStudy(gauge, total),
    percentTolerance: ofTolerance(gauge, limits),
    notes: notes.filter((note) => note !== false),
    interaction,
    anova: rows,
    trials: crossed.values[0][0].length,
    ...crossed,
  };
}
