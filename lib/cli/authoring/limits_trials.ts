// Tries each sequence with the limits files that it could be run with.
import { resolve } from "node:path";
import { UsageError } from "../../base/errors.ts";
import { SandboxPool } from "../../host/launch/pool.ts";
import type { SequenceFile } from "../../host/launch/project.ts";
import { chooseLimits } from "../../host/named_limits.ts";
import { declarationIn } from "../../host/replay/declaration.ts";
import { dryRun, type Trial, type Unit } from "./dry_run.ts";
import { findingsOf } from "./findings.ts";

/** What to try on one bench. */
export interface Setup {
  sequences: SequenceFile[];
  bench: string;
  limits: string[];
  /** The limits files were only found in the project, so a sequence that names its own keeps that. */
  areFound?: boolean;
  unit: Unit;
}

/** By sequence, the file that it names. Any mistake is left for its dry run to report. */
async function namedBy(sequences: SequenceFile[]): Promise<Map<SequenceFile, string>> {
  await using pool = new SandboxPool();
  const named = new Map<SequenceFile, string>();
  const origin = { seed: "check", loadedAt: new Date().toISOString() };
  for (const file of sequences) {
    try {
      const path = chooseLimits(file, await declarationIn(file, origin, pool))?.path;
      if (path !== undefined) named.set(file, resolve(path));
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
    }
  }
  return named;
}

/** `named` are the limits files that were used because a sequence names them. */
export async function tryAll(
  { sequences, bench, limits, areFound, unit }: Setup,
): Promise<{ mistakes: string[]; notes: string[]; named: string[] }> {
  const named = areFound && limits.length > 0 ? await namedBy(sequences) : new Map();
  const others = limits.filter((path) => ![...named.values()].includes(resolve(path)));
  const all: Trial[] = [];
  const round = async (files: SequenceFile[], limits?: string) => {
    const tried = new Map<SequenceFile, Trial[]>();
    for (const file of files) tried.set(file, await dryRun({ file, bench, limits, unit }));
    all.push(...[...tried.values()].flat());
    return findingsOf(tried, (file) => limits === undefined || !named.has(file));
  };
  const found = [await round(others.length > 0 ? [...named.keys()] : sequences)];
  // A sequence with a file of its own runs here only to show which rows are for it.
  if (named.size < sequences.length) {
    for (const path of others) found.push(await round(sequences, path));
  }
  const mistakes = found.flatMap(({ mistakes }) => mistakes);
  if (unit.variant !== undefined && all.every(({ variant }) => variant === null)) {
    mistakes.push(`--variant ${unit.variant}: no sequence here has variants`);
  }
  return {
    mistakes,
    notes: found.flatMap(({ notes }) => notes),
    named: all.flatMap(({ namedLimits }) => namedLimits ?? []),
  };
}
