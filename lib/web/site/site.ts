// The site's pages, and how one is made. This runs on a thread of its own.
import { RunError, UsageError } from "../../base/errors.ts";
import { lazy } from "../../base/lazy.ts";
import type * as Database from "../../records/history/database.ts";
import { parseFilter } from "../../records/history/filter_text.ts";
import type { History } from "../../records/history/history.ts";
import { type Warn, withLocalHistory } from "../../records/history/local_history.ts";
import { el } from "../../records/report/html/markup.ts";
import type { Result } from "../../verdict/result.ts";
import { certificatePage } from "./certificate.ts";
import { frame } from "./frame.ts";
import { serialIn, strayParameters, typedIn } from "./links.ts";
import { measurementPage } from "./measurement.ts";
import { overviewPage } from "./overview.ts";
import type { Page, Visit } from "./page.ts";
import { csvReply, htmlReply, type Reply } from "./reply.ts";
import { runsPage } from "./runs.ts";
import { storedFile } from "./stored_files.ts";
import { scanPage, unitPage } from "./unit.ts";

/** Where the site's runs are. */
export interface Site {
  /** The results folder. Without one, they are in the database. */
  out?: string;
  /** The source of the station that serves the site, if one does. */
  stationSource?: Result["source"];
}

interface Route {
  path: RegExp;
  title: string;
  page: Page;
  /** Whether it shows figures, which are of one source unless the address asks for more. */
  figures?: boolean;
}

const ROUTES: Route[] = [
  { path: /^\/stats$/, title: "Overview", page: overviewPage, figures: true },
  { path: /^\/measurement$/, title: "Measurement", page: measurementPage, figures: true },
  { path: /^\/runs$/, title: "Runs", page: runsPage },
  { path: /^\/units\/?$/, title: "Find a unit", page: scanPage },
  { path: /^\/units\/[^/]+$/, title: "Unit", page: unitPage },
  { path: /^\/units\/[^/]+\/certificate$/, title: "Certificate", page: certificatePage },
];

async function open<T>(
  { out }: Site,
  warn: Warn,
  use: (history: History) => Promise<T>,
): Promise<T> {
  if (out !== undefined) return await withLocalHistory(out, { warn }, use);
  const url = import.meta.resolve("../../records/history/database.ts");
  return await (await lazy<typeof Database>(url)).withSharedHistory(use);
}

/** Hardware, unless all that there is to show is simulated. */
async function usualSource(history: History): Promise<Result["source"]> {
  const isSimulated = !await history.has({ source: "hardware" }) &&
    await history.has({ source: "simulation" });
  return isSimulated ? "simulation" : "hardware";
}

async function show(route: Route, visit: Omit<Visit, "filter">, site: Site): Promise<Reply> {
  const { url, typed, history } = visit;
  if (route.figures) typed.source ??= site.stationSource ?? await usualSource(history);
  if (/^\/units\/./.test(url.pathname)) typed.serial = serialIn(url);
  const answer = await route.page({ ...visit, filter: parseFilter(typed) });
  return "csv" in answer
    ? csvReply(answer.csv, answer.name)
    : htmlReply(answer.html, answer.status);
}

function statusOf(error: Error, url: URL, route?: Route): number {
  if (error instanceof RunError) return 503;
  if (!route) return 404;
  // Since 1.0.0, this page has answered a mistake in its form with 200.
  return url.pathname === "/stats" && !url.searchParams.has("format") ? 200 : 400;
}

/** The answer for an address, or `undefined` if the site has nothing there. */
export async function replyTo(site: Site, address: string): Promise<Reply | undefined> {
  const url = new URL(address);
  const route = ROUTES.find(({ path }) => path.test(url.pathname));
  if (!route && !url.pathname.startsWith("/runs/")) return undefined;
  const warnings = route ? strayParameters(url) : [];
  const context = {
    url,
    warnings,
    typed: typedIn(url),
    out: site.out,
    consulted: site.out === undefined ? "the shared database" : `the folder ${site.out}`,
    atStation: site.stationSource !== undefined,
  };
  try {
    // No record holds this character, and PostgreSQL refuses to be asked for it.
    if (route && url.href.includes("%00")) throw new UsageError("the address holds a NUL (%00)");
    // A table has nowhere to warn that it is not what was asked for.
    if (warnings.length > 0 && url.searchParams.has("format")) {
      throw new UsageError(warnings.pop()!);
    }
    return await open(site, (text) => warnings.push(text), (history) => {
      const visit = { ...context, history };
      return route ? show(route, visit, site) : storedFile(visit);
    });
  } catch (error) {
    if (!(error instanceof UsageError || error instanceof RunError)) throw error;
    const framing = { title: route?.title ?? "Report", visit: context, bare: !route };
    const html = frame(framing, el("p.problem", { role: "alert" }, error.message));
    return htmlReply(html, statusOf(error, url, route));
  }
}
