import { stripTypeScriptTypes } from "node:module";
import { join } from "node:path";
import { messageOf, UsageError } from "../../base/errors.ts";
import { REPORT_FILE } from "../../verdict/result.ts";
import type { Access } from "./access.ts";
import type { Slot } from "./slot.ts";
import type { Station } from "./station.ts";

const MOST_BYTES = 100_000;

const HEADERS = {
  "cache-control": "no-store",
  "x-content-type-options": "nosniff",
  "referrer-policy": "same-origin",
  "content-security-policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; " +
    "img-src data:; frame-ancestors 'none'; form-action 'self'; base-uri 'none'",
};

const TYPES: Record<string, string> = { html: "text/html", css: "text/css", ts: "text/javascript" };

function text(body: BodyInit, kind: string): Response {
  return new Response(body, { headers: { "content-type": `${TYPES[kind]}; charset=utf-8` } });
}

/** The page's own files. Its scripts lose their types here, so that nothing has to be built. */
function pageFiles(): Map<string, () => Response> {
  const folder = new URL("./page/", import.meta.url);
  return new Map([...Deno.readDirSync(folder)].map(({ name }) => {
    const kind = name.split(".").at(-1)!;
    const source = Deno.readTextFileSync(new URL(name, folder));
    const body = kind === "ts" ? stripTypeScriptTypes(source) : source;
    return [name === "index.html" ? "/" : `/page/${name}`, () => text(body, kind)];
  }));
}

/** Reads a request's JSON, and gives a function that gives each text in it. */
async function fieldsOf(request: Request): Promise<(name: string) => string> {
  const size = request.headers.get("content-length") ?? (request.body ? Infinity : 0);
  if (Number(size) > MOST_BYTES) {
    throw new UsageError(`a request needs a Content-Length of up to ${MOST_BYTES} bytes`);
  }
  const body = await request.json().catch(() => null);
  return (name) => {
    if (typeof body?.[name] === "string") return body[name];
    throw new UsageError(`the request needs JSON with a text named "${name}"`);
  };
}

async function act(station: Station, slot: Slot, action: string, request: Request): Promise<void> {
  if (action === "stop") return slot.stop("the operator");
  if (action === "safe") return void slot.secure();
  const field = await fieldsOf(request);
  if (action === "start") return station.start(slot, field("sequence"), field("serial"));
  if (!slot.run) throw new UsageError("no question is open");
  slot.run.answer(field("id"), field("answer"));
}

async function report(out: string, encoded: string): Promise<Response | undefined> {
  try {
    const folder = decodeURIComponent(encoded);
    if (!/^[\p{L}\p{N}\p{M}_-]+$/u.test(folder)) return undefined;
    const path = join(out, folder, REPORT_FILE);
    // In pieces: a big run's report, read whole, would hold up every slot.
    return (await Deno.stat(path)).isFile
      ? text((await Deno.open(path)).readable, "html")
      : undefined;
  } catch {
    return undefined;
  }
}

/** Answers a station's requests. */
export function routes(station: Station, access: Access): (request: Request) => Promise<Response> {
  const files = pageFiles();
  const { out } = station.options;

  const get = async ({ pathname, searchParams }: URL) => {
    if (pathname === "/api/state") return Response.json(station.view);
    if (pathname === "/stats") {
      const typed = { ...Object.fromEntries(searchParams), verdict: "", serial: "" };
      const source = searchParams.get("source") || station.source;
      return text(await station.archive.do("statsPage", out, { ...typed, source }), "html");
    }
    const folder = /^\/runs\/([^/]+)\/report\.html$/.exec(pathname)?.[1];
    return folder ? await report(out, folder) : files.get(pathname)?.();
  };

  const post = async ({ pathname }: URL, request: Request) => {
    const [, number, action] = /^\/api\/slots\/(\d+)\/(start|stop|answer|safe)$/.exec(pathname) ??
      [];
    const slot = station.slots[Number(number) - 1];
    if (!slot) return undefined;
    await act(station, slot, action, request);
    return Response.json(station.view);
  };

  const answer = async (request: Request) => {
    const url = URL.parse(request.url);
    if (!url) throw new UsageError("the request's Host is not valid");
    const route = { GET: get, POST: post }[request.method];
    return access.check(request, url) ?? await route?.(url, request) ??
      Response.json({ error: "there is nothing here" }, { status: 404 });
  };

  return async (request) => {
    const response = await answer(request).catch((error) =>
      Response.json({ error: messageOf(error) }, {
        status: error instanceof UsageError ? 400 : 500,
      })
    );
    for (const [name, value] of Object.entries(HEADERS)) response.headers.set(name, value);
    return response;
  };
}
