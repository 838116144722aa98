// What every page of the site has around it.
import { count } from "../../base/words.ts";
import { type Content, el, page } from "../../records/report/html/markup.ts";
import { STYLE } from "../../records/report/html/style.ts";
import { timeText } from "../../records/report/wording.ts";
import { filterForm, scanBox } from "./form.ts";
import { linkTo, ownParameters, sameLink } from "./links.ts";
import type { Visit } from "./page.ts";

const MOST_WARNINGS = 5;

const FRAME_STYLE = `
body { max-width: 90rem; padding: 0 1rem 1rem; }
a { color: #1d4b7a; } h1 { font-size: 1.25rem; }
input, select, button { font: inherit; height: 1.9rem; padding: 0 .35rem; color: inherit;
  background: #fff; border: 1px solid #8b949e; border-radius: .25rem; }
button { padding: 0 .8rem; color: #fff; background: #1d4b7a; border: 0; cursor: pointer; }
header.site { gap: .3rem 1.5rem; padding: .4rem 0; border-bottom: 1px solid var(--rule); }
header.site h1 { flex: 1 1 12rem; } nav { display: flex; flex-wrap: wrap; gap: 1rem; }
nav [aria-current] { color: inherit; font-weight: 700; text-decoration: none; }
.scan { display: flex; gap: .3rem; } .scan input { width: 15rem; }
.filter { display: flex; flex-wrap: wrap; gap: .3rem .4rem; align-items: end; margin: .3rem 0 .6rem;
  font-size: 13px; }
.filter label { color: var(--faint); } .filter label > * { display: block; color: #161a1f; }
.filter input { width: 5rem; } .filter .wide { width: 8rem; } .filter .narrow { width: 3.2rem; }
.filter a { line-height: 1.9rem; }
footer.site { margin-top: 1.2rem; color: var(--faint); font-size: 13px; }
@media print { nav, .scan, .filter button, .filter a { display: none; } }`;

/** What the frame needs to know of a page. */
export interface Framing {
  title: string;
  visit: Omit<Visit, "history" | "filter">;
  /** The page's own CSS. It is never a user's text. */
  style?: string;
  /** Whether the page is only a message or a scan box, with no filter and no CSV. */
  bare?: boolean;
}

function navigation({ url, typed, atStation }: Framing["visit"], bare: boolean): Content {
  // A yield of only the failed runs, or of one unit, would mislead whoever forgot the filter.
  const { since, until, sequence, variant, station, slot, operator, source, purpose, tag } = typed;
  const kept = { since, until, sequence, variant, station, slot, operator, source, purpose, tag };
  const link = (text: string, href: string) => {
    const isHere = href.split("?")[0] === url.pathname;
    return el("a", { href, "aria-current": isHere ? "page" : undefined }, text);
  };
  return el(
    "nav",
    {},
    link("Overview", linkTo("/stats", kept)),
    link("Runs", linkTo("/runs", kept)),
    atStation && link("Station", "/"),
    !bare && el("a", { href: sameLink(url, { format: "csv", page: null }) }, "CSV"),
  );
}

/** A whole page: its heading, the site's links, the scan box and the filter, then `content`. */
export function frame(
  { title, visit, style = "", bare = false }: Framing,
  content: Content,
): string {
  const { url, typed, consulted, warnings = [] } = visit;
  const unshown = warnings.length - MOST_WARNINGS;
  const now = timeText(new Date().toISOString());
  return page(`${title} · loopcheck`, STYLE + FRAME_STYLE + style, [
    el(
      "header.site",
      {},
      el("h1", {}, title),
      navigation(visit, bare),
      scanBox(url.pathname.startsWith("/units")),
    ),
    !bare && filterForm(url, typed, ownParameters(url)),
    warnings.slice(0, MOST_WARNINGS).map((warning) => el("p.problem", {}, warning)),
    unshown > 0 && el("p.problem", {}, `And ${count(unshown, "more warning")}.`),
    el("main", {}, content),
    el(
      "footer.site",
      {},
      `From ${consulted}, at ${now}. Times are the server's (${Temporal.Now.timeZoneId()}).`,
    ),
  ]);
}
