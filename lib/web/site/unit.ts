// `/units/SERIAL`: all that is known of one unit.
import type { Summary } from "../../records/history/history.ts";
import { type Content, el } from "../../records/report/html/markup.ts";
import { causeText, timeText } from "../../records/report/wording.ts";
import { certificateOffer } from "./certificate.ts";
import { frame } from "./frame.ts";
import { unitLink } from "./links.ts";
import type { Answer, Visit } from "./page.ts";
import { pagedRuns, reportLink, RUN_TABLE_STYLE, verdictMark } from "./run_table.ts";
import { runsCsv } from "./runs.ts";

const MOST_SUGGESTIONS = 20;

const STYLE = `${RUN_TABLE_STYLE}
.standing { display: flex; flex-wrap: wrap; gap: .7rem; }
.standing > div { flex: 0 1 24rem; padding: .6rem .9rem; background: #f2f4f6; border-radius: .3rem; }
.standing .outcome { font-size: 1.5rem; } .standing p { margin: 0; }`;

/** The latest production run of each sequence. A simulation never stands in for hardware. */
function standing(runs: Summary[]): Summary[] {
  const production = runs.filter(({ purpose }) => purpose === "production");
  const bySequence = Map.groupBy(production, ({ sequence }) => sequence.name);
  return [...bySequence.values()]
    .map((own) => own.findLast(({ source }) => source === "hardware") ?? own.at(-1)!);
}

function card(visit: Visit, run: Summary): Content {
  return el(
    "div",
    {},
    el("b", {}, run.sequence.name),
    el("p", {}, verdictMark(run), " ", causeText(run)),
    el("p.faint", {}, `${timeText(run.startedAt)} on ${run.station} · `, reportLink(visit, run)),
  );
}

async function unknownUnit(visit: Visit, serial: string): Promise<Answer> {
  const similar = await visit.history.serialsLike(serial, MOST_SUGGESTIONS);
  const items = similar.map((one) => el("li", {}, el("a", { href: unitLink(one) }, one)));
  const html = frame({ title: `Unit ${serial}`, visit, bare: true }, [
    el("p.problem", {}, `No run in ${visit.consulted} has this serial number.`),
    items.length > 0 && [el("p", {}, "These are like it:"), el("ul", {}, items)],
  ]);
  return { html, status: 404 };
}

/** A unit's page. The filter narrows its list of runs, but never hides how the unit stands. */
export async function unitPage(visit: Visit): Promise<Answer> {
  const serial = visit.filter.serial!;
  if (visit.url.searchParams.get("format") === "csv") return await runsCsv(visit, serial);
  const runs = await visit.history.runs({ serial });
  if (runs.length === 0) return await unknownUnit(visit, serial);
  const latest = standing(runs);
  const html = frame({ title: `Unit ${serial}`, visit, style: STYLE }, [
    el("h2", {}, "Latest production run of each sequence"),
    latest.length > 0
      ? el("div.standing", {}, latest.map((run) => card(visit, run)))
      : el("p", {}, "This unit has had no production run."),
    await certificateOffer(visit),
    el("h2", {}, "History"),
    await pagedRuns(visit),
  ]);
  return { html };
}

/** `/units`, which waits for a scan. */
export function scanPage(visit: Visit): Promise<Answer> {
  const hint = el("p", {}, "Scan a unit, or type its serial number and press Enter.");
  return Promise.resolve({ html: frame({ title: "Find a unit", visit, bare: true }, hint) });
}
