import { count, oneLine } from "../../base/words.ts";
import { parseFilter } from "../../records/history/filter_text.ts";
import {
  figureTexts,
  leftOutText,
  nameText,
  subjectText,
  worstFirst,
  yieldText,
} from "../../records/report/stats_wording.ts";
import { localTimeText, sourceWarning } from "../../records/report/wording.ts";
import { leftOutOf, type Stats, statsOf } from "../../records/stats/stats.ts";
import { columns } from "../columns.ts";
import { command } from "../command.ts";
import { HISTORY_FLAGS, withHistory } from "../history_source.ts";
import { err, out } from "../terminal.ts";

const [BAR_WIDTH, MOST_BARS, TREND_WIDTH, MOST_CHANGES] = [30, 20, 17, 10];

/** Values as a row of blocks, from `floor` up to the highest. */
function sparkline(values: number[], floor = Math.min(...values)): string {
  const span = Math.max(...values) - floor || 1;
  return values.map((value) => "▁▂▃▄▅▆▇█"[Math.ceil(7 * (value - floor) / span)]).join("");
}

function section(title: string, rows: string[][]): void {
  if (rows.length === 0) return;
  out.line("\n", ["bold", title]);
  for (const line of columns(rows)) out.line(`  ${line}`);
}

function print(stats: Stats): void {
  const { failures, measurements, source } = stats;
  out.line(
    ["bold", oneLine(subjectText(stats))],
    `: ${count(stats.runs, "run")}, ${localTimeText(stats.from)} to ${localTimeText(stats.to)}`,
    ["cyan", source === "hardware" ? "" : ` · ${sourceWarning(source)}`],
  );
  const changes = stats.changes.slice(0, MOST_CHANGES).map(({ sentence }) => [sentence]);
  const more = stats.changes.length - changes.length;
  section("What changed", more > 0 ? [...changes, [`And ${more} more, in --json`]] : changes);
  const kinds = stats.errorKinds.map(({ kind, runs }) => `${runs} ${kind}`).join(", ");
  section("Yield", [
    ["First pass", yieldText(stats.firstPass)],
    ["Final", yieldText(stats.final)],
    ["Errors", stats.errors + (kinds && ` (${kinds})`)],
    ["Aborts", String(stats.aborts)],
  ]);
  section(
    "Failures, in units",
    failures.slice(0, MOST_BARS).map((
      { name, units },
    ) => [name, String(units), "█".repeat(Math.ceil(BAR_WIDTH * units / failures[0].units))]),
  );
  const shown = worstFirst(measurements);
  if (shown.length === 0) return out.line();
  section(`Measurements, least capable first (${shown.length} of ${measurements.length})`, [
    ["Name", ...Object.keys(figureTexts(shown[0])), "Histogram", "Trend"],
    ...shown.map((one) => {
      const every = Math.ceil(one.trend.length / TREND_WIDTH);
      return [
        nameText(one, measurements),
        ...Object.values(figureTexts(one)),
        sparkline(one.histogram.map(({ count }) => count), 0),
        sparkline(one.trend.filter((_, i) => i % every === 0).map(({ mean }) => mean)),
      ];
    }),
  ]);
  out.line(["dim", `  ${stats.method}\n`]);
}

export default command({
  operands: "",
  flags: {
    source: { value: "SOURCE", help: "hardware, simulation or all (default: hardware)" },
    purpose: {
      value: "PURPOSE",
      help: "production, reference or engineering (default: production)",
    },
    ...HISTORY_FLAGS,
  },
  examples: ["stats --since 2026-12-21", "stats --source simulation"],

  async main(_, flags) {
    const filter = parseFilter({ ...flags, source: flags.source ?? "hardware" });
    const [all, others] = await withHistory(
      flags,
      async (history) =>
        [await statsOf(history, filter), await leftOutOf(history, filter)] as const,
    );
    for (const stats of all) flags.json ? out.json(stats) : print(stats);
    if (others.length > 0) (flags.json ? err : out).line(leftOutText(others));
    if (all.length > 0 || others.length > 0) return 0;
    const hint = " Simulated runs count only with --source simulation";
    (flags.json ? err : out).line(
      flags.source ? "No run matches" : `No hardware run matches.${hint}`,
    );
    return 0;
  },
});
