// The site, as the server's own thread sees it. The work is done elsewhere.
import { unitLink } from "./links.ts";
import type { Reply } from "./reply.ts";
import { runFile } from "./run_files.ts";
import type { Site } from "./site.ts";

/** A thread that makes pages. */
export interface PageMaker {
  do(chore: "replyTo", site: Site, address: string): Promise<Reply | undefined>;
}

const SITE_PATH = /^\/(stats|runs|units|measurement)(\/|$)/;

/** Sends the browser on to another page. */
export function redirect(location: string): Response {
  return new Response(null, { status: 303, headers: { location } });
}

/** Answers a `GET`, or gives `undefined` if the site has nothing there. */
export async function serveSite(
  site: Site,
  maker: PageMaker,
  url: URL,
): Promise<Response | undefined> {
  const { pathname, searchParams, href } = url;
  if (!SITE_PATH.test(pathname)) return undefined;
  const scanned = pathname === "/units" && searchParams.get("serial")?.trim();
  if (scanned) return redirect(unitLink(scanned));
  const [, route] = /^\/runs\/(.+)/.exec(pathname) ?? [];
  const file = route && site.out !== undefined && await runFile(site.out, route);
  if (file) return file;
  const reply = await maker.do("replyTo", site, href);
  return reply && new Response(reply.body, reply);
}
