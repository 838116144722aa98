// Fetching runs is half the work of a page of figures, and most days' runs never change again.
import type { RunTable, Where } from "./filter.ts";
import { type Day, fetchDays, fetchStamps, inOrder, type Sampled } from "./sampled.ts";

/** A run with 24 measurements takes about 600 bytes. */
const MOST_RUNS = 250_000;
const MOST_QUESTIONS = 20;

interface Known {
  days: Day[];
  runs: Sampled[];
}

/** What is known, with every day from the first that has changed fetched again. */
async function refreshed(known: Known, table: RunTable, where: Where): Promise<Known> {
  const stamps = await fetchStamps(table, where);
  const [then, now] = [known.days, stamps].map((all) => new Map(all.map((one) => [one.day, one])));
  const [first] = [...then.keys(), ...now.keys()]
    .filter((day) => then.get(day)?.stamp !== now.get(day)?.stamp).sort();
  if (first === undefined) return known;
  const [condition, values] = where;
  const later = await fetchDays(table, [
    `${condition} and started_at >= $${values.length + 1}`,
    [...values, `${first}T00:00:00.000Z`],
  ]);
  const days = [...known.days.filter(({ day }) => day < first), ...later];
  return { days, runs: inOrder(days) };
}

/** The runs that answered the latest questions. Each answer is checked against the table first. */
export class SampleMemory {
  /** The one that was used last comes last. */
  #answers = new Map<string, Known>();

  /** The runs that match, oldest first. */
  async runs(table: RunTable, where: Where): Promise<Sampled[]> {
    const question = JSON.stringify([table.origin, where]);
    let known = this.#answers.get(question);
    if (known) known = await refreshed(known, table, where);
    else {
      const days = await fetchDays(table, where);
      known = { days, runs: inOrder(days) };
    }
    if (table.origin) this.#keep(question, known);
    return known.runs;
  }

  #keep(question: string, known: Known): void {
    this.#answers.delete(question);
    this.#answers.set(question, known);
    let held = this.#answers.values().reduce((sum, { runs }) => sum + runs.length, 0);
    for (const [oldest, { runs }] of this.#answers) {
      if (held <= MOST_RUNS && this.#answers.size <= MOST_QUESTIONS) return;
      this.#answers.delete(oldest);
      held -= runs.length;
    }
  }
}
