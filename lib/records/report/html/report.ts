import { lazy } from "../../../base/lazy.ts";
import { printable, show } from "../../../base/words.ts";
import { ATTACHMENTS_FOLDER, type Result } from "../../../verdict/result.ts";
import { isDeclined } from "../../../verdict/verdict.ts";
import { folded, foldedLog, Series } from "../series.ts";
import {
  commitText,
  momentText,
  purposeWarning,
  sourceWarning,
  tagsText,
  timeText,
  verdictText,
} from "../wording.ts";
import { stageTable, troubles } from "./findings.ts";
import { type Content, el, type Element, page, table } from "./markup.ts";
import type * as Plots from "./plots.ts";
import { leftOut, MOST_ROWS, outcomeText, stepTable } from "./steps.ts";
import { STYLE } from "./style.ts";

/** The version of `report.html`. */
const REPORT_FORMAT = 1;
/** The log has them all. */
const MAX_WARNINGS = 10;

/** A list of terms and their values, without those that have none. */
export function facts(entries: Record<string, string | null>): Element {
  const given = Object.entries(entries).filter(([, value]) => value);
  return el("dl", {}, given.map(([term, value]) => [el("dt", {}, term), el("dd", {}, value)]));
}

function heading(result: Result): Content {
  const { verdict, source, measurements } = result;
  const judged = measurements.filter(({ outcome }) => outcome !== "logged");
  const held = judged.filter(({ outcome }) => outcome === "pass").length;
  const purpose = purposeWarning(result.purpose);
  const real = source === "hardware";
  const unsafe = result.outputs.filter(({ confirmed }) => !confirmed)
    .map(({ device, output }) => `${device} ${output}`);
  return [
    !real && el("p.warning", {}, sourceWarning(source)),
    purpose && el("p.warning", {}, purpose),
    [...new Set(result.warnings?.map(({ text }) => text))].slice(0, MAX_WARNINGS)
      .map((text) => el("p.warning", {}, text)),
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
        `p.verdict.${isDeclined(result) ? "skipped" : verdict}`,
        {},
        isDeclined(result) ? verdictText(result) : outcomeText(verdict).toUpperCase(),
        !real && el("small", {}, source.toUpperCase()),
      ),
      el(
        "div",
        {},
        el("h1", {}, result.sequence.name),
        facts({
          Serial: result.serial ?? "none given",
          Variant: result.variant,
          Tags: tagsText(result.tags),
          Station: result.station,
          Operator: result.operator,
          Time: `${timeText(result.startedAt)}, for ${momentText(result.duration)}`,
          Limits: `${held} of ${judged.length} held`,
        }),
      ),
    ),
  ];
}

function section(title: string, headings: string[], rows: (string | number)[][]): Content {
  const cell = (value: string | number, i: number) =>
    el(headings[i].startsWith("#") ? "td.number" : "td.text", {}, value);
  return rows.length > 0 &&
    [el("h2", {}, title), table(headings, rows.map((row) => el("tr", {}, row.map(cell))))];
}

/** Each link saves its file, so that what a unit printed is never opened as a page. */
function attachmentTable({ attachments }: Result): Content {
  const rows = attachments?.map(({ name, size, sha256 }) => {
    const href = `${ATTACHMENTS_FOLDER}/${encodeURIComponent(name)}`;
    return el(
      "tr",
      {},
      el("td.name", {}, el("a", { href, download: name }, name)),
      el("td.number", {}, size),
      el("td.text.faint", {}, sha256),
    );
  });
  return rows && [el("h2", {}, "Attachments"), table(["File", "#Bytes", "SHA-256"], rows)];
}

function appendices(result: Result): Content {
  const { line, outputs, hashes } = result;
  const log = foldedLog(result.log);
  return [
    section(
      "Instruments",
      ["Device", "Model", "Identity", "Serial", "Certificate", "Calibration due"],
      (result.instruments ?? []).map(({ name, model, identity, serial, certificate, due }) =>
        [name, model, identity, serial, certificate, due].map((fact) => fact ?? "–")
      ),
    ),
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
      "Git commit": result.git ? commitText(result.git) : null,
      "Sequence SHA-256": hashes.sequence,
      "Bench SHA-256": hashes.bench,
      "Limits SHA-256": hashes.limits,
    }),
  ];
}

/** A rule for `@page` that puts a text in one of its margin boxes. */
export function marginBox(name: string, text: string): string {
  // Only letters and digits reach the style sheet as they are.
  const escaped = printable(text.toWellFormed())
    .replace(/[^a-z\d :]/giu, (sign) => `\\${sign.codePointAt(0)!.toString(16)} `);
  return `@${name} { content: "${escaped}"; font: bold 9pt sans-serif; overflow-wrap: anywhere; }`;
}

/** Any one printed page may be parted from the rest, so each says whose it is. */
function pageMargins({ serial, source, purpose }: Result): string {
  const warnings = [sourceWarning(source), purposeWarning(purpose)].filter(Boolean).join(" · ");
  const whose = serial === null ? "No serial given" : `Serial ${serial}`;
  return `@page { ${marginBox("top-center", warnings)} ${marginBox("bottom-left", whose)} }`;
}

/** A run's report: one page, with nothing to load. */
export async function reportHtml(result: Result): Promise<string> {
  const { serial, sequence, source, measurements, purpose } = result;
  const rows = folded(measurements);
  const long = rows.filter((row) => row instanceof Series);
  const plotted = (long.length > 0 || measurements.some(({ series }) => series)) &&
    (await lazy<typeof Plots>(import.meta.resolve("./plots.ts"))).plots(measurements, long);
  const title = [
    sourceWarning(source) && source.toUpperCase(),
    purposeWarning(purpose) && purpose.toUpperCase(),
    verdictText(result),
    serial,
    sequence.name,
  ];
  return page(
    title.filter(Boolean).join(" · "),
    STYLE + pageMargins(result),
    [
      heading(result),
      troubles(result, rows),
      plotted,
      stageTable(rows),
      stepTable(result, rows),
      attachmentTable(result),
      appendices(result),
    ],
    [el("meta", { name: "loopcheck-format", content: REPORT_FORMAT })],
  );
}
