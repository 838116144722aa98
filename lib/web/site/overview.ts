// `/stats`: what changed and how the line is doing, on one screen; then each measurement.
import { count, duration } from "../../base/words.ts";
import { type Content, el, type Element, table } from "../../records/report/html/markup.ts";
import {
  CAPABLE,
  figureTexts,
  leftOutText,
  nameText,
  worstFirst,
  yieldText,
} from "../../records/report/stats_wording.ts";
import { METHOD } from "../../records/stats/capability.ts";
import { grainOf, periodsOf, testTimeOf } from "../../records/stats/periods.ts";
import { groupsOf, leftOutOf, type Stats, statsIn } from "../../records/stats/stats.ts";
import { overviewCsv } from "./figures_csv.ts";
import { frame } from "./frame.ts";
import { sameLink } from "./links.ts";
import type { Answer, Visit } from "./page.ts";
import { testTimeChart, throughputChart, type Timeline, yieldChart } from "./period_charts.ts";
import { FIGURE_HEADINGS, figureCells, FIGURES_STYLE, presentFirst, Scope } from "./scope.ts";

/** As many as leave the screen room for the charts. The rest are one click away. */
const [LEADING_CHANGES, LEADING_BARS] = [4, 6];

const STYLE = `${FIGURES_STYLE}
.panels { display: grid; gap: .3rem 1rem;
  grid-template-columns: repeat(auto-fit, minmax(min(17rem, 100%), 1fr)); }
.panels figcaption { font-weight: 400; color: var(--faint); font-size: 13px; line-height: 1.3; }
.panels figcaption b { display: block; font-size: 1.15rem; color: #161a1f; }
.pareto { display: grid; grid-template-columns: 1fr 2.8rem 3.2rem; margin-top: 3px;
  font-size: 13px; color: inherit; text-decoration: none; } .pareto:hover { background: #f2f4f6; }
.pareto > :first-child { padding-left: .3rem; white-space: nowrap; overflow: hidden;
  text-overflow: ellipsis; background: linear-gradient(90deg, #f3bcbe var(--share), #0000 0); }`;

interface Section {
  scope: Scope;
  stats: Stats;
}

function changes(sections: Section[], { filter }: Visit): Content {
  if (sections.length === 0 || (filter.purpose ?? "production") !== "production") return null;
  const items = sections
    .flatMap(({ scope, stats }) => stats.changes.map((change) => ({ scope, change })))
    .sort((a, b) => b.change.share - a.change.share)
    .map(({ scope, change }) => {
      const { source } = scope.group;
      return el(
        "li",
        {},
        el("a", { href: scope.measurement(change) }, `${change.sentence}.`),
        sections.length > 1 && el("span.faint", {}, ` ${scope.subject}`),
        source !== "hardware" && el("span.faint", {}, ` (${source})`),
      );
    });
  if (items.length === 0) return el("p", {}, "No lasting change was found in any measurement.");
  const list = (some: Element[]) => el("ul.changes", { "aria-label": "What changed" }, some);
  return folded(items, LEADING_CHANGES, list);
}

/** The first few items, and the others behind a line that opens. */
function folded(
  items: Element[],
  most: number,
  wrap = (some: Element[]): Content => some,
): Content {
  const rest = items.slice(most);
  return [
    wrap(items.slice(0, most)),
    rest.length > 0 && el("details", {}, el("summary", {}, `${rest.length} more`), wrap(rest)),
  ];
}

function pareto({ scope, stats: { failures } }: Section): Content {
  const total = failures.reduce((sum, { units }) => sum + units, 0);
  let sum = 0;
  const bars = failures.map(({ name, units }) => {
    const share = Math.round(100 * (sum += units) / total);
    const title = `${name}: ${count(units, "unit")}. With those above, ${share} % of all failures`;
    return el(
      "a.pareto",
      { href: scope.runs({ failed: name }), title },
      el("span", { style: `--share: ${(100 * units / failures[0].units).toFixed(1)}%` }, name),
      el("b.number", {}, units),
      el("span.number.faint", {}, `${share} %`),
    );
  });
  return folded(bars, LEADING_BARS);
}

/** The errors by kind, and the aborts. */
function mishaps({ scope, stats: { errorKinds, aborts } }: Section): Content {
  const links = errorKinds.map(({ kind, runs }) => {
    const text = kind === "declined" ? `${runs} NOT TESTED` : count(runs, `${kind} error`);
    return el("a", { href: scope.runs({ error: kind }) }, text);
  });
  if (aborts > 0) {
    links.push(el("a", { href: scope.runs({ verdict: "aborted" }) }, count(aborts, "abort")));
  }
  return links.length > 0 ? links.map((link, i) => [i > 0 && ", ", link]) : "No errors or aborts";
}

