// Which runs are asked for, and the SQL that finds them.
import type { ErrorKind } from "../../base/errors.ts";
import type { Result, Verdict } from "../../verdict/result.ts";
import type { RunRow } from "./run_row.ts";
import type { Select, Value } from "./select.ts";
import type { ValueRange } from "./value_range.ts";

/** As a filter's `variant` or `slot`, it finds the runs that have none. */
export const NONE = "(none)";

/** Which runs. Times are ISO 8601 in UTC; `until` is the first moment left out. */
export interface Filter {
  serial?: string;
  /** A sequence's name, or its path in its project. */
  sequence?: string;
  verdict?: Verdict;
  source?: Result["source"];
  station?: string;
  since?: string;
  until?: string;
  variant?: string;
  purpose?: Result["purpose"];
  slot?: string;
  operator?: string;
  /** The name of a measurement that failed. */
  failed?: string;
  error?: ErrorKind;
  range?: ValueRange;
  /** All must hold. */
  tags?: [name: string, value: string][];
}

/** A `where` clause, and its values. */
export type Where = [sql: string, values: Value[]];

/** A table of runs. */
export interface RunTable {
  name: string;
  select: Select;
  /** Whether it is in PostgreSQL. */
  isShared: boolean;
  /** Whether it has `ordered_at`. */
  isOrdered: boolean;
  /** What tells it from every other table, and from one that is made in its place. */
  origin?: string;
}

type Simple = Exclude<keyof Filter, "sequence" | "tags" | "failed" | "range">;

const CONDITIONS: Record<Simple, string> = {
  slot: `coalesce(slot, '${NONE}') = $`,
  operator: "operator = $",
  error: "error_kind = $",
  variant: `coalesce(variant, '${NONE}') = $`,
  purpose: "purpose = $",
  serial: "serial = $",
  verdict: "verdict = $",
  source: "source = $",
  station: "station = $",
  since: "started_at >= $",
  until: "started_at < $",
};

/** A name without its case. The upper case in between makes one of ß and ss, and of σ and ς. */
function folded(name: string): string {
  return name.toLowerCase().toUpperCase().toLowerCase().replaceAll("i\u0307", "i").normalize("NFC");
}

/** SQL that is true where `column` is in the JSON list of texts that is bound as `$1`. */
export function isListed(column: string, { isShared }: RunTable): string {
  const each = isShared ? "jsonb_array_elements_text($1::jsonb)" : "json_each($1)";
  return `${column} in (select value from ${each})`;
}

/** What finds the runs that match a filter, whatever its `range`. */
export async function whereOf(
  { name: table, select, isShared }: RunTable,
  filter: Filter,
): Promise<Where> {
  const values: Value[] = [];
  const bind = (value: Value): string => `$${values.push(value)}`;
  const tests = (Object.keys(CONDITIONS) as Simple[])
    .filter((key) => filter[key])
    .map((key) => CONDITIONS[key].replace("$", () => bind(filter[key]!)));
  for (const tag of filter.tags ?? []) {
    const [name, value] = tag.map(bind);
    tests.push(
      isShared
        ? `tags ->> ${name}::text = ${value}`
        : `exists (select 1 from json_each(tags) where key = ${name} and atom = ${value})`,
    );
  }
  if (filter.failed) {
    const name = bind(filter.failed);
    tests.push(
      isShared
        ? `failed @> to_jsonb(${name}::text)`
        : `failed <> '[]' and exists (select 1 from json_each(failed) where atom = ${name})`,
    );
  }
  const condition = `where ${tests.join(" and ") || "true"}`;
  const { sequence: wanted } = filter;
  if (!wanted) return [condition, values];
  // Names are compared here, since what SQL's lower() does depends on the database and its locale.
  const known = await select(
    `select distinct sequence, sequence_path from ${table} run ${condition}`,
    [...values],
  ) as Pick<RunRow, "sequence" | "sequence_path">[];
  const names = new Set(known.map((row) => row.sequence));
  const matches = [...names].filter((name) => folded(name) === folded(wanted))
    .map((name) => `sequence = ${bind(name)}`);
  if (known.some((row) => row.sequence_path === wanted)) {
    matches.push(`sequence_path = ${bind(wanted)}`);
  }
  return [`${condition} and (${matches.join(" or ") || "false"})`, values];
}
