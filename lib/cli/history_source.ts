// What `history` and `stats` share: which runs, and from where.
import { UsageError } from "../base/errors.ts";
import { lazy } from "../base/lazy.ts";
import type * as Database from "../records/history/database.ts";
import type { History } from "../records/history/history.ts";
import { withLocalHistory } from "../records/history/local_history.ts";
import type { Flag } from "./command.ts";
import { DEFAULT_OUT, FLAGS } from "./flags.ts";
import { err } from "./terminal.ts";

export const HISTORY_FLAGS = {
  out: FLAGS.out,
  database: { help: "Read the runs of all stations from the database in LOOPCHECK_DATABASE_URL" },
  sequence: { value: "NAME", help: "Only this sequence, by its name or its path" },
  station: { value: "NAME", help: "Only this station" },
  slot: { value: "NAME", help: "Only this slot of a station" },
  operator: { value: "NAME", help: "Only this operator" },
  variant: { value: "NAME", help: "Only this variant" },
  tag: {
    value: "NAME=VALUE",
    many: true,
    help: "Only runs with this tag. All that are given must hold",
  },
  since: {
    value: "DATE",
    help: "Only runs from this date or local time on, such as 2026-12-21T06:00",
  },
  until: { value: "DATE", help: "Only runs up to this time, or to the end of this day" },
  json: FLAGS.json,
} as const satisfies Record<string, Flag>;

/** Tells of a run that is left out. */
export function warn(message: string): void {
  err.line(["yellow", `! ${message}`]);
}

/** Opens the history that the flags name. */
export async function withHistory<T>(
  { out, database, thorough }: { out?: string; database: boolean; thorough?: boolean },
  use: (history: History) => Promise<T>,
): Promise<T> {
  if (!database) return await withLocalHistory(out ?? DEFAULT_OUT, { warn, thorough }, use);
  if (out) throw new UsageError("give --out or --database, not both");
  const shared = await lazy<typeof Database>(import.meta.resolve("../records/history/database.ts"));
  return await shared.withSharedHistory(use);
}
