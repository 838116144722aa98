// Questions about past runs, in SQL that SQLite and PostgreSQL both read.
import type { Result, Verdict } from "../../verdict/result.ts";
import type { Quantity, RunRow, SampleRow } from "./run_row.ts";

/** The version of what `history` prints. */
const HISTORY_FORMAT = 1;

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
  /** All must hold. */
  tags?: [name: string, value: string][];
}

type Shared = "format" | "id" | "startedAt" | "duration" | "serial" | "sequence" | "verdict";

/** A run in brief. */
export interface Summary
  extends Pick<Result, Shared | "source" | "station" | "operator" | "bench" | "error"> {
  variant: Result["variant"];
  purpose: Result["purpose"];
  tags: Result["tags"];
  /** The station's slot that ran it. */
  slot: string | null;
  /** The names of the measurements that failed. */
  failed: string[];
  /** Whether a step took more than one attempt. */
  retried: boolean;
  /** The name of its folder, on the station that ran it. */
  folder: string;
}

const FOR_STATISTICS = [
  "id",
  "station",
  "slot",
  "started_at",
  "serial",
  "sequence",
  "verdict",
  "source",
  "error_kind",
  "failed",
  "variant",
  "retried",
  "setup",
  "layout",
  "sample",
] as const;

/** A run for statistics. `retest` is truthy if a run of its purpose had judged its unit before. */
export type Sampled = Pick<RunRow & SampleRow, typeof FOR_STATISTICS[number] | "ordered_at"> & {
  judged: number | boolean;
  retest: number | boolean;
};

/** How many runs of one kind were not for production. */
export type OtherRuns = Pick<RunRow, "source" | "sequence" | "variant" | "purpose"> & {
  runs: number;
};

/** Which columns PostgreSQL's table of runs has gained since 1.0.0. */
export interface Columns {
  /** `ordered_at`. */
  ordered: boolean;
  /** `variant`, `purpose`, `tags` and `slot`. */
  labelled: boolean;
}

const UNLABELLED_RUNS = `(select *, null::text as variant, 'production'::text as purpose,
  '{}'::jsonb as tags, null::text as slot from loopcheck_runs)`;

export type Value = string | number;
/** Runs a query whose values stand in it as `$1`, `$2`. */
export type Select = (sql: string, values: Value[]) => unknown[] | Promise<unknown[]>;

const CONDITIONS: Record<Exclude<keyof Filter, "sequence" | "tags">, string> = {
  variant: "variant = $",
  purpose: "purpose = $",
  serial: "serial = $",
  verdict: "verdict = $",
  source: "source = $",
  station: "station = $",
  since: "started_at >= $",
  until: "started_at < $",
};

type Where = [sql: string, values: Value[]];

/** A name without its case. The upper case in between makes one of ß and ss, and of σ and ς. */
function folded(name: string): string {
  return name.toLowerCase().toUpperCase().toLowerCase().replaceAll("i\u0307", "i").normalize("NFC");
}

function summaryOf(row: RunRow): Summary {
  return {
    format: HISTORY_FORMAT,
    id: row.id,
    startedAt: row.started_at,
    duration: row.duration_ms,
    serial: row.serial,
    sequence: { name: row.sequence, path: row.sequence_path },
    verdict: row.verdict,
    source: row.source,
    station: row.station,
    operator: row.operator,
    bench: row.bench,
    error: row.error_kind && { kind: row.error_kind, message: row.error_message! },
    failed: JSON.parse(row.failed),
    retried: Boolean(row.retried),
    folder: row.folder,
    variant: row.variant,
    purpose: row.purpose,
    tags: JSON.parse(row.tags),
    slot: row.slot,
  };
}

/** The runs of one station, or of all. */
export class History {
  #select: Select;
  #ordered: boolean;

  #isShared: boolean;
  #runs: string;

  /** `shared` is given for PostgreSQL. */
  constructor(select: Select, shared?: Columns) {
    this.#select = select;
    this.#ordered = shared?.ordered ?? true;
    this.#isShared = shared !== undefined;
    this.#runs = shared?.labelled === false ? UNLABELLED_RUNS : "loopcheck_runs";
  }

