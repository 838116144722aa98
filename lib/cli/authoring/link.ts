// A project names no path of one machine. Editors and `deno test` find loopcheck through a folder that
// git ignores, which `init` makes and `check` makes again.
import { join } from "node:path";
import { writeWhole } from "../../base/files.ts";
import { configOf } from "../../host/launch/project.ts";

const FOLDER = ".loopcheck";

/** What a project's import map has for `loopcheck`. */
export const LINKED_MODULE = `./${FOLDER}/mod.ts`;
/** The command in a task where none is installed: this copy, or elsewhere the installed one. */
export const LINKED_COMMAND = `$(cat ${FOLDER}/command 2>/dev/null || echo loopcheck)`;

/** Points a project's link at this copy of loopcheck, if its `deno.json` uses one. */
export function link(project: string): void {
  const config = configOf(project);
  if (!config || !Deno.readTextFileSync(config).includes(LINKED_MODULE)) return;
  const ours = (path: string) => JSON.stringify(import.meta.resolve(`../../../${path}`));
  const files = {
    ".gitignore": "*",
    "mod.ts": `export * from ${ours("mod.ts")};`,
    "cli.ts": `import ${ours("scripts/loopcheck.ts")};`,
    "command": `deno run -A --no-config ${FOLDER}/cli.ts`,
  };
  Deno.mkdirSync(join(project, FOLDER), { recursive: true });
  for (const [name, text] of Object.entries(files)) {
    writeWhole(join(project, FOLDER, name), text + "\n");
  }
}