function panels(section: Section): Content {
  const { scope, stats } = section;
  const { runs } = scope.group;
  const grain = grainOf({ from: Date.parse(stats.from), to: Date.parse(stats.to) });
  const periods = periodsOf(runs, grain);
  const timeline: Timeline = { periods, grain, runsIn: (span) => scope.runs({}, span) };
  const testTime = testTimeOf(runs);
  const panel = (title: string, figure: string, note: string, content: Content) =>
    el("figure", {}, el("figcaption", {}, title, el("b", {}, figure), note), content);
  const rate = count(Math.round(runs.length / periods.length), "run");
  const failed = stats.failures.length;
  return [
    scope.heading(scope.subject, scope.extent(), mishaps(section)),
    el(
      "div.panels",
      {},
      panel(
        "First-pass yield",
        yieldText(stats.firstPass),
        `Final yield: ${yieldText(stats.final)}`,
        yieldChart(timeline),
      ),
      panel(
        "Throughput",
        `${rate} per working ${grain}`,
        "Runs that did not pass are on top, in red",
        throughputChart(timeline),
      ),
      panel(
        "Test time",
        testTime === null ? "no pass" : duration(testTime),
        "The median of the passes, in seconds",
        testTimeChart(timeline),
      ),
      panel(
        "Failures",
        failed > 0 ? `in ${count(failed, "measurement")}` : "none",
        failed > 0 ? "Units, and the running share" : "",
        pareto(section),
      ),
    ),
  ];
}

function measurements({ scope, stats }: Section): Content {
  const shown = worstFirst(stats);
  const failures = new Map(stats.failures.map(({ name, units }) => [name, units]));
  const namesakes = Map.groupBy(stats.measurements, ({ name }) => name);
  // The history knows a failure by its name alone, and not by its step or stage.
  const failedText = (name: string) =>
    failures.get(name) + (namesakes.get(name)!.length > 1 ? " with this name" : "");
  const rows = shown.map((one) =>
    el(
      "tr",
      {},
      el("td", {}, el("a", { href: scope.measurement(one) }, nameText(one, stats.measurements))),
      el("td", {}, figureTexts(one).Limits),
      el(
        "td.number",
        {},
        failures.has(one.name) &&
          el("a", { href: scope.runs({ failed: one.name }) }, failedText(one.name)),
      ),
      figureCells(one),
    )
  );
  const note = `${shown.length} of ${stats.measurements.length}, least capable first`;
  return rows.length > 0 && [
    scope.heading(`Measurements: ${scope.subject}`, note),
    table(["Measurement", "Limits", "#Units failed", ...FIGURE_HEADINGS], rows),
  ];
}

function notes({ url }: Visit): Content {
  const link = (text: string, table: string) =>
    el("a", { href: sameLink(url, { format: "csv", table }) }, text);
  return [
    el("p.faint", {}, `${METHOD} Under ${CAPABLE} is marginal, and under 1 is not capable.`),
    el(
      "p",
      {},
      "As CSV: ",
      link("measurements", "measurements"),
      ", ",
      link("yield, throughput and test time", "periods"),
      ", ",
      link("failures", "failures"),
      ".",
    ),
  ];
}

/** The overview of the runs that match. */
export async function overviewPage(visit: Visit): Promise<Answer> {
  const { url: { searchParams }, history, filter } = visit;
  const groups = await groupsOf(history, filter);
  if (searchParams.get("format") === "csv") return overviewCsv(groups, searchParams.get("table"));
  const others = await leftOutOf(history, filter);
  const sections = groups.toSorted(presentFirst)
    .map((group) => ({ scope: new Scope(group, visit), stats: statsIn(group, others) }));
  const leftOut = leftOutText(others);
  const html = frame({ title: "Overview", visit, style: STYLE }, [
    filter.verdict &&
    el("p.problem", {}, "Only one verdict is shown, so this is not the line's yield."),
    changes(sections, visit),
    leftOut !== "" && el("p.faint", {}, `${leftOut}.`),
    sections.length === 0
      ? el("p", {}, leftOut ? "No production run matches." : "No run matches.")
      : [sections.map(panels), sections.map(measurements), notes(visit)],
  ]);
  return { html };
}
