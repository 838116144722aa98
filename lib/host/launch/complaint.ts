import { sep } from "node:path";
import { pathToFileURL } from "node:url";

/** What Deno printed, without its stack and with paths relative to the project. */
export function denoComplaint(text: string, project: string): string {
  const panic = /panicked at .*\n(.*)/.exec(text);
  if (panic) return `Deno failed (${panic[1]}). Check the project's deno.json and package.json`;
  return text.split(/^Stack backtrace:/m)[0].replaceAll(pathToFileURL(project + sep).href, "")
    .replace(/^error: /gm, "").trim().slice(0, 2000);
}
