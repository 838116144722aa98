// `/runs`: every run that a filter matches.
import { originalsOf } from "../../records/history/originals.ts";
import { historyCsv } from "../../records/report/csv.ts";
import { el } from "../../records/report/html/markup.ts";
import { valuesCsv } from "../../records/report/values_csv.ts";
import { frame } from "./frame.ts";
import { sameLink } from "./links.ts";
import type { Answer, Visit } from "./page.ts";
import { pagedRuns, RUN_TABLE_STYLE } from "./run_table.ts";

/** All the runs that match, on whichever page they are, as `history --csv` gives them. */
export async function runsCsv({ url, history, filter, out }: Visit, name: string): Promise<Answer> {
  const runs = await history.runs(filter);
  const pieces = url.searchParams.has("values")
    ? await valuesCsv(runs, history, originalsOf(history, out))
    : historyCsv(runs);
  return { csv: [...pieces].join(""), name };
}

/** The list of runs. */
export async function runsPage(visit: Visit): Promise<Answer> {
  if (visit.url.searchParams.get("format") === "csv") return await runsCsv(visit, "runs");
  const href = sameLink(visit.url, { format: "csv", values: "1", page: null });
  const content = [
    await pagedRuns(visit),
    el("p", {}, el("a", { href }, "CSV with each run's values")),
  ];
  return { html: frame({ title: "Runs", visit, style: RUN_TABLE_STYLE }, content) };
}
