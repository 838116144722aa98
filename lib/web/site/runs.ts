// `/runs`: every run that a filter matches.
import { historyCsv } from "../../records/report/csv.ts";
import { frame } from "./frame.ts";
import type { Answer, Visit } from "./page.ts";
import { pagedRuns, RUN_TABLE_STYLE } from "./run_table.ts";

/** All the runs that match, on whichever page they are, as `history --csv` gives them. */
export async function runsCsv({ history, filter }: Visit, name: string): Promise<Answer> {
  return { csv: [...historyCsv(await history.runs(filter))].join(""), name };
}

/** The list of runs. */
export async function runsPage(visit: Visit): Promise<Answer> {
  if (visit.url.searchParams.get("format") === "csv") return await runsCsv(visit, "runs");
  return { html: frame({ title: "Runs", visit, style: RUN_TABLE_STYLE }, await pagedRuns(visit)) };
}
