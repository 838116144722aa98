// What the site serves from a run's folder: its report as a page, and attachments as downloads.
import { join } from "node:path";
import { ATTACHMENTS_FOLDER, REPORT_FILE } from "../../verdict/result.ts";
import { downloadHeaders } from "./reply.ts";

const FOLDER_NAME = /^[\p{L}\p{N}\p{M}_-]+$/u;

/** In pieces: a big file, read whole, would hold up every slot. */
async function stream(path: string, headers: HeadersInit): Promise<Response> {
  return new Response((await Deno.open(path)).readable, { headers });
}

async function report(folder: string): Promise<Response | undefined> {
  const path = join(folder, REPORT_FILE);
  if (!(await Deno.stat(path)).isFile) return undefined;
  return await stream(path, { "content-type": "text/html; charset=utf-8" });
}

/** A unit wrote it, perhaps. Shown as a page, it could act as the operator. */
async function attachment(folder: string, name: string): Promise<Response | undefined> {
  // Only a name that the folder lists: so no path, link or Windows device.
  const entries = await Array.fromAsync(Deno.readDir(folder));
  if (!entries.some((entry) => entry.isFile && entry.name === name)) return undefined;
  return await stream(join(folder, name), downloadHeaders(name));
}

/** The file at a route under `/runs/`, given without that prefix, if there is one. */
export async function runFile(out: string, route: string): Promise<Response | undefined> {
  try {
    const [run, ...rest] = route.split("/").map(decodeURIComponent);
    if (!FOLDER_NAME.test(run)) return undefined;
    if (rest.length === 1 && rest[0] === REPORT_FILE) return await report(join(out, run));
    if (rest.length !== 2 || rest[0] !== ATTACHMENTS_FOLDER) return undefined;
    return await attachment(join(out, run, ATTACHMENTS_FOLDER), rest[1]);
  } catch {
    return undefined;
  }
}
