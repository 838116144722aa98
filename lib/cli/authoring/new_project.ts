import { delimiter, dirname, join } from "node:path";
import { reasonOf, UsageError } from "../../base/errors.ts";
import { discard, exists } from "../../base/files.ts";
import { benchJsonSchema, profileJsonSchema } from "../../bench/json_schema.ts";
import { runFile } from "../../host/run_file.ts";
import { configOf, DEFAULT_BENCH } from "../../host/launch/project.ts";
import { link, LINKED_COMMAND, LINKED_MODULE } from "./link.ts";
import * as templates from "./templates.ts";
import { RECORDING_PATH, SEQUENCE_PATH } from "./templates.ts";

const json = (value: object) => JSON.stringify(value, null, 2) + "\n";

function isInstalled(): boolean {
  const folders = (Deno.env.get("PATH") ?? "").split(delimiter).filter(Boolean);
  return folders.some((at) => ["loopcheck", "loopcheck.cmd"].some((is) => exists(join(at, is))));
}

/** Returns false, and writes nothing, if there is anything at the path. */
function create(path: string, text: string): boolean {
  Deno.mkdirSync(dirname(path), { recursive: true });
  try {
    Deno.writeTextFileSync(path, text, { createNew: true });
    return true;
  } catch (error) {
    if (error instanceof Deno.errors.AlreadyExists) return false;
    throw error;
  }
}

/** Simulated in a folder of its own, since the user's may hold another bench. */
async function exampleRecording(): Promise<string> {
  const folder = Deno.makeTempDirSync({ prefix: "loopcheck-" });
  const [sequence, bench, record] = [SEQUENCE_PATH, DEFAULT_BENCH, RECORDING_PATH]
    .map((name) => join(folder, name));
  try {
    create(sequence, templates.SEQUENCE);
    create(bench, templates.BENCH);
    await runFile(sequence, { bench, record, sim: true, station: "example" });
    return Deno.readTextFileSync(record);
  } finally {
    discard(folder);
  }
}

/** Makes the files that a folder lacks. Gives, for each, whether it was made. */
export async function createProject(folder: string): Promise<Map<string, boolean>> {
  const command = isInstalled() ? "loopcheck" : LINKED_COMMAND;
  const config = configOf(folder)?.endsWith("jsonc") ? "deno.jsonc" : "deno.json";
  const files = {
    [config]: json(templates.denoConfig(command, LINKED_MODULE)),
    [DEFAULT_BENCH]: templates.BENCH,
    "bench.schema.json": json(benchJsonSchema()),
    "profile.schema.json": json(profileJsonSchema()),
    [SEQUENCE_PATH]: templates.SEQUENCE,
    [RECORDING_PATH]: await exampleRecording(),
    ".gitignore": templates.GITIGNORE,
    ".github/workflows/replay.yml": templates.WORKFLOW,
    ".vscode/settings.json": json({ "deno.enable": true }),
  };
  const made = new Map<string, boolean>();
  try {
    for (const [name, text] of Object.entries(files)) {
      // Our recording would not replay with the user's own sequence of that name.
      const orphan = name === RECORDING_PATH &&
        Deno.readTextFileSync(join(folder, SEQUENCE_PATH)) !== templates.SEQUENCE;
      if (!orphan) made.set(name, create(join(folder, name), text));
    }
    link(folder);
  } catch (error) {
    throw new UsageError(`cannot make a project in ${folder}: ${reasonOf(error)}`);
  }
  return made;
}

/** What to add to those of the user's own files that were kept. */
export function omissions(folder: string): string[] {
  const lacks = (path: string | undefined, text: string) =>
    path !== undefined && Deno.statSync(path).isFile && !Deno.readTextFileSync(path).includes(text);
  return [
    lacks(configOf(folder), '"loopcheck"') &&
    `For editors, add "loopcheck": "${LINKED_MODULE}" to the imports in deno.json, then run: loopcheck check`,
    lacks(join(folder, ".gitignore"), "results") && "Add results/ and .loopcheck/ to .gitignore",
  ].filter((advice) => advice !== false);
}
