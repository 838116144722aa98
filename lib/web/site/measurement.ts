// `/measurement`: one measurement's histogram, its stations and slots, and their control charts.
import { UsageError } from "../../base/errors.ts";
import { count, show } from "../../base/words.ts";
import { NONE } from "../../records/history/filter.ts";
import { type Content, el, table } from "../../records/report/html/markup.ts";
import { figureTexts } from "../../records/report/stats_wording.ts";
import { labelled } from "../../records/report/wording.ts";
import { BASELINE, type Drift } from "../../records/stats/drift.ts";
import { figuresOf, type Series, seriesIn } from "../../records/stats/measurement_figures.ts";
import { datesOf, driftIn, groupsOf } from "../../records/stats/stats.ts";
import { controlChart } from "./control_chart.ts";
import { valuesCsv } from "./figures_csv.ts";
import { frame } from "./frame.ts";
import { linkTo } from "./links.ts";
import type { Answer, Visit } from "./page.ts";
import {
  FIGURE_HEADINGS,
  figureCells,
  FIGURES_STYLE,
  type Named,
  presentFirst,
  Scope,
} from "./scope.ts";
import { boxPlot, histogram, type Plotted, viewOf } from "./spread_charts.ts";

/** A page with more control charts than this is slow, and nobody reads it. */
const MOST_CHARTS = 24;

const STYLE = `${FIGURES_STYLE}
.halves { display: grid; gap: .6rem 1.5rem; align-items: start; margin: .4rem 0;
  grid-template-columns: repeat(auto-fill, minmax(min(34rem, 100%), 1fr)); }
.beside { display: flex; flex-wrap: wrap; gap: .6rem 1.5rem; align-items: start; }
.beside figure { flex: 1 1 24rem; max-width: 44rem; } .beside table { flex: 1 1 46rem; width: auto; }
td svg { width: 10rem; } td { vertical-align: middle; } figure p { font-size: 13px; }
svg .centre { stroke: var(--pass); } svg .whisker { stroke: #5580ad; }
svg .flagged { fill: #fff; stroke: #b86e00; stroke-width: 1.5; }`;

/** The values of each station and slot, in the order of their names. */
function byPlace({ series, runs, runsOf, view }: Plotted): (Plotted & { label: string })[] {
  const stations = Map.groupBy(series.runs.keys(), (i) => runs[series.runs[i]].station);
  return [...stations].flatMap(([station, all]) =>
    [...Map.groupBy(all, (i) => runs[series.runs[i]].slot)].map(([slot, own]) => ({
      label: slot === null ? station : `${station}, slot ${slot}`,
      series: {
        ...series,
        values: new Float64Array(own.map((i) => series.values[i])),
        runs: new Uint32Array(own.map((i) => series.runs[i])),
        count: own.length,
        measured: own.length,
      },
      runs,
      view,
      runsOf: (changes, span) => runsOf({ station, slot: slot ?? NONE, ...changes }, span),
    } satisfies Plotted & { label: string }))
  ).sort((a, b) => a.label.localeCompare(b.label, "en", { numeric: true }));
}

function charts(whole: Plotted): Content {
  const places = byPlace(whole);
  const rows = [...places.length > 1 ? [{ ...whole, label: "All" }] : [], ...places].map((one) =>
    el(
      "tr",
      {},
      el("td.name", {}, el("a", { href: one.runsOf() }, one.label)),
      el("td", {}, boxPlot(one)),
      figureCells(figuresOf({ ...one.series, measured: one.series.count }, one.runs)),
    )
  );
  const { from, to } = datesOf(whole.runs);
  const room = (Date.parse(to) - Date.parse(from)) / 100 || 60_000;
  const span = { from: Date.parse(from) - room, to: Date.parse(to) + room };
  const unshown = places.length - MOST_CHARTS;
  return [
    el("div.beside", {}, histogram(whole), table(["Station", "Spread", ...FIGURE_HEADINGS], rows)),
    el(
      "div.halves",
      {},
      places.slice(0, MOST_CHARTS).map((one) => controlChart(one.label, one, span)),
    ),
    unshown > 0 && el("p", {}, `To see ${count(unshown, "more chart")}, filter by station.`),
  ];
}

function section(scope: Scope, series: Series, drift: Drift): Content {
  const { group } = scope;
  const { name, step, stage } = series.quantity;
  const runsOf: Plotted["runsOf"] = (changes, span) =>
    scope.runs({ measurement: name, step, stage, ...changes }, span);
  const figures = figuresOf(series, group.runs);
  const limits = series.limitsVary ? "limits vary" : figureTexts(figures).Limits || "no limits";
  const changes = drift.changes
    .filter((one) => one.name === name && one.step === step && one.stage === stage);
  const subject = step === null ? scope.subject : `${scope.subject} / ${step}`;
  return [
    scope.heading(`${subject} / ${labelled(series.quantity)}`, limits, scope.extent()),
    changes.length > 0 &&
    el("ul.changes", {}, changes.map(({ sentence }) => el("li", {}, `${sentence}.`))),
    figures.leftOut > 0 && el(
      "p",
      {},
      `Clipped or invalid, and so in no figure: ${figures.leftOut} of ${
        count(series.measured, "value")
      }. `,
      el("a", { href: runsOf() }, "Show the runs"),
    ),
    series.count > 0 && charts({ series, runs: group.runs, runsOf, view: viewOf(series) }),
  ];
}

const KEY = "Dashed lines are the limits, and a cross is a value outside them. A control chart's " +
  `green line and band are the mean ± 3σ of its first ${BASELINE} values, and a ring breaks one of ` +
  "Nelson's rules. Where values crowd, a dot is their mean and a line their range. Under Spread, " +
  "the box holds half of the values, and the line 95 %. A value far off is drawn at the edge.";

/** The page of the measurement that the address names. */
export async function measurementPage(visit: Visit): Promise<Answer> {
  const { url: { searchParams }, history, filter, typed } = visit;
  const [name, step, stage] = ["name", "step", "stage"].map((key) => searchParams.get(key));
  if (!name) throw new UsageError("the address names no measurement. Choose one in the overview");
  const isMeant = (one: Named) =>
    one.name === name && (step === null || (one.step ?? "") === step) &&
    (!stage || one.stage === stage);
  const groups = await groupsOf(history, filter, { retests: false });
  const all = groups.sort(presentFirst).flatMap((group) =>
    seriesIn(group.runs, group.layouts, isMeant).map((series) => ({ group, series }))
  );
  if (searchParams.get("format") === "csv") return valuesCsv(all);
  const sections = [...Map.groupBy(all, ({ group }) => group)].map(([group, own]) => {
    const [scope, drift] = [new Scope(group, visit), driftIn(group, name)];
    return own.map(({ series }) => section(scope, series, drift));
  });
  const content = all.length > 0 ? [sections, el("p.faint", {}, KEY)] : el(
    "p",
    {},
    `No run that matches has a number for ${show(name)}. `,
    el("a", { href: linkTo("/stats", typed) }, "Choose a measurement"),
  );
  return { html: frame({ title: name, visit, style: STYLE }, content) };
}