  /** What puts the runs of `table` in the order in which they happened. */
  #order(table: string): string[] {
    const time = this.#ordered ? [`coalesce(${table}.ordered_at, ${table}.started_at)`] : [];
    return [...time, `${table}.started_at`, `${table}.id`];
  }

  async #where(filter: Filter): Promise<Where> {
    const values: Value[] = [];
    const bind = (value: Value): string => `$${values.push(value)}`;
    const tests = (Object.keys(CONDITIONS) as (keyof typeof CONDITIONS)[])
      .filter((key) => filter[key])
      .map((key) => CONDITIONS[key].replace("$", () => bind(filter[key]!)));
    for (const [name, value] of filter.tags ?? []) {
      tests.push(
        this.#isShared
          ? `tags ->> ${bind(name)}::text = ${bind(value)}`
          : `exists (select 1 from json_each(tags) where key = ${bind(name)} and atom = ${
            bind(value)
          })`,
      );
    }
    const condition = `where ${tests.join(" and ") || "true"}`;
    const { sequence: wanted } = filter;
    if (!wanted) return [condition, values];
    // Names are compared here, since what SQL's lower() does depends on the database and its locale.
    const known = await this.#select(
      `select distinct sequence, sequence_path from ${this.#runs} run ${condition}`,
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

  /** The runs that match, or the last of them, oldest first. */
  async runs(filter: Filter, last = Number.MAX_SAFE_INTEGER): Promise<Summary[]> {
    const [condition, values] = await this.#where(filter);
    const rows = await this.#select(
      `select id, started_at, duration_ms, serial, sequence, sequence_path, verdict, source, station,
        operator, bench, error_kind, error_message, failed, retried, folder, variant, purpose, tags, slot
      from ${this.#runs} run ${condition}
      order by ${this.#order("run").map((key) => `${key} desc`)} limit ${Math.floor(last)}`,
      values,
    );
    return (rows as RunRow[]).map(summaryOf).reverse();
  }

  /** Counts the runs that match, whatever the filter's purpose, and are not for production. */
  async otherRuns(filter: Filter): Promise<OtherRuns[]> {
    const [condition, values] = await this.#where({ ...filter, purpose: undefined });
    return await this.#select(
      `select source, sequence, variant, purpose, cast(count(*) as integer) as runs
      from ${this.#runs} run ${condition} and purpose <> 'production'
      group by purpose, source, sequence, variant`,
      values,
    ) as OtherRuns[];
  }

  /**
   * The runs that match, oldest first, and the quantities of each layout among them. They are of one
   * purpose: production, unless the filter names another.
   */
  async samples(filter: Filter): Promise<{ runs: Sampled[]; layouts: Map<string, Quantity[]> }> {
    const { purpose = "production" } = filter;
    const [condition, values] = await this.#where({ ...filter, purpose });
    const judged = (table: string): string =>
      purpose === "production"
        ? `${table}.judged = 1`
        : `${table}.purpose = run.purpose and (${table}.verdict = 'pass' or ${table}.failed <> '[]')`;
    const [before, own] = [this.#order("earlier"), this.#order("run")];
    const runs = await this.#select(
      `select ${FOR_STATISTICS}, ${this.#ordered ? "" : "null as "}ordered_at,
        (${judged("run")}) as judged, exists (
        select 1 from ${this.#runs} earlier where earlier.serial = run.serial
          and earlier.sequence = run.sequence and earlier.source = run.source
          and ${judged("earlier")} and (${before}) < (${own})) as retest
      from ${this.#runs} run ${condition} order by ${own}`,
      values,
    ) as Sampled[];
    const lists = await this.#select(
      `select * from loopcheck_layouts where layout in (select layout from ${this.#runs} run ${condition})`,
      values,
    ) as { layout: string; quantities: string }[];
    const layouts = lists.map(({ layout, quantities }) =>
      [layout, JSON.parse(quantities)] as const
    );
    return { runs, layouts: new Map(layouts) };
  }
}
