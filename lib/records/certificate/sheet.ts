// The sheet that ships with a unit.
import { sha256 } from "../../base/bytes.ts";
import { absolute } from "../../base/files.ts";
import { VERSION } from "../../base/version.ts";
import { count, show } from "../../base/words.ts";
import type { Result } from "../../verdict/result.ts";
import { type Content, el, page, table } from "../report/html/markup.ts";
import { facts, marginBox } from "../report/html/report.ts";
import { STYLE } from "../report/html/style.ts";
import { commitText, tagsText, timeText, verdictText } from "../report/wording.ts";
import type { Certificate, Certified } from "./certificate.ts";
import { decisionRules, resultTables } from "./results.ts";

const SHEET_STYLE = `
body { max-width: 52rem; }
h1 { font-size: 1.9rem; margin-bottom: .4rem; }
.verdict { font-size: 1.6rem; color: var(--own); background: none; }
dl { grid-template-columns: 9.5em 1fr; }
.results table { table-layout: fixed; }
.results th:nth-child(1) { width: 30%; } .results th:nth-child(2) { width: 17%; }
.results th:nth-child(3) { width: 14%; } .results th:nth-child(5) { width: 11%; }
.logged .outcome { font-weight: 400; } .results .figures { min-width: 0; }
.closing p:not([class]) { margin: .3rem 0; }
.results .number { white-space: normal; }
.closing { break-inside: avoid; }
.signatures { display: flex; gap: 2rem; margin-top: 3rem; }
.signatures span { flex: 1; border-top: 1px solid; color: var(--faint); }
.end { text-align: center; font-weight: 600; }
@media print { body { font-size: 8.5pt; line-height: 1.3; } h2 { margin-top: 1rem; } h3 { margin-top: .7rem; }
  th, td { padding-block: .1rem; } }
`;

/** How a certificate came to be issued. */
export interface Issue {
  /** Which history, as {@link consultedText} words it. */
  consulted: string;
  /** ISO 8601. */
  at: string;
  /** The company, and where it is. */
  issuer?: string;
}

/** Names a results folder, or without one the database. Every station has a folder of that name. */
export function consultedText(out?: string): string {
  return out ? `the folder ${absolute(out)} on ${Deno.hostname()}` : "the shared database";
}

function instrumentTable({ instruments }: Result): Content {
  const rows = instruments?.map(({ name, model, identity, serial, certificate, due }) =>
    el(
      "tr",
      {},
      el("td", {}, name),
      el("td.text", {}, model, identity && el("div.faint", {}, identity)),
      due === undefined
        ? el("td.faint", { colspan: 3 }, "no calibration on record")
        : [serial, certificate, due].map((text) => el("td", {}, text)),
    )
  );
  return [
    el("h3", {}, "Instruments"),
    rows?.length
      ? table(["Device", "Model", "Serial", "Calibration certificate", "Due"], rows)
      : el("p", {}, "This run recorded no instruments."),
  ];
}

/** All that a reader should know before taking the values for those of a whole, first test. */
function remarks({ result: { steps }, earlier }: Certified): Record<string, string> {
  const endings = [...Map.groupBy(earlier, verdictText)]
    .map(([verdict, { length }]) => `${length} ${verdict}`);
  const retried = new Set(steps.filter(({ attempt }) => attempt > 1).map(({ name }) => name));
  return {
    "Earlier runs": earlier.length === 0
      ? ""
      : `${endings.join(", ")}. The unit may have been adjusted or repaired before this run`,
    "Repeated steps": retried.size === 0
      ? ""
      : `${[...retried].join("; ")}. The values are those of the last attempt`,
    "Skipped steps": steps.filter(({ outcome, superseded }) => outcome === "skipped" && !superseded)
      .map(({ name, reason }) => reason ? `${name} (${reason})` : name).join("; "),
  };
}

function runSection(run: Certified): Content {
  const { result } = run;
  const { sequence, station, slot, bench, hashes, git, params } = result;
  return [
    el("h2", {}, sequence.name),
    facts({
      "Tested": timeText(result.startedAt),
      "Operator": result.operator ?? "not recorded",
      "Station": `${station}${slot ? `, slot ${slot}` : ""}, bench ${bench}`,
      "Variant": result.variant,
      "Tags": tagsText(result.tags),
      "Method": `${sequence.path}, SHA-256 ${hashes.sequence.slice(0, 16)}…`,
      "Limits file": hashes.limits && `SHA-256 ${hashes.limits.slice(0, 16)}…`,
      "Git commit": git ? commitText(git) : null,
      "Parameters": Object.entries(params ?? {}).map(([name, value]) => `${name} = ${show(value)}`)
        .join(", "),
      "Run": result.id,
      ...remarks(run),
    }),
    instrumentTable(result),
    resultTables(result.measurements),
  ];
}

function closing({ runs }: Certificate, { consulted }: Issue, number: string): Content {
  const rules = decisionRules(runs.flatMap(({ result }) => result.measurements));
  const paragraphs = (texts: string[]) => texts.map((text) => el("p", {}, text));
  return el(
    "div.closing",
    {},
    el("h2", {}, "Decision rule"),
    paragraphs(rules),
    el("h2", {}, "Scope"),
    paragraphs([
      "Each uncertainty is the one that the instrument's driver or the sequence gave for that " +
      "value. It is not a full uncertainty budget, and no coverage factor is claimed.",
      `The history consulted was ${consulted}. Runs that it did not hold, such as those that ` +
      "another station had not sent to it, were not considered.",
      "The results apply only to this unit, as it was when tested. This is not an accredited " +
      "calibration certificate, and it claims no accreditation.",
    ]),
    el("p.signatures", {}, ["Released by", "Signature", "Date"].map((of) => el("span", {}, of))),
    el("p.end", {}, `End of certificate ${number}`),
  );
}

/** `3F2A-91C0-77DE`. The same runs always give the same number, and other runs another. */
export async function certificateNumber({ runs }: Certificate): Promise<string> {
  const hash = await sha256(JSON.stringify(runs.map(({ result }) => result.id).sort()));
  return hash.slice(0, 12).toUpperCase().match(/.{4}/g)!.join("-");
}

/** A certificate: one page, with nothing to load. */
export async function certificateHtml(certificate: Certificate, issue: Issue): Promise<string> {
  const { serial, runs } = certificate;
  const number = await certificateNumber(certificate);
  const margin = marginBox("bottom-left", `Certificate ${number} · Serial ${serial}`);
  const heading = facts({
    "Serial": serial,
    "Certificate": number,
    "Issued by": issue.issuer ?? null,
    "Issued": `${timeText(issue.at)}, with loopcheck ${VERSION}`,
  });
  const names = runs.map(({ result }) => result.sequence.name).join("; ");
  return page(`Test certificate · ${serial}`, `${STYLE}${SHEET_STYLE}@page { ${margin} }`, [
    el(
      "header",
      {},
      el("div", {}, el("h1", {}, "Test certificate"), heading),
      el("p.verdict.pass", {}, "PASS"),
    ),
    el(
      "p",
      {},
      `This certificate covers ${count(runs.length, "test sequence")}: ${names}. ` +
        `The unit passed its latest production run${runs.length > 1 ? " of each" : ""}.`,
    ),
    runs.map(runSection),
    closing(certificate, issue, number),
  ]);
}
