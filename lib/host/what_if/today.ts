// What a recorded unit would be given if it were tested today.
import { dirname, resolve } from "node:path";
import { UsageError } from "../../base/errors.ts";
import { exists } from "../../base/files.ts";
import { bindDevices } from "../../bench/bench_file.ts";
import type { Header } from "../../records/recording/header.ts";
import type { Recording } from "../../records/recording/reader.ts";
import type { Declaration } from "../../verdict/messages.ts";
import type { Result } from "../../verdict/result.ts";
import type { SequenceFile } from "../launch/project.ts";
import { chooseLimits } from "../named_limits.ts";
import { overridesFor } from "../params.ts";
import { keepsGivenLimits, locateLimits } from "../replay/locate.ts";
import { chooseVariant, paramsFor, variantsMatching, variantsOf } from "../variants.ts";

/** Today's limits file, if there is one. Throws a `UsageError` if it cannot be found. */
export function limitsFileOf(
  recording: Recording,
  file: SequenceFile,
  declaration: Declaration,
): string | undefined {
  const { path, header, header: { limits, limitsFile } } = recording;
  if (!keepsGivenLimits(header, declaration)) return chooseLimits(file, declaration)?.path;
  // An older recording names the file only in its rows, as it was typed.
  const typed = limits[0]?.where.match(/^.*\.\w+(?=:| |$)/)?.[0].replaceAll("\\", "/");
  const found = limitsFile ? locateLimits(recording, file) : typed &&
    [file.project, Deno.cwd(), dirname(file.path)].map((root) => resolve(root, typed)).find(exists);
  if (found) return found;
  const name = limitsFile?.path ?? typed;
  throw new UsageError(
    `${path}: cannot find its limits file${name ? `, ${name}` : ""}. Name today's with --limits`,
  );
}

/** The serial picks it by today's patterns. Where it does not, the recorded one serves as a flag. */
function variantOf(declaration: Declaration, { serial, variant, purpose }: Header): string | null {
  if (variantsOf(declaration).length === 0) return null;
  const picks = serial !== null && variantsMatching(declaration, serial).length === 1;
  return chooseVariant(declaration, serial, picks ? null : variant, purpose);
}

/** A variant, its parameters, and each device's name in the recorded bench. */
export interface Setup extends Pick<Result, "variant" | "params"> {
  names: Record<string, string>;
}

/** Throws a `UsageError` if today's sequence would not start for this unit on the recorded bench. */
export function setupOf(declaration: Declaration, header: Header, file: SequenceFile): Setup {
  const variant = variantOf(declaration, header);
  const [overrides] = overridesFor([declaration.params], header.overrides);
  const bench = { bench: header.bench, path: header.benchFile };
  return {
    variant,
    params: paramsFor(declaration, variant, overrides),
    names: bindDevices(bench, declaration.devices, () => file.given),
  };
}
