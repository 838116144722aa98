import { doubtsOf } from "./doubts.ts";
import type { RunFacts } from "./events.ts";
import { excusedRows } from "./excused_rows.ts";
import { excusedText, type LimitRow } from "./limit_rows.ts";
import type { Measurement } from "./result.ts";
import type { StepTree } from "./step_tree.ts";

/** Which rows of the limits file a run's measurements have matched. */
export class RowUse {
  #facts: RunFacts;
  #steps: StepTree;
  #measurements: readonly Measurement[];
  #rowsOf = new Map<Measurement, LimitRow[]>();

  /** `steps` and `measurements` are the run's own, and grow with it. */
  constructor(facts: RunFacts, steps: StepTree, measurements: readonly Measurement[]) {
    this.#facts = facts;
    this.#steps = steps;
    this.#measurements = measurements;
  }

  add(measurement: Measurement, rows: LimitRow[]): void {
    if (rows.length > 0) this.#rowsOf.set(measurement, rows);
  }

  /** What to say of the limits file beside a pass. */
  warnings(excused: LimitRow[] = this.unused().excused): string[] {
    return [...excused.map(excusedText), ...doubtsOf(this.#facts, this.#rowsOf)];
  }

  /** The rows that nothing has matched: those that a skipped step excuses, and the rest. */
  unused(): { excused: LimitRow[]; unmatched: LimitRow[] } {
    const steps = this.#steps;
    const unused = new Set(this.#facts.rows);
    for (const [{ stepId }, rows] of this.#rowsOf) {
      if (!steps.isSuperseded(stepId)) rows.forEach((row) => unused.delete(row));
    }
    if (unused.size === 0) return { excused: [], unmatched: [] };
    const attempts = [...steps.all()].filter(({ step }) => !steps.isSuperseded(step.id));
    const made = this.#measurements.map((one) => ({
      name: one.name,
      steps: steps.get(one.stepId)?.names ?? [],
      rows: this.#rowsOf.get(one) ?? [],
    }));
    const excused = excusedRows([...unused], attempts, made);
    return { excused, unmatched: [...unused.difference(new Set(excused))] };
  }
}
