// A forgotten --limits leaves the sequence's looser limits in force.
import { dirname } from "node:path";
import { lazy } from "../base/lazy.ts";
import { warn } from "../base/warning.ts";
import { count, oneLine, show } from "../base/words.ts";
import { foldName } from "../verdict/limit_rows.ts";
import type { Result } from "../verdict/result.ts";
import { portablePath, type SequenceFile } from "./launch/project.ts";
import { projectFiles } from "./launch/project_files.ts";
import type * as Selection from "./limits_selection.ts";
import { rowsOfVariant } from "./variants.ts";

const LIMITS_FILE = /^limits.*\.(csv|tsv|txt|xlsx|ya?ml|json)$/i;

/**
 * After a run with no limits file, warns of each `limits*` file in the project that names one of its
 * measurements. `out` is the real path of the results folder, which is not searched.
 */
export async function warnOfUnusedLimits(
  file: SequenceFile,
  { sequence: { name }, variant, measurements }: Result,
  out?: string,
): Promise<void> {
  for (const path of projectFiles(file.project, (name) => LIMITS_FILE.test(name), out)) {
    const { limitsFor } = await lazy<typeof Selection>(
      import.meta.resolve("./limits_selection.ts"),
    );
    // The run has its result, which a file that it did not use must not take away.
    const limits = await limitsFor(path, [{ file, name }]).catch(() => undefined);
    const rows = rowsOfVariant(limits?.rows[0] ?? [], variant);
    const listed = new Set(rows.map((row) => foldName(row.name)));
    const [first, ...others] = new Set(
      measurements.map(({ name }) => name).filter((name) => listed.has(foldName(name))),
    );
    if (first === undefined) continue;
    const more = others.length > 0 ? ` and ${count(others.length, "other measurement")}` : "";
    const route = portablePath(dirname(file.path), path).replace(/^(?!\.\.\/)/, "./");
    warn(oneLine(
      `${portablePath(file.project, path)} has limits for ${show(first)}${more}, but this run ` +
        `did not use it. Add limits: ${show(route)} to ${file.given}, or give --limits`,
    ));
  }
}
