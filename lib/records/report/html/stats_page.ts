import { count } from "../../../base/words.ts";
import { PURPOSES } from "../../../verdict/result.ts";
import type { FilterText } from "../../history/filter_text.ts";
import type { MeasurementFigures } from "../../stats/measurement_figures.ts";
import type { Stats } from "../../stats/stats.ts";
import { figureTexts, nameText, subjectText, worstFirst, yieldText } from "../stats_wording.ts";
import { localTimeText, sourceWarning } from "../wording.ts";
import { histogram, lineChart } from "./chart.ts";
import { type Content, el, type Element, page, table } from "./markup.ts";
import { STYLE } from "./style.ts";

const MOST_BARS = 20;

const OWN_STYLE = `
form { display: flex; flex-wrap: wrap; gap: .7rem; align-items: end; margin: .7rem 0; }
label > * { display: block; } input, select, button { font: inherit; min-height: 2.4rem; }
.cards { display: flex; flex-wrap: wrap; gap: .7rem; margin: .7rem 0; }
.cards div { flex: 1 1 auto; padding: .5rem .8rem; background: #f2f4f6; border-radius: .3rem; }
.cards b { display: block; font-size: 1.4rem; }
.share { width: 40%; } .share div { height: 1.2rem; background: #5580ad; }`;

function filterForm(typed: FilterText): Element {
  const date = (label: string, name: "since" | "until") =>
    el("label", {}, label, el("input", { type: "date", name, value: typed[name] }));
  const sources = ["hardware", "simulation", "all"]
    .map((name) => el("option", { selected: name === typed.source }, name));
  const purposes = PURPOSES.map((name) => el("option", { selected: name === typed.purpose }, name));
  const tags = [...typed.tag ?? [], ""].map((value) =>
    el("label", {}, "Tag", el("input", { name: "tag", value, placeholder: "lot=7", size: 10 }))
  );
  return el(
    "form",
    {},
    date("From", "since"),
    date("To", "until"),
    el("label", {}, "Source", el("select", { name: "source" }, sources)),
    el("label", {}, "Purpose", el("select", { name: "purpose" }, purposes)),
    el("label", {}, "Variant", el("input", { name: "variant", value: typed.variant, size: 10 })),
    tags,
    el("button", {}, "Show"),
  );
}

function pareto({ failures }: Stats): Content {
  const total = failures.reduce((sum, { units }) => sum + units, 0);
  let sum = 0;
  const rows = failures.slice(0, MOST_BARS).map(({ name, units }) =>
    el(
      "tr",
      {},
      el("td", {}, name),
      el("td.number", {}, units),
      el("td.share", {}, el("div", { style: `width: ${100 * units / failures[0].units}%` })),
      el("td.number", {}, `${Math.round(100 * (sum += units) / total)} %`),
    )
  );
  return rows.length > 0 &&
    [el("h3", {}, "Failures"), table(["Measurement", "#Units", "", "#Cumulative"], rows)];
}

function yieldTrend({ trend }: Stats): Content {
  const hours = (time: string) => (Date.parse(time) - Date.parse(trend[0].startedAt)) / 3.6e6;
  if (trend.length < 2) return null;
  const [unit, size] = hours(trend.at(-1)!.startedAt) > 72 ? ["days", 24] : ["hours", 1];
  const x = `${unit} since ${localTimeText(trend[0].startedAt).slice(0, 16)}`;
  const points = trend.map((one) => (
    { x: hours(one.startedAt) / size, y: 100 * one.yield!, failed: false }
  ));
  return el("div.plots", {}, lineChart({ title: "First-pass yield", x, y: "%" }, points, true));
}

function charts(one: MeasurementFigures, name: string): Content {
  const value = one.unit ? `value (${one.unit})` : "value";
  const [min, max] = [one.min ?? undefined, one.max ?? undefined];
  const size = one.trend[0].count;
  const points = one.trend.map(({ mean, lowest, highest }, i) => (
    { x: i * size + 1, y: mean, min, max, failed: lowest < min! || highest > max! }
  ));
  const title = size > 1 ? `Trend: means of ${size}; ✕ holds a value out of limits` : "Trend";
  const limits = [min, max].filter((limit) => limit !== undefined);
  return [
    el("h3", {}, name),
    el(
      "div.plots",
      {},
      histogram({ title: "Histogram", x: value, y: "count" }, one.histogram, limits),
      lineChart({ title, x: "values in order of time", y: value }, points, true),
    ),
  ];
}

function capabilities(stats: Stats): Content {
  const { measurements, method } = stats;
  const shown = worstFirst(stats).filter(({ count }) => count > 0);
  if (shown.length === 0) return null;
  const [limits, ...numbers] = Object.keys(figureTexts(shown[0]));
  const rows = shown.map((one) => {
    const cells = Object.values(figureTexts(one)).map((text, i) =>
      el(i ? "td.number" : "td", {}, text)
    );
    return el("tr", {}, el("td", {}, nameText(one, measurements)), cells);
  });
  return [
    el("h3", {}, `Measurements, least capable first (${shown.length} of ${measurements.length})`),
    table(["Measurement", limits, ...numbers.map((heading) => `#${heading}`)], rows),
    el("p.faint", {}, method),
    shown.map((one) => charts(one, nameText(one, measurements))),
  ];
}

function section(stats: Stats, all: Stats[]): Content {
  const { source, errorKinds } = stats;
  const name = subjectText(stats);
  const namesakes = all.filter((other) => subjectText(other) === name && other.source === source);
  const limits = namesakes.length > 1
    ? ` (limits ${namesakes.indexOf(stats) + 1} of ${namesakes.length})`
    : "";
  const kinds = errorKinds.map(({ kind, runs }) => `${runs} ${kind}`).join(", ");
  const cards = {
    "First-pass yield": yieldText(stats.firstPass),
    "Final yield": yieldText(stats.final),
    "Errors": stats.errors + (kinds && ` (${kinds})`),
    "Aborts": String(stats.aborts),
  };
  return [
    el("h2", {}, name + limits),
    source !== "hardware" && el("p.warning", {}, sourceWarning(source)),
    `${count(stats.runs, "run")}, ${localTimeText(stats.from)} to ${localTimeText(stats.to)}`,
    el(
      "div.cards",
      {},
      Object.entries(cards).map(([what, n]) => el("div", {}, what, el("b", {}, n))),
    ),
    yieldTrend(stats),
    pareto(stats),
    capabilities(stats),
  ];
}

/** A station's page of yield, failures and capability. */
export function statsPage(
  all: Stats[],
  typed: FilterText,
  warnings: string[],
  leftOut = "",
): string {
  return page("Yield · loopcheck", STYLE + OWN_STYLE, [
    el("header", {}, el("h1", {}, "Yield"), el("a", { href: "/" }, "Station")),
    filterForm(typed),
    warnings.slice(0, 10).map((warning) => el("p.problem", {}, warning)),
    leftOut !== "" && el("p", {}, `${leftOut}.`),
    all.length === 0 && el("p", {}, leftOut ? "No production run matches." : "No run matches."),
    all.map((stats) => section(stats, all)),
  ]);
}
