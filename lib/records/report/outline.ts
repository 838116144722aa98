// A run's steps, measurements and errors as a tree, with what repeats folded into one entry.
import type { Measurement, Problem, Result, Step } from "../../verdict/result.ts";
import { folded, likeness, MOST_ALIKE, Series } from "./series.ts";
import { causeKey } from "./troubles.ts";

/** One row. `isSaid` marks an error whose message the report has already given. */
export type Entry =
  | { step: Step }
  | { steps: Step[]; name: string }
  | { measurement: Measurement }
  | { series: Series }
  | { problem: Problem; isSaid: boolean };

/** An entry, under the step whose id is `parent`. */
export interface Placed {
  parent: number | null;
  at: number;
  superseded: boolean;
  entry: Entry;
}

/** Every entry of a run. `rows` are its measurements, folded. */
export function outline(result: Result, rows: (Measurement | Series)[]): Placed[] {
  const { steps, problems, superseded } = result;
  const byId = new Map<number | null, Step>(steps.map((step) => [step.id, step]));
  const keys = new Map<number | null, string>();
  for (const { id, parentId, name } of steps) {
    keys.set(id, `${keys.get(parentId) ?? ""}\n${likeness(name)}`);
  }
  const alike = Map.groupBy(steps, ({ id }) => keys.get(id));
  const repeats = (id: number | null) => (alike.get(keys.get(id))?.length ?? 0) > MOST_ALIKE;
  /** The nearest step, from this one outwards, that does not repeat. */
  const anchor = (id: number | null): number | null =>
    repeats(id) ? anchor(byId.get(id)!.parentId) : id;
  const path = ({ name, parentId }: Step): string =>
    repeats(parentId) ? `${path(byId.get(parentId)!)} / ${name}` : name;

  const inner: Placed[] = [];
  const kept = new Set<number | null>([null]);
  const keep = (id: number | null) => {
    for (; !kept.has(id); id = byId.get(id)?.parentId ?? null) kept.add(id);
  };
  const place = (parent: number | null, at: number, superseded: boolean, entry: Entry) => {
    keep(parent);
    inner.push({ parent, at, superseded, entry });
  };
  for (const [some, retried] of [[rows, false], [folded(superseded.measurements), true]] as const) {
    for (const row of some) {
      if (!(row instanceof Series)) place(row.stepId, row.at, retried, { measurement: row });
      else place(anchor(row.all[0].stepId), row.all[0].at, retried, { series: row });
    }
  }
  const said = new Set(problems.map(causeKey));
  for (const [some, retried] of [[problems, false], [superseded.problems, true]] as const) {
    for (const problem of some.filter(({ stepId }) => stepId !== null)) {
      const isSaid = said.has(causeKey(problem));
      said.add(causeKey(problem));
      if (retried && isSaid && repeats(problem.stepId)) continue;
      place(problem.stepId, problem.at, retried, { problem, isSaid });
    }
  }
  for (const { id } of steps) if (!repeats(id)) keep(id);

  const rest = steps.filter(({ id }) => !kept.has(id));
  const sets = Map.groupBy(rest, ({ id, superseded }) => `${superseded}${keys.get(id)}`);
  return [
    ...[...sets.values()].map((steps): Placed => {
      const [{ id, at, superseded }] = steps;
      const name = [...new Set([path(steps[0]), path(steps.at(-1)!)])].join(" … ");
      return { parent: anchor(id), at, superseded, entry: { steps, name } };
    }),
    ...inner,
    ...steps.filter(({ id }) => kept.has(id)).map((step) => (
      { parent: step.parentId, at: step.at, superseded: step.superseded, entry: { step } }
    )),
  ];
}
