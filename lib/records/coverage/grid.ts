// The grid of which measurement catches which fault.
import { el, type Element } from "../report/html/markup.ts";
import type { Coverage, FaultFinding } from "./coverage.ts";
import { faultName } from "./wording.ts";

/** As many measurements as fit across A4. More go into further grids. */
const MOST_COLUMNS = 34;

function row(fault: FaultFinding, names: string[]): Element {
  const catchers = new Set(fault.caughtBy);
  const mark = () => catchers.size === 1 ? el("td.alone", {}, "◆") : el("td.hit", {}, "●");
  return el(
    `tr.${fault.outcome}`,
    {},
    el("th", { scope: "row" }, faultName(fault)),
    el("td.outcome", {}, fault.outcome),
    names.map((name) => catchers.has(name) ? mark() : el("td", {})),
  );
}

function grid(faults: FaultFinding[], names: string[], alone: Map<string, number>): Element {
  const headings = names.map((name) =>
    el("th", { scope: "col", title: name }, el("span", {}, name))
  );
  return el(
    names.length > MOST_COLUMNS / 2 ? "table.catches" : "table.catches.roomy",
    {},
    el("thead", {}, el("tr", {}, el("td", { colspan: 2 }), headings)),
    el(
      "tbody",
      {},
      faults.map((fault) => row(fault, names)),
      el(
        "tr",
        {},
        el("th", { scope: "row", colspan: 2 }, "Faults that it alone catches at some size"),
        names.map((name) => el("td", {}, alone.get(name) || "")),
      ),
    ),
  );
}

/** Grids of equal width. The first has every fault; the others, those that they catch. */
export function grids({ faults, measurements }: Coverage): Element[] {
  // A measurement that only a bad unit reaches is not among the good unit's.
  const names = [
    ...new Set([...measurements.map(({ name }) => name), ...faults.flatMap((one) => one.caughtBy)]),
  ];
  const alone = new Map(measurements.map(({ name, alone }) => [name, alone]));
  const pieces = Math.ceil(names.length / MOST_COLUMNS);
  const width = Math.ceil(names.length / pieces);
  return Array.from({ length: pieces }, (_, i) => {
    const own = names.slice(i * width, (i + 1) * width);
    const shown = faults.filter(({ caughtBy }) => i === 0 || caughtBy.some((n) => own.includes(n)));
    const heading = `Measurements ${i * width + 1} to ${i * width + own.length} of ${names.length}`;
    return el("div", {}, pieces > 1 && el("h3", {}, heading), grid(shown, own, alone));
  });
}
