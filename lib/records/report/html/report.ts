import { lazy } from "../../../base/lazy.ts";
import { duration, show } from "../../../base/words.ts";
import type { Result } from "../../../verdict/result.ts";
import { hintFinder, limitsText, sourceWarning, timeText } from "../wording.ts";
import { type Content, el, type Element, page, table } from "./markup.ts";
import type * as Plots from "./plots.ts";
import { leftOut, MOST_ROWS, outcomeText, stepTable, valueCell } from "./steps.ts";
import { STYLE } from "./style.ts";

/** The version of `report.html`. */
const REPORT_FORMAT = 1;

function facts(entries: Record<string, string | null>): Element {
  const given = Object.entries(entries).filter(([, value]) => value);
  return el("dl", {}, given.map(([term, value]) => [el("dt", {}, term), el("dd", {}, value)]));
}

function heading(result: Result): Content {
  const { verdict, source, measurements } = result;
  const judged = measurements.filter(({ outcome }) => outcome !== "logged");
  const held = judged.filter(({ outcome }) => outcome === "pass").length;
  const real = source === "hardware";
  const unsafe = result.outputs.filter(({ confirmed }) => !confirmed)
    .map(({ device, output }) => `${device} ${output}`);
  return [
    !real && el("p.warning", {}, sourceWarning(source)),
    unsafe.length > 0 &&
    el(
      "p.warning.unsafe",
      {},
      `SAFE STATE NOT CONFIRMED. May still be driven: ${unsafe.join(", ")}`,
    ),
    el(
      real ? "header" : "header.unreal",
      {},
      el(
        `p.verdict.${verdict}`,
        {},
        outcomeText(verdict).toUpperCase(),
        !real && el("small", {}, source.toUpperCase()),
      ),
      el(
        "div",
        {},
        el("h1", {}, result.sequence.name),
        facts({
          Serial: result.serial ?? "none given",
          Station: result.station,
          Operator: result.operator,
          Time: `${timeText(result.startedAt)}, for ${duration(result.duration)}`,
          Limits: `${held} of ${judged.length} held`,
        }),
      ),
    ),
  ];
}

function troubles({ problems, error, measurements, steps }: Result): Content {
  const hintsOf = hintFinder(steps);
  const hints = (stepId: number | null) => hintsOf(stepId).map((hint) => el("span.hint", {}, hint));
  const causes = problems.length > 0 || !error
    ? problems
    : [{ ...error, where: undefined, stepId: null }];
  const failed = measurements.filter(({ outcome }) => outcome === "fail");
  return [
    causes.length > 0 && el("h2", {}, "Why the unit was not judged"),
    causes.slice(0, MOST_ROWS).map(({ kind, message, where, stepId }) =>
      el(
        "p.problem",
        {},
        el("b", {}, where ? `${kind}, at ${where}` : kind),
        "\n",
        message,
        hints(stepId),
      )
    ),
    leftOut(causes.length, "error", "result.json"),
    failed.length > 0 && [
      el("h2", {}, "What failed"),
      table(
        ["Measurement", "#Value", "Limits", "By how much"],
        failed.slice(0, MOST_ROWS).map((one) =>
          el(
            "tr.fail",
            {},
            el("td", {}, one.name, one.step && el("div.faint", {}, one.step)),
            valueCell(one),
            el("td", {}, limitsText(one)),
            el("td.text", {}, one.reason, hints(one.stepId)),
          )
        ),
      ),
      leftOut(failed.length, "failure", "measurements.csv"),
    ],
  ];
}

function section(title: string, headings: string[], rows: (string | number)[][]): Content {
  const cell = (value: string | number, i: number) =>
    el(headings[i].startsWith("#") ? "td.number" : "td.text", {}, value);
  return rows.length > 0 &&
    [el("h2", {}, title), table(headings, rows.map((row) => el("tr", {}, row.map(cell))))];
}

function appendices(result: Result): Content {
  const { line, outputs, log, hashes } = result;
  return [
    section(
      "Line health",
      ["Device", "#Transactions", "#Retries", "#Time-outs", "#Bad checksums", "#Stray bytes"],
      Object.entries(line).map((
        [device, of],
      ) => [device, of.transactions, of.retries, of.timeouts, of.badChecksums, of.strayBytes]),
    ),
    section(
      "Outputs",
      ["Device", "Output", "Safe state", "Read back"],
      outputs.map((
        { device, output, state, confirmed },
      ) => [device, output, state, confirmed ? "✓ confirmed" : "✗ NOT CONFIRMED"]),
    ),
    section(
      "Log",
      ["Time", "Text"],
      log.slice(0, MOST_ROWS).map(({ at, text }) => [`${(at / 1000).toFixed(3)}\u00a0s`, text]),
    ),
    leftOut(log.length, "line", "result.json"),
    el("h2", {}, "Run"),
    facts({
      "Id": result.id,
      "Source": result.source,
      "Sequence": result.sequence.path,
      "Bench": result.bench,
      "Parameters": Object.entries(result.params).map(([name, value]) => `${name} = ${show(value)}`)
        .join(", "),
      "Injected faults": result.faults.join("; "),
      "Sequence SHA-256": hashes.sequence,
      "Bench SHA-256": hashes.bench,
      "Limits SHA-256": hashes.limits,
    }),
  ];
}

/** A run's report: one page, with nothing to load. */
export async function reportHtml(result: Result): Promise<string> {
  const { verdict, serial, sequence, source, measurements } = result;
  const plotted = measurements.some(({ series }) => series) &&
    (await lazy<typeof Plots>(import.meta.resolve("./plots.ts"))).plots(measurements);
  const warning = sourceWarning(source);
  const title = [warning && source.toUpperCase(), verdict.toUpperCase(), serial, sequence.name];
  // Any one printed page may be parted from the rest.
  const onEveryPage = `@page { @top-center { content: "${warning}"; font: bold 9pt sans-serif; } }`;
  return page(
    title.filter(Boolean).join(" · "),
    STYLE + onEveryPage,
    [heading(result), troubles(result), plotted, stepTable(result), appendices(result)],
    [el("meta", { name: "loopcheck-format", content: REPORT_FORMAT })],
  );
}
