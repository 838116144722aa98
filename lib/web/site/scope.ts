// What the pages of figures share: a group of runs, and the links that keep to it.
import { count } from "../../base/words.ts";
import { NONE } from "../../records/history/filter.ts";
import type { FilterText } from "../../records/history/filter_text.ts";
import type { Quantity } from "../../records/history/run_row.ts";
import { type Content, el, type Element } from "../../records/report/html/markup.ts";
import { concernOf, figureTexts, subjectText } from "../../records/report/stats_wording.ts";
import { localTimeText, sourceWarning } from "../../records/report/wording.ts";
import type { MeasurementFigures } from "../../records/stats/measurement_figures.ts";
import type { Span } from "../../records/stats/periods.ts";
import { datesOf, type Group } from "../../records/stats/stats.ts";
import { type Changes, linkTo } from "./links.ts";
import type { Visit } from "./page.ts";

/** The look of the pages of figures. */
export const FIGURES_STYLE = `
h2 { margin: .7rem 0 .3rem; font-size: 1rem; border-bottom: 1px solid var(--rule); }
h2 small { margin-left: .6rem; font-size: 13px; font-weight: 400; color: var(--faint); }
h2 .unreal { font-weight: 700; color: #351a6b; }
main p { margin: .2rem 0; } summary { cursor: pointer; color: var(--faint); }
.changes { margin: .2rem 0; padding: .25rem .7rem; list-style: none; background: #fff7e8;
  border-left: 4px solid var(--error); } .changes a { color: inherit; font-weight: 600; }
.concern { padding: 0 .35rem; border-radius: .2rem; font-weight: 700; color: #fff;
  background: var(--fail); } .concern.marginal { color: #161a1f; background: #ffd98a; }
tbody tr:hover { background: #f2f4f6; }
svg { overflow: visible; } svg .bar { stroke-width: .5; } svg .bad { fill: var(--fail); }
svg .point { stroke: transparent; stroke-width: 5; } svg .miss { stroke-width: 2; }
svg a:hover > * { opacity: .6; }`;

/** What tells one measurement from another. */
export type Named = Pick<Quantity, "name" | "step" | "stage">;

/** The order of groups on a page: limits that are no longer in use go last, and the busiest first. */
export function presentFirst(a: Group, b: Group): number {
  return (a.sets - a.set) - (b.sets - b.set) || b.runs.length - a.runs.length;
}

/** A group of runs as one page shows it. */
export class Scope {
  readonly group: Group;
  #typed: FilterText;
  #dates: { from: string; to: string };
  /** The times that no link may leave. */
  #bounds: Span;

  constructor(group: Group, { typed, filter }: Visit) {
    const { sequence: { name }, source, variant, purpose, runs, sets } = group;
    this.group = group;
    this.#typed = { ...typed, sequence: name, source, variant: variant ?? NONE, purpose };
    const { from, to } = this.#dates = datesOf(runs);
    // No filter names a set of limits, but its dates come close.
    this.#bounds = sets > 1 ? { from: Date.parse(from), to: Date.parse(to) + 1 } : {
      from: filter.since ? Date.parse(filter.since) : -Infinity,
      to: filter.until ? Date.parse(filter.until) : Infinity,
    };
  }

  /** What it is of: `Isolator, variant small (limits 1 of 2)`. */
  get subject(): string {
    const { set, sets } = this.group;
    return subjectText(this.group) + (sets > 1 ? ` (limits ${set} of ${sets})` : "");
  }

  /** The address of its runs, or of those among them that `changes` and `span` pick. */
  runs(changes: Changes = {}, span?: Span): string {
    if (!span && this.group.sets === 1) return linkTo("/runs", this.#typed, changes);
    const { from, to } = span ?? this.#bounds;
    const since = new Date(Math.max(from, this.#bounds.from)).toISOString();
    const until = new Date(Math.min(to, this.#bounds.to)).toISOString();
    return linkTo("/runs", this.#typed, { ...changes, since, until });
  }

  /** The address of a measurement's page. */
  measurement({ name, step, stage }: Named): string {
    return linkTo("/measurement", this.#typed, { name, step, stage });
  }

  /** A heading, which warns of runs that are not from hardware. */
  heading(text: string, ...notes: Content[]): Element {
    const { source } = this.group;
    return el(
      "h2",
      {},
      text,
      source !== "hardware" && [" ", el("small.unreal", {}, sourceWarning(source))],
      notes.map((note) => [" ", el("small", {}, note)]),
    );
  }

  /** How many runs it has, as a link, and from when to when. */
  extent(): Content {
    const [from, to] = [this.#dates.from, this.#dates.to].map((at) =>
      localTimeText(at).slice(0, 16)
    );
    return [
      el("a", { href: this.runs() }, count(this.group.runs.length, "run")),
      `, ${from} to ${to}`,
    ];
  }
}

/** The headings over {@link figureCells}. */
export const FIGURE_HEADINGS = ["#Values", "#Mean", "#σ", "#Cpk", "#Ppk", ""];

/** A measurement's figures. A poor index is named in words, as well as coloured. */
export function figureCells(one: MeasurementFigures): Content {
  const { Limits: _, ...numbers } = figureTexts(one);
  const concern = concernOf(one);
  const mark = concern === "marginal" ? "span.concern.marginal" : "span.concern";
  return [
    Object.values(numbers).map((text) => el("td.number", {}, text)),
    el("td.outcome", {}, concern !== "" && el(mark, {}, concern)),
  ];
}
