import { dirname } from "node:path";
import { reasonOf, UsageError } from "../base/errors.ts";
import { writeWhole } from "../base/files.ts";

/** Writes a file that a flag names, and makes its folder. */
export function writeReport(path: string, text: string | Iterable<string>): void {
  try {
    Deno.mkdirSync(dirname(path), { recursive: true });
    writeWhole(path, text);
  } catch (error) {
    throw new UsageError(`cannot write ${path}: ${reasonOf(error)}`);
  }
}
