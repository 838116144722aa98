import { UsageError } from "../../base/errors.ts";
import { readPicture } from "../../host/pictures.ts";
import type { Access } from "../server/access.ts";
import { handler } from "../server/handler.ts";
import { serveSite } from "../site/serve.ts";
import { pageFiles } from "./page_files.ts";
import { codeOf } from "./refusal.ts";
import type { Slot } from "./slot.ts";
import type { Station } from "./station.ts";

const MOST_BYTES = 100_000;
const SLOT_ROUTE = /^\/api\/slots\/(\d+)\/(start|stop|answer|safe|select|sequence|retry)$/;

/** A picture that is opened by itself, as an SVG can be, must run no script as the station. */
const PICTURE_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; sandbox";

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
  if (action === "select") return station.scans.touch(slot);
  const field = await fieldsOf(request);
  if (action === "sequence") {
    slot.choose(field("sequence"));
    return slot.prepare();
  }
  if (action === "retry") return slot.after.retry(field("id"));
  if (action === "start") return station.start(slot, field("sequence"), field("serial"));
  if (!slot.run) throw new UsageError("no question is open");
  slot.run.answer(field("id"), field("answer"));
  station.scans.release(slot);
}

async function picture({ slots }: Station, id: string): Promise<Response | undefined> {
  const run = slots.find(({ run }) => run?.pictureOf(id))?.run;
  const found = run && await readPicture(run.project, run.pictureOf(id)!).catch(() => undefined);
  return found && new Response(found.bytes, {
    headers: { "content-type": found.type, "content-security-policy": PICTURE_POLICY },
  });
}

/** Answers a station's requests. */
export function routes(station: Station, access: Access): (request: Request) => Promise<Response> {
  const files = pageFiles();
  const site = { out: station.options.out, stationSource: station.source };

  const get = async (url: URL) => {
    const { pathname } = url;
    if (pathname === "/api/state") return Response.json(station.view);
    const question = /^\/api\/questions\/([\w-]+)\/image$/.exec(pathname)?.[1];
    if (question) return await picture(station, question);
    return files.get(pathname)?.() ?? await serveSite(site, station.archive, url);
  };

  const post = async ({ pathname }: URL, request: Request) => {
    const [, number, action] = SLOT_ROUTE.exec(pathname) ?? [];
    const slot = station.slots[Number(number) - 1];
    if (slot) await act(station, slot, action, request);
    else if (pathname === "/api/scan") station.scans.scan((await fieldsOf(request))("text"));
    else if (pathname === "/api/operator") {
      station.changeOperator((await fieldsOf(request))("name"));
    } else if (pathname === "/api/tag") {
      const field = await fieldsOf(request);
      station.changeTag(field("name"), field("value"));
    } else return undefined;
    return Response.json(station.view);
  };

  return handler(access, { GET: get, POST: post }, codeOf);
}
