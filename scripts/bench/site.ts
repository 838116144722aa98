// How soon each page of the results site answers at 100,000 runs, from a folder and from PostgreSQL.
import { join } from "node:path";
import { exists } from "../../lib/base/files.ts";
import { withDatabase } from "../../lib/records/history/database.ts";
import { DATABASE_VARIABLE } from "../../lib/records/history/database_url.ts";
import { IndexFile } from "../../lib/records/history/index_file.ts";
import { prepareTables } from "../../lib/records/history/tables.ts";
import { DRIFT, writeStory } from "../../tests/support/story.ts";
import { CLI, medians, row, scratch, start, urlOf } from "./workshop.ts";

const RUNS = 100_000;
/** PostgreSQL takes at most 65,535 values in a statement. */
const BATCH = 2000;

const name = encodeURIComponent(DRIFT.name);
const PAGES: Record<string, string> = {
  "`/stats`": "stats",
  "A measurement's page": `measurement?sequence=Transmitter&name=${name}&step=Loop`,
  "`/runs`": "runs",
  "Its page 1,000": "runs?page=1000",
  "The runs of a Pareto bar": "runs?failed=ripple",
  "The runs of a histogram bar": `runs?measurement=${name}&from=11.99&to=12`,
  "A unit's page": "units/TX-054321",
};

/** The milliseconds until the whole page has come. */
async function visit(url: string): Promise<number> {
  const began = performance.now();
  const response = await fetch(url);
  const page = await response.text();
  const ms = performance.now() - began;
  // A page that shows an error, or no runs, would be quick too.
  if (!response.ok || !page.includes("Transmitter") || page.includes('role="alert"')) {
    throw new Error(`${url} did not show its runs (status ${response.status})`);
  }
  return ms;
}

/** Prints a row for each page of a dashboard with these flags. */
export async function timePages(from: string, flags: string[]): Promise<void> {
  const args = ["run", "-A", CLI, "dashboard", "--port", "0", ...flags];
  const server = start(Deno.execPath(), args, "piped");
  try {
    const site = await urlOf(server);
    for (const [page, path] of Object.entries(PAGES)) {
      const first = await visit(site + path);
      const [ms] = await medians(5, () => visit(site + path));
      const both = `${ms.toFixed(0)} ms; the first visit ${first.toFixed(0)}`;
      row(`${page}, from ${from}`, both, "< 1 s", ms < 1000);
    }
  } finally {
    server.kill("SIGINT");
    await server.status;
  }
}

/** Copies what the pages read. `sync` would send each run's files too, which takes far longer. */
export async function copyToDatabase(out: string): Promise<void> {
  using index = new IndexFile(out, 0);
  await withDatabase(async (sql) => {
    await prepareTables(sql);
    for (const table of ["loopcheck_layouts", "loopcheck_runs"]) {
      const rows = index.select(`select * from ${table}`, []) as Record<string, string>[];
      for (let i = 0; i < rows.length; i += BATCH) {
        await sql`insert into ${sql(table)} ${sql(rows.slice(i, i + BATCH))}`;
      }
    }
    await sql`vacuum analyze`;
  });
}

/** The tests' own server, which has no types. */
interface Support {
  Postgres: { create(): Promise<AsyncDisposable & { url: string }> };
}

export async function site(): Promise<void> {
  const out = join(scratch, "story");
  writeStory(out, RUNS);
  await timePages("a folder", ["--out", out]);

  if (!exists("/usr/lib/postgresql")) return console.error("PostgreSQL is not installed");
  const { Postgres }: Support = await import(
    import.meta.resolve("../../tests/support/postgres.ts")
  );
  await using database = await Postgres.create();
  Deno.env.set(DATABASE_VARIABLE, database.url);
  await copyToDatabase(out);
  await timePages("PostgreSQL", ["--database"]);
}
