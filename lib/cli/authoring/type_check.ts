import { sep } from "node:path";
import { pathToFileURL } from "node:url";
import { runDenoTool } from "../../base/child.ts";
import { denoComplaint } from "../../host/launch/complaint.ts";
import { graphOf } from "../../host/launch/graph.ts";
import { type SequenceFile, standsAlone } from "../../host/launch/project.ts";
import { resolution } from "../../host/launch/resolution.ts";

const OUR_CODE = new URL("../../", import.meta.url).href;

/** One of Deno's diagnostics with its place first, or nothing if the place is in our code. */
function placed(diagnostic: string, project: string): string[] {
  const [, message, url, line] = /^(.*?)\n {4}at (file:\S+?):(\d+):\d+$/ms.exec(diagnostic) ?? [];
  if (!url) return [denoComplaint(diagnostic, project)];
  // The project's compiler options are not the ones that we were written to.
  if (url.startsWith(OUR_CODE)) return [];
  const file = decodeURIComponent(url.replace(pathToFileURL(project + sep).href, ""));
  return [`${file}:${line}: ${denoComplaint(message.replace(/^\w+ \[ERROR\]: /, ""), project)}`];
}

/** The type errors in these files, with `loopcheck` as the sandbox has it. */
export async function typeErrors(files: SequenceFile[]): Promise<string[]> {
  const errors = [];
  for (const [project, own] of Map.groupBy(files, ({ project }) => project)) {
    const urls = own.map(({ path }) => pathToFileURL(path).href);
    const strays = [...urls];
    for (const file of own.filter((file) => !standsAlone(file))) {
      // Where there is no graph, `deno check` says why.
      strays.push(...await graphOf(file).then(({ needs }) => needs.strays, () => []));
    }
    const api = import.meta.resolve("../../sandbox/mod.ts");
    using resolved = await resolution(project, api, { strays, noLock: true });
    const { success, stderr } = await runDenoTool(
      ["check", "--quiet", ...resolved.flags, ...urls],
      project,
    );
    if (success) continue;
    errors.push(...stderr.split(/^(?=TS\d+ \[ERROR\])/m).flatMap((one) => placed(one, project)));
  }
  return errors;
}
