// A run's report and attachments, found through the history: from PostgreSQL, or from a folder
// that has been renamed or has lost its report.
import { join } from "node:path";
import { UsageError } from "../../base/errors.ts";
import { exists } from "../../base/files.ts";
import type { Summary } from "../../records/history/history.ts";
import { parseStoredResult } from "../../records/history/stored_result.ts";
import { reportHtml } from "../../records/report/html/report.ts";
import { ATTACHMENTS_FOLDER, REPORT_FILE, RESULT_FILE } from "../../verdict/result.ts";
import type { Visit } from "./page.ts";
import { downloadHeaders, htmlReply, type Reply } from "./reply.ts";

type Source = Pick<Visit, "url" | "history" | "out">;

async function read(
  { history, out }: Source,
  run: Summary,
  name: string,
): Promise<Uint8Array | undefined> {
  if (out === undefined) return await history.syncedFile(run.id, name);
  const path = join(out, run.folder, name);
  // A link could lead out of the folder.
  return exists(path) && Deno.lstatSync(path).isFile ? await Deno.readFile(path) : undefined;
}

function partsOf({ pathname }: URL): string[] {
  try {
    return pathname.includes("%00") ? [] : pathname.split("/").slice(2).map(decodeURIComponent);
  } catch {
    return [];
  }
}

/** The file at `/runs/RUN/report.html` or `/runs/RUN/attachments/NAME`, if there is one. */
export async function storedFile(source: Source): Promise<Reply | undefined> {
  const [key, ...rest] = partsOf(source.url);
  const isReport = rest.length === 1 && rest[0] === REPORT_FILE;
  const isAttachment = rest.length === 2 && rest[0] === ATTACHMENTS_FOLDER;
  const run = (isReport || isAttachment) && await source.history.find(key);
  if (!run) return undefined;
  const stored = await read(source, run, RESULT_FILE);
  if (!stored) throw new UsageError("this run has no result, and so no report");
  const result = parseStoredResult(new TextDecoder().decode(stored), `the result of ${run.folder}`);
  if (isReport) return htmlReply(await reportHtml(result));
  const bytes = result.attachments?.some(({ name }) => name === rest[1]) &&
    await read(source, run, rest.join("/"));
  if (!bytes) return undefined;
  return { status: 200, headers: downloadHeaders(rest[1]), body: new Uint8Array(bytes).buffer };
}
