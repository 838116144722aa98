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
}

type Shared = "format" | "id" | "startedAt" | "duration" | "serial" | "sequence" | "verdict";

/** A run in brief. */
export interface Summary
  extends Pick<Result, Shared | "source" | "station" | "operator" | "bench" | "error"> {
  /** The names of the measurements that failed. */
  failed: string[];
  /** Whether a step took more than one attempt. */
  retried: boolean;
  /** The name of its folder, on the station that ran it. */
  folder: string;
}

const FOR_STATISTICS = [
  "started_at",
  "serial",
  "sequence",
  "verdict",
  "source",
  "error_kind",
  "failed",
  "judged",
  "retried",
  "setup",
  "layout",
  "sample",
] as const;

/** A run for statistics. `retest` is truthy if its unit had been judged before, in any run. */
export type Sampled = Pick<RunRow & SampleRow, typeof FOR_STATISTICS[number] | "ordered_at"> & {
  retest: number | boolean;
};

export type Value = string | number;
/** Runs a query whose values stand in it as `$1`, `$2`. */
export type Select = (sql: string, values: Value[]) => unknown[] | Promise<unknown[]>;

const CONDITIONS: Record<Exclude<keyof Filter, "sequence">, string> = {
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
  };
}

/** The runs of one station, or of all. */
export class History {
  #select: Select;
  #ordered: boolean;

  /** `ordered` is whether the runs' table has `ordered_at`, which one made by 1.0.0 lacks. */
  constructor(select: Select, ordered = true) {
    this.#select = select;
    this.#ordered = ordered;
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
    const condition = `where ${tests.join(" and ") || "true"}`;
    const { sequence: wanted } = filter;
    if (!wanted) return [condition, values];
    // Names are compared here, since what SQL's lower() does depends on the database and its locale.
    const known = await this.#select(
      `select distinct sequence, sequence_path from loopcheck_runs ${condition}`,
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
        operator, bench, error_kind, error_message, failed, retried, folder
      from loopcheck_runs run ${condition}
      order by ${this.#order("run").map((key) => `${key} desc`)} limit ${Math.floor(last)}`,
      values,
    );
    return (rows as RunRow[]).map(summaryOf).reverse();
  }

  /** The runs that match, oldest first, and the quantities of each layout among them. */
  async samples(filter: Filter): Promise<{ runs: Sampled[]; layouts: Map<string, Quantity[]> }> {
    const [condition, values] = await this.#where(filter);
    const runs = await this.#select(
      `select ${FOR_STATISTICS}, ${this.#ordered ? "" : "null as "}ordered_at, exists (
        select 1 from loopcheck_runs earlier where earlier.serial = run.serial
          and earlier.sequence = run.sequence and earlier.source = run.source
          and earlier.judged = 1 and (${this.#order("earlier")}) < (${
        this.#order("run")
      })) as retest
      from loopcheck_runs run ${condition} order by ${this.#order("run")}`,
      values,
    ) as Sampled[];
    const lists = await this.#select(
      `select * from loopcheck_layouts where layout in (select layout from loopcheck_runs ${condition})`,
      values,
    ) as { layout: string; quantities: string }[];
    const layouts = lists.map(({ layout, quantities }) =>
      [layout, JSON.parse(quantities)] as const
    );
    return { runs, layouts: new Map(layouts) };
  }
}
