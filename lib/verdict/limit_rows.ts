import type { Bounds } from "./limits.ts";

/** One row of a limits file. */
export interface LimitRow {
  name: string;
  step?: string;
  sequence?: string;
  variant?: string;
  /** Its `sequence` is none that we know, so it matches nothing. */
  stray?: true;
  bounds: Bounds;
  /** `limits.csv:4`. */
  where: string;
}

/** Joins the names of nested steps. */
export const STEP_SEPARATOR = " / ";

/** A name as rows are matched by it: spacing and look-alike characters make no difference. */
export function foldName(text: string): string {
  return text.normalize("NFKC").replace(/\s+/g, " ").trim();
}

/** Each way in which a row may name these steps, folded: the nearest first, then the longest. */
export function stepPaths(steps: readonly string[]): string[] {
  const paths = new Set<string>();
  for (let end = steps.length; end > 0; end--) {
    for (let start = 0; start < end; start++) {
      paths.add(foldName(steps.slice(start, end).join(STEP_SEPARATOR)));
    }
  }
  return [...paths];
}

/** Finds the rows that name a measurement. */
export class RowIndex {
  /** By name, then by step. A row that names its variant comes first, then one with a sequence. */
  #rows = new Map<string, Map<string | undefined, LimitRow[]>>();

  constructor(rows: readonly LimitRow[]) {
    const rank = (row: LimitRow) => (row.variant ? 2 : 0) + Number("sequence" in row);
    const ordered = rows.filter(({ stray }) => !stray).sort((a, b) => rank(b) - rank(a));
    for (const [name, own] of Map.groupBy(ordered, (row) => foldName(row.name))) {
      this.#rows.set(name, Map.groupBy(own, ({ step }) => step && foldName(step)));
    }
  }

  /**
   * The rows for a measurement inside these steps, outermost first. The first row is the one in
   * force: the nearest step wins, then a row that names its variant, then its sequence.
   */
  find(name: string, steps: readonly string[]): LimitRow[] {
    const byStep = this.#rows.size > 0 ? this.#rows.get(foldName(name)) : undefined;
    return byStep ? [...stepPaths(steps), undefined].flatMap((path) => byStep.get(path) ?? []) : [];
  }
}

/** What to say of a row that matched no measurement. */
export function unmatchedText({ name, step, sequence, stray }: LimitRow): string {
  const row = `the limit for "${name}"${step ? ` in step "${step}"` : ""}`;
  if (stray) return `${row} matched no measurement: there is no sequence "${sequence}"`;
  const other = sequence ? "" : ", or name its sequence in a sequence column";
  return `${row} matched no measurement. Check its spelling and letter case${other}`;
}

/** What to say of such a row when a step was skipped. */
export function excusedText({ where, name }: LimitRow): string {
  return `${where}: the limit for "${name}" was not used, as a step was skipped`;
}
