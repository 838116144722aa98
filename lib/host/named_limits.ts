// The limits file that a sequence names. A sequence is not trusted, so it must be in the project.
import { dirname, relative, resolve, win32 } from "node:path";
import { reasonOf, UsageError } from "../base/errors.ts";
import { exists } from "../base/files.ts";
import { noteRead } from "../base/reads.ts";
import { show } from "../base/words.ts";
import type { LimitsOrigin } from "../records/recording/header.ts";
import type { Declaration } from "../verdict/messages.ts";
import { isInside, type SequenceFile } from "./launch/project.ts";

/** The limits file of a run. */
export interface LimitsChoice {
  path: string;
  origin?: LimitsOrigin;
}

/** The path of the file that a sequence names. Throws a `UsageError` if it cannot be used. */
export function namedLimits({ given, path, project }: SequenceFile, name: string): string {
  const unusable = (why: string) =>
    new UsageError(`${given}: cannot use its limits file ${show(name)}: ${why}`);
  const outside = `it is outside the project (${project}). Move it there, or give --limits`;
  // Windows' rule covers both systems, so that a sequence means the same on each.
  if (win32.isAbsolute(name)) throw unusable("give its path from the sequence's folder");
  const found = resolve(dirname(path), name.replaceAll("\\", "/"));
  if (!isInside(project, found)) throw unusable(outside);
  noteRead(found);
  let real;
  try {
    real = Deno.realPathSync(found);
  } catch (error) {
    throw unusable(`${found}: ${reasonOf(error)}. The path starts at the sequence's folder`);
  }
  if (!isInside(project, real)) throw unusable(outside);
  return relative(Deno.cwd(), found) || ".";
}

/** `given` is the file of `--limits`, which overrides the sequence's. Throws a `UsageError`. */
export function chooseLimits(
  file: SequenceFile,
  { limits }: Declaration,
  given?: string,
): LimitsChoice | undefined {
  if (limits === undefined) return given === undefined ? undefined : { path: given };
  if (given === undefined) return { path: namedLimits(file, limits), origin: "sequence" };
  const isSame = exists(given) &&
    Deno.realPathSync(given) === resolve(dirname(file.path), limits.replaceAll("\\", "/"));
  return { path: given, origin: isSame ? "sequence" : "override" };
}
