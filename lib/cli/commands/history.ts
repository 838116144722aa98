import { UsageError } from "../../base/errors.ts";
import { lazy } from "../../base/lazy.ts";
import { count } from "../../base/words.ts";
import { parseFilter } from "../../records/history/filter_text.ts";
import type { Filter, History, Summary } from "../../records/history/history.ts";
import type * as Originals from "../../records/history/originals.ts";
import type * as Csv from "../../records/report/csv.ts";
import type * as Values from "../../records/report/values_csv.ts";
import { causeText, localTimeText, verdictText } from "../../records/report/wording.ts";
import { isDeclined } from "../../verdict/verdict.ts";
import { columns } from "../columns.ts";
import { command, numberFlag } from "../command.ts";
import { DEFAULT_OUT } from "../flags.ts";
import { HISTORY_FLAGS, warn, withHistory } from "../history_source.ts";
import { err, out } from "../terminal.ts";

const TABLE_ROWS = 100;

/** Columns that a table has only if one of its runs needs them. */
const LABELS: Record<string, (run: Summary) => string> = {
  Variant: ({ variant }) => variant ?? "",
  Purpose: ({ purpose }) => purpose === "production" ? "" : purpose,
  Tags: ({ tags }) => Object.entries(tags).map((pair) => pair.join("=")).join(", "),
};

function printTable(runs: Summary[]): void {
  const labels = Object.entries(LABELS).filter(([, text]) => runs.some(text));
  const lines = columns([
    [
      "Local time",
      "Serial",
      "Sequence",
      "Verdict",
      "Source",
      "Station",
      ...labels.map(([heading]) => heading),
      "Cause",
    ],
    ...runs.map((run) => [
      localTimeText(run.startedAt),
      run.serial ?? "–",
      run.sequence.name,
      isDeclined(run) ? verdictText(run) : run.verdict,
      run.source,
      run.station,
      ...labels.map(([, text]) => text(run)),
      causeText(run),
    ]),
  ]);
  lines.forEach((line, i) => out.line(i === 0 ? ["bold", line] : line));
}

/** `folder` holds the runs, unless they are in the database. */
async function printValues(runs: Summary[], history: History, folder?: string): Promise<void> {
  const [{ valuesCsv }, { originalsOf }] = await Promise.all([
    lazy<typeof Values>(import.meta.resolve("../../records/report/values_csv.ts")),
    lazy<typeof Originals>(import.meta.resolve("../../records/history/originals.ts")),
  ]);
  for (const piece of await valuesCsv(runs, history, originalsOf(history, folder))) out.raw(piece);
}

async function runsOf(
  history: History,
  filter: Filter,
  instrument?: string,
  last?: number,
): Promise<Summary[]> {
  if (instrument === undefined) return await history.runs(filter, last);
  const { runs, unknown } = await history.runsUsing(instrument, filter, last);
  if (unknown > 0) {
    const have = `${count(unknown, "run")} ${unknown === 1 ? "has" : "have"}`;
    warn(`${have} no instrument's serial, and may have used this one too`);
  }
  return runs;
}

async function printNone(where: Parameters<typeof withHistory>[0], { serial }: Filter) {
  const others = serial ? await withHistory(where, (all) => all.serialsMistakenFor(serial)) : [];
  const hint = others.map((other) => JSON.stringify(other)).join(" or ");
  out.line(hint ? `No run matches. Did you mean ${hint}?` : "No run matches");
}

export default command({
  operands: "",
  flags: {
    serial: { value: "SERIAL", help: "Only this unit" },
    instrument: { value: "SERIAL", help: "Only runs that used the instrument with this serial" },
    verdict: { value: "VERDICT", help: "Only pass, fail, error or aborted" },
    source: { value: "SOURCE", help: "Only hardware or simulation" },
    purpose: { value: "PURPOSE", help: "Only production, reference or engineering" },
    last: {
      value: "N",
      help: `Only the latest N runs (default: ${TABLE_ROWS} in a table, otherwise all)`,
    },
    ...HISTORY_FLAGS,
    csv: { help: "Print CSV for a spreadsheet" },
    values: { help: "With --csv, add a column for each measurement" },
  },
  examples: ["history --serial SN-17", "history --verdict fail --since 2026-12-21 --csv"],

  async main(_, flags) {
    if (flags.json && flags.csv) throw new UsageError("give --json or --csv, not both");
    if (flags.values && !flags.csv) throw new UsageError("--values needs --csv");
    const filter = parseFilter(flags);
    const asked = numberFlag("last", flags.last, 1, 1e9);
    const last = asked ?? (flags.json || flags.csv ? undefined : TABLE_ROWS);
    if (flags.values) {
      const folder = flags.database ? undefined : flags.out ?? DEFAULT_OUT;
      await withHistory(
        flags,
        async (history) =>
          printValues(await runsOf(history, filter, flags.instrument, last), history, folder),
      );
      return 0;
    }
    const runs = await withHistory(
      flags,
      (history) => runsOf(history, filter, flags.instrument, last),
    );
    if (flags.json) runs.forEach((run) => out.json(run));
    else if (flags.csv) {
      const { historyCsv } = await lazy<typeof Csv>(
        import.meta.resolve("../../records/report/csv.ts"),
      );
      for (const piece of historyCsv(runs)) out.raw(piece);
    } else if (runs.length === 0) await printNone(flags, filter);
    else printTable(runs);
    if (!asked && runs.length === last) err.line(`These are the last ${last}. For more: --last N`);
    return 0;
  },
});
