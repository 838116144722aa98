// Fault coverage in a terminal: the escapes first.
import { count, oneLine } from "../base/words.ts";
import type { Coverage, FaultFinding, Population } from "../records/coverage/coverage.ts";
import {
  drawnText,
  escapeText,
  exampleFlags,
  faultName,
  having,
  headline,
  kindText,
  ONLY_A_MODEL,
  shareRows,
  sizeText,
  someOf,
  spareText,
  tallyText,
  tooStrict,
  unreachedText,
} from "../records/coverage/wording.ts";
import { columns } from "./columns.ts";
import type { Part, Style } from "./terminal.ts";

type Lines = Part[][];

const indented = (text: string): Part[] => [`  ${oneLine(text)}`];

/** A heading over its lines, or nothing if there are none. */
function section(style: Style, heading: string, lines: Lines): Lines {
  return lines.length > 0 ? [[[style, oneLine(heading)]], ...lines, []] : [];
}

function findingLines(fault: FaultFinding): Lines {
  const escapes = fault.outcome === "escapes";
  const flags = (escapes || fault.outcome === "error") && exampleFlags(fault);
  const details = [escapes && escapeText(fault), fault.note, flags && `See it: run --sim ${flags}`];
  return [
    ["  ", ["bold", oneLine(faultName(fault))]],
    ...details.flatMap((text) => text ? [indented(`  ${text}`)] : []),
  ];
}

/** What is caught or unrated, in a table for each target. */
function restLines({ faults }: Coverage): Lines {
  const rest = faults.filter(({ outcome }) => outcome === "caught" || outcome === "unrated");
  const groups = Map.groupBy(
    rest,
    ({ target, variant }) => variant ? `${target} (${variant})` : target,
  );
  const rows = [...groups].flatMap(([target, own]) =>
    own.map((fault, i) => [i === 0 ? target : "", kindText(fault), fault.outcome, sizeText(fault)])
  );
  return columns(rows).map(indented);
}

function populationLines(population: Population): Lines {
  const rows = [["", "", "Of all units", "95 % interval"], ...shareRows(population)];
  return [drawnText(population), ...columns(rows), ...population.assumptions].map(indented);
}

/** The lines that `loopcheck coverage` prints. */
export function coverageLines(coverage: Coverage): Part[][] {
  const { sequence, targets, runs, population } = coverage;
  const escapes = having(coverage, "escapes");
  const verdict: Style = ["bold", escapes.length > 0 ? "red" : "green"];
  const warning: Style = ["bold", "yellow"];
  const unreached = unreachedText(coverage);
  const errors = having(coverage, "error").flatMap(findingLines);
  return [
    [oneLine(
      `${sequence.name}: ${count(runs, "simulated run")}, with faults in ${someOf(targets, 6)}`,
    )],
    [],
    [[verdict, headline(coverage)]],
    ...escapes.flatMap(findingLines),
    [],
    ...section(warning, "Never tested", unreached ? [indented(unreached)] : []),
    ...section(warning, "Good units that fail", tooStrict(coverage).flatMap(findingLines)),
    ...section(warning, "Not judged, because the run ended in error", errors),
    ...section("bold", "Caught, or unrated (with no specification to meet)", restLines(coverage)),
    ...section("bold", "In production", population ? populationLines(population) : []),
    [spareText(coverage)],
    [ONLY_A_MODEL],
    [[verdict, `${headline(coverage)}.`], ` ${tallyText(coverage)}`],
  ];
}
