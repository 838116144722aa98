// A dead run's journal, and its recovery.
import { parseBench } from "../../lib/bench/bench_file.ts";
import { Lines } from "../../lib/bench/drivers/lines.ts";
import { Journal } from "../../lib/safety/journal.ts";
import { journalFolders } from "../../lib/safety/journal_folders.ts";
import { recoverBenchFile } from "../../lib/safety/recovery.ts";

export const OUTPUT = { device: "psu", output: "output" };

export async function leaveJournal(
  project,
  text,
  touch = OUTPUT,
  change = (bench) => bench,
  twins,
) {
  const bench = change(parseBench(text, "bench.yaml"));
  const head = { run: crypto.randomUUID(), startedAt: "then", bench, twins };
  const journal = Journal.create(await journalFolders(project.path("bench.yaml")), head);
  journal.add(touch);
  journal.close(false);
  return journal.path;
}

export const recoverIn = (project, name = "bench.yaml") =>
  recoverBenchFile(project.path(name), new Lines());
