import { UsageError } from "../base/errors.ts";

/** Checks `--only` against the other flags, and gives what it changes in the run's request. */
export function onlyFlag(
  flags: { only: string[]; serial?: string; out?: string; record?: string },
  paths: string[],
): { only?: string[]; out?: undefined } {
  const { only, serial } = flags;
  if (only.length === 0) return { only: undefined };
  if (only.some((name) => name.trim() === "")) throw new UsageError("--only needs a step's name");
  if (paths.length > 1) throw new UsageError("--only picks the steps of one sequence: name one");
  if (serial !== undefined) {
    throw new UsageError(
      "--only takes no --serial: part of a test says nothing of a unit. " +
        "To pick a variant, use --variant",
    );
  }
  for (const flag of ["out", "record"] as const) {
    if (flags[flag] === undefined) continue;
    throw new UsageError(`--only stores nothing, so it takes no --${flag}`);
  }
  return { only, out: undefined };
}
