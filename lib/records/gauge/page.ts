// Gauge studies as one page that needs nothing else.
import { type Content, el, type Element, page, table } from "../report/html/markup.ts";
import { STYLE } from "../report/html/style.ts";
import { sourceWarning } from "../report/wording.ts";
import { CHART_STYLE, chartsOf } from "./charts.ts";
import type { Study } from "./study.ts";
import {
  chanceText,
  componentRows,
  figureText,
  findingText,
  interactionText,
  METHOD,
  percentText,
  planText,
} from "./wording.ts";

const OWN_STYLE = `
.plots { grid-template-columns: repeat(auto-fill, minmax(min(26rem, 100%), 1fr)); margin: 1rem 0;
  align-items: start; }
td:first-child { overflow-wrap: normal; }
@media print { .plots { grid-template-columns: 1fr 1fr; } section + section { break-before: page; } }`;

/** A study, under the name that tells it from the others. */
export interface Titled {
  title: string;
  study: Study;
}

/** A table whose first column names its rows, and whose others hold figures. */
function figures([first, ...headings]: string[], rows: Content[][]): Element {
  return table(
    [first, ...headings.map((heading) => `#${heading}`)],
    rows.map((row) => el("tr", {}, row.map((cell, i) => el(i ? "td.number" : "td", {}, cell)))),
  );
}

function summary(all: Titled[]): Element {
  return figures(
    ["Measurement", "% study", "% tolerance", "ndc"],
    all.map(({ title, study }, i) => [
      el("a", { href: `#study-${i + 1}` }, title),
      // A gauge that shows no spread would look like the best of them.
      ...study.ndc === null
        ? ["not rated", "–", "–"]
        : [percentText(study.percentStudy), percentText(study.percentTolerance), study.ndc],
    ]),
  );
}

function anovaTable({ anova, by }: Study): Element {
  return figures(
    ["ANOVA", "df", "SS", "MS", "F", "p"],
    anova.map(({ source, df, ss, ms, f, p }) => [
      (source === "appraiser" ? by : source).replace(/^./, (letter) => letter.toUpperCase()),
      df,
      ...[ss, ms, f].map(figureText),
      chanceText(p),
    ]),
  );
}

function section({ title, study }: Titled, i: number): Element {
  const [headings, ...rows] = componentRows(study);
  return el(
    "section",
    { id: `study-${i + 1}` },
    el("h2", {}, title),
    el("p", {}, el("b", {}, findingText(study))),
    el("p.faint", {}, `${planText(study)}. ${interactionText(study)}`),
    study.notes.map((note) => el("p.problem", {}, note)),
    el("div.plots", {}, figures(headings, rows), anovaTable(study)),
    el("div.plots", {}, chartsOf(study)),
  );
}

/** The page. `origin` says where the values came from, and `problems` what is not in it. */
export function gaugePage(all: Titled[], origin: string, problems: string[]): string {
  const warnings = all.map(({ study: { source } }) => source && sourceWarning(source));
  return page(`Gauge R&R: ${origin}`, STYLE + CHART_STYLE + OWN_STYLE, [
    [...new Set(warnings)].map((warning) => warning && el("p.warning", {}, warning)),
    el("h1", {}, "Gauge R&R"),
    el("p", {}, origin),
    problems.map((problem) => el("p.problem", {}, problem)),
    all.length > 1 && summary(all),
    all.map(section),
    el("p.faint", {}, METHOD),
  ]);
}
