// Fault coverage as one page that needs nothing else.
import { count, duration } from "../../base/words.ts";
import { type Content, el, type Element, page, table } from "../report/html/markup.ts";
import type { Coverage, FaultFinding, Population } from "./coverage.ts";
import { grids } from "./grid.ts";
import { ranges } from "./ranges.ts";
import { COVERAGE_STYLE } from "./style.ts";
import {
  drawnText,
  escapeText,
  exampleFlags,
  faultName,
  having,
  headline,
  ONLY_A_MODEL,
  shareRows,
  sizeText,
  someOf,
  spareMeasurements,
  spareText,
  tallyText,
  tooStrict,
} from "./wording.ts";

/** A heading and an introduction over some content, or nothing if there is none. */
function section(heading: string, introduction: Content, content: Element[]): Content {
  return content.length > 0 &&
    [el("h2", {}, heading), introduction && el("p.faint", {}, introduction), content];
}

function header(coverage: Coverage): Element {
  const { sequence, bench, targets, runs } = coverage;
  const [escapes, errors] = [having(coverage, "escapes").length, having(coverage, "error").length];
  const facts = {
    Sequence: sequence.path,
    Bench: bench,
    Targets: targets.join(", "),
    Found: `${tallyText(coverage)}, in ${count(runs, "run")}`,
  };
  return el(
    "header",
    {},
    el(
      `p.verdict.${escapes > 0 ? "fail" : "pass"}`,
      {},
      escapes > 0 ? count(escapes, "ESCAPE", "ESCAPES") : "NO ESCAPE",
      el("small", {}, errors > 0 ? `${errors} NOT JUDGED` : "SIMULATED"),
    ),
    el(
      "div",
      {},
      el("h1", {}, `Fault coverage of ${sequence.name}`),
      el("dl", {}, Object.entries(facts).map(([k, v]) => [el("dt", {}, k), el("dd", {}, v)])),
    ),
  );
}

function finding(fault: FaultFinding): Element {
  const { outcome, note } = fault;
  const flags = (outcome === "escapes" || outcome === "error") && exampleFlags(fault);
  return el(
    `div.finding.${outcome}`,
    {},
    el("b", {}, `${faultName(fault)}. `),
    outcome === "escapes" && `${escapeText(fault)} `,
    note && el("div", {}, note),
    flags && el("code", {}, flags),
  );
}

const RANGES_KEY: Content = [
  [el("span.key.band", {}), "allowed (figures above)"],
  [el("span.key.passing", {}), "passes (figures below)"],
  [el("span.key.escaping", {}), "passes, and is an escape"],
];

const GRID_KEY: Content = [
  [el("span.hit", {}, "●"), " catches the fault. "],
  [el("span.alone", {}, "◆"), " is the only one that does at any size. "],
  "Where a fault escapes, a mark shows what catches it at another size.",
];

const SPARE_ADVICE =
  "Two of these may cover for each other, so take out one at a time. Time that " +
  "is shared with others, such as settling, may not be saved. A measurement may also catch a " +
  "fault that the model lacks.";

function spare(coverage: Coverage): Element[] {
  const rows = spareMeasurements(coverage).map(({ name, catches, time }) =>
    el(
      "tr",
      {},
      el("td", {}, name),
      el("td.number", {}, catches || "none"),
      el("td.number", {}, duration(time)),
    )
  );
  return [
    el("p", {}, spareText(coverage)),
    ...rows.length === 0 ? [] : [
      el("p.faint", {}, SPARE_ADVICE),
      table(["Measurement", "#Faults that others catch too", "#Test time"], rows),
    ],
  ];
}

function production(population: Population): Element[] {
  const rows = shareRows(population).map(([name, ...figures]) =>
    el("tr", {}, el("td", {}, name), figures.map((text) => el("td.number", {}, text)))
  );
  return [
    el("p", {}, drawnText(population)),
    table(["Mistake", "#Count", "#Of all units", "#95 % interval"], rows),
    el("ul.faint", {}, population.assumptions.map((text) => el("li", {}, text))),
  ];
}

function everyFault({ faults }: Coverage): Element {
  const rows = faults.map((fault) =>
    el(
      `tr.${fault.outcome}`,
      {},
      el("td", {}, faultName(fault)),
      el("td.outcome", {}, fault.outcome),
      el("td", {}, sizeText(fault), fault.note && el("div.faint", {}, fault.note)),
      el("td.text", {}, someOf(fault.caughtBy, 1)),
    )
  );
  return table(["Fault", "Outcome", "Size", "Caught by"], rows);
}

/** The page that `loopcheck coverage --html` writes. */
export function coveragePage(coverage: Coverage): string {
  const { sequence, faults, population } = coverage;
  const seeIt = ["To see one, add its flags to ", el("code", {}, "loopcheck run --sim"), "."];
  const errors = "These runs ended in error. They ship no unit, but they did not judge it.";
  const unrated = "An unrated fault has no specification to meet. Judge its size yourself.";
  return page(`${headline(coverage)}: ${sequence.name}`, COVERAGE_STYLE, [
    el("p.warning", {}, ONLY_A_MODEL),
    header(coverage),
    section("Bad units that pass", seeIt, having(coverage, "escapes").map(finding)),
    section("What passes against what is allowed", RANGES_KEY, ranges(faults)),
    section("Good units that fail", "", tooStrict(coverage).map(finding)),
    section("Not judged", errors, having(coverage, "error").map(finding)),
    section("In production", "", population ? production(population) : []),
    section("Which measurement catches which fault", GRID_KEY, grids(coverage)),
    section("Measurements that catch nothing of their own", "", spare(coverage)),
    section("Every fault", unrated, [everyFault(coverage)]),
  ]);
}
