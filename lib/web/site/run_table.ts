// Runs as a table, a page at a time.
import { UsageError } from "../../base/errors.ts";
import { count, duration, show } from "../../base/words.ts";
import type { Summary } from "../../records/history/history.ts";
import { type Content, el, type Element, table } from "../../records/report/html/markup.ts";
import {
  causeText,
  localTimeText,
  tagsText,
  timeText,
  verdictText,
} from "../../records/report/wording.ts";
import { REPORT_FILE } from "../../verdict/result.ts";
import { isDeclined } from "../../verdict/verdict.ts";
import { sameLink, unitLink } from "./links.ts";
import type { Visit } from "./page.ts";

const PAGE_SIZE = 100;
/** A longer text may be broken over lines. */
const SHORT = 24;

/** The look of what this file makes. */
export const RUN_TABLE_STYLE = `
time, td.short { white-space: nowrap; } td.long { min-width: 12em; overflow-wrap: anywhere; }
tbody tr:hover { background: #f2f4f6; }
.unreal-mark { color: #351a6b; font-size: 12px; font-weight: 700; white-space: nowrap; }
.pager { display: flex; flex-wrap: wrap; gap: 1rem; margin: .5rem 0; }`;

/** A run's verdict, which says so if it is not from hardware. */
export function verdictMark(run: Summary): Content {
  return [
    el(`span.outcome.${isDeclined(run) ? "skipped" : run.verdict}`, {}, verdictText(run)),
    run.source !== "hardware" && [" ", el("span.unreal-mark", {}, run.source.toUpperCase())],
  ];
}

/** A link to a run's report. A run that was cut short has none. */
export function reportLink({ out }: Visit, run: Summary): Content {
  if (run.error?.kind === "incomplete") return el("span.faint", {}, "No report");
  // Two stations' folders may have the same name.
  const key = encodeURIComponent(out === undefined ? run.id : run.folder);
  return el("a", { href: `/runs/${key}/${REPORT_FILE}` }, "Report");
}

/** Columns that a table has only if one of its runs needs them. */
const LABELS: Record<string, (run: Summary) => string | null> = {
  Variant: ({ variant }) => variant,
  Station: ({ station }) => station,
  Slot: ({ slot }) => slot,
  Operator: ({ operator }) => operator,
  Purpose: ({ purpose }) => purpose === "production" ? null : purpose,
  Tags: ({ tags }) => tagsText(tags),
  Cause: causeText,
};

function cell(text: string | null, content: Content = text): Element {
  return el((text ?? "").length > SHORT ? "td.long" : "td.short", {}, content);
}

function runTable(visit: Visit, runs: Summary[]): Element {
  const labels = Object.entries(LABELS).filter(([, text]) => runs.some(text));
  const rows = runs.map((run) => {
    const { startedAt, serial } = run;
    const time = { datetime: startedAt, title: timeText(startedAt) };
    return el(
      "tr",
      {},
      el("td", {}, el("time", time, localTimeText(startedAt))),
      cell(serial, serial ? el("a", { href: unitLink(serial) }, serial) : "–"),
      el("td.short", {}, verdictMark(run)),
      cell(run.sequence.name),
      labels.map(([, text]) => cell(text(run))),
      el("td.number", {}, duration(run.duration)),
      el("td.number", {}, reportLink(visit, run)),
    );
  });
  const when = `Time (${Temporal.Now.timeZoneId()})`;
  const headings = labels.map(([heading]) => heading);
  return table([when, "Serial", "Verdict", "Sequence", ...headings, "#Took", ""], rows);
}

function pageNumber({ searchParams }: URL): number {
  const text = searchParams.get("page") || "1";
  if (/^[1-9]\d{0,8}$/.test(text)) return Number(text);
  throw new UsageError(`page: ${show(text)} is not a whole number from 1 up`);
}

/** The page of runs that the address asks for, newest first, with links to the other pages. */
export async function pagedRuns(visit: Visit): Promise<Content> {
  const { url, history, filter } = visit;
  const number = pageNumber(url);
  const skip = (number - 1) * PAGE_SIZE;
  const { runs, total } = await history.page(filter, PAGE_SIZE, skip);
  if (total === 0) return el("p", {}, "No run matches.");
  const last = Math.ceil(total / PAGE_SIZE);
  const to = (text: string, page: number, rel?: string) =>
    el("a", { href: sameLink(url, { page }), rel }, text);
  const place = number > last ? `, and no page ${number}` : `, page ${number} of ${last}`;
  const pager = el(
    "p.pager",
    {},
    el("b", {}, count(total, "run") + (last > 1 || number > 1 ? place : "")),
    number > 1 && [to("Newest", 1), number <= last && to("Newer", number - 1, "prev")],
    number < last && [to("Older", number + 1, "next"), to("Oldest", last)],
    el("a", { href: sameLink(url, { format: "csv", values: 1, page: null }) }, "CSV with values"),
  );
  return [pager, runs.length > 0 && [runTable(visit, runs), last > 1 && pager]];
}
