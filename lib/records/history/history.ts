// Questions about past runs, in SQL that SQLite and PostgreSQL both read.
import type { ErrorKind } from "../../base/errors.ts";
import { lazy } from "../../base/lazy.ts";
import { serialKey } from "../../verdict/instruments.ts";
import type { Result, Verdict } from "../../verdict/result.ts";
import type * as Synced from "./synced_serials.ts";
import { idsInRange, type ValueRange } from "./value_range.ts";
import type { Quantity, RunRow, SampleRow } from "./run_row.ts";
import { type PackedDay, packedDaysQuery, type Sampled, unpacked } from "./sampled.ts";

export type { Sampled };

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
  slot?: string;
  operator?: string;
  /** The name of a measurement that failed. */
  failed?: string;
  error?: ErrorKind;
  range?: ValueRange;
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
  /** `instruments`. */
  instrumented: boolean;
}

const UNLABELLED_RUNS = `(select *, null::text as variant, 'production'::text as purpose,
  '{}'::jsonb as tags, null::text as slot from loopcheck_runs)`;

export type Value = string | number;
/** Runs a query whose values stand in it as `$1`, `$2`. */
export type Select = (sql: string, values: Value[]) => unknown[] | Promise<unknown[]>;

const CONDITIONS: Record<Exclude<keyof Filter, "sequence" | "tags" | "failed" | "range">, string> =
  {
    slot: "slot = $",
    operator: "operator = $",
    error: "error_kind = $",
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
  #instruments: string;
  #runs: string;

  /** `shared` is given for PostgreSQL. */
  constructor(select: Select, shared?: Columns) {
    this.#select = select;
    this.#ordered = shared?.ordered ?? true;
    this.#isShared = shared !== undefined;
    this.#instruments = shared?.instrumented === false ? "null::jsonb" : "instruments";
    this.#runs = shared?.labelled === false ? UNLABELLED_RUNS : "loopcheck_runs";
  }

  /** What puts the runs of `table` in the order in which they happened. */
  #order(table: string): string[] {
    const time = this.#ordered ? [`coalesce(${table}.ordered_at, ${table}.started_at)`] : [];
    return [...time, `${table}.started_at`, `${table}.id`];
  }

  async #where({ range, ...filter }: Filter): Promise<Where> {
    const [condition, values] = await this.#whereColumns(filter);
    if (!range) return [condition, values];
    const ids = await idsInRange(this.#select, `${this.#runs} run ${condition}`, values, range);
    const each = this.#isShared ? "jsonb_array_elements_text($1::jsonb)" : "json_each($1)";
    return [`where id in (select value from ${each})`, [JSON.stringify(ids)]];
  }

  async #whereColumns(filter: Filter): Promise<Where> {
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
    if (filter.failed) {
      const name = bind(filter.failed);
      tests.push(
        this.#isShared
          ? `failed @> to_jsonb(${name}::text)`
          : `failed <> '[]' and exists (select 1 from json_each(failed) where atom = ${name})`,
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
    return (await this.#latest(await this.#where(filter), last, 0)).reverse();
  }

  /** Up to `size` of the runs that match, newest first, after `skip` of them; and how many match. */
  async page(filter: Filter, size: number, skip = 0): Promise<{ runs: Summary[]; total: number }> {
    const where = await this.#where(filter);
    const [{ total }] = await this.#select(
      `select cast(count(*) as integer) as total from ${this.#runs} run ${where[0]}`,
      where[1],
    ) as { total: number }[];
    return { runs: skip < total ? await this.#latest(where, size, skip) : [], total };
  }

  /**
   * Like `runs`, for those that used the instrument with this serial number. `unknown` counts the
   * runs that match and name no instrument's serial, any of which may have used it too.
   */
  async runsUsing(
    serial: string,
    filter: Filter,
    last = Number.MAX_SAFE_INTEGER,
  ): Promise<{ runs: Summary[]; unknown: number }> {
    const [condition, values] = await this.#where(filter);
    const [key, listed] = [serialKey(serial), this.#instruments];
    const all = `${this.#runs} run ${condition}`;
    const [{ unlisted }] = await this.#select(
      `select cast(count(*) as integer) as unlisted from ${all} and coalesce(${listed}, '[]') = '[]'`,
      values,
    ) as { unlisted: number }[];
    const [one, two] = [1, 2].map((n) => `$${values.length + n}`);
    if (!this.#isShared) {
      const uses = `exists (select 1 from json_each(${listed}) where atom = ${one})`;
      const runs = await this.#latest([`${condition} and ${uses}`, [...values, key]], last, 0);
      return { runs: runs.reverse(), unknown: unlisted };
    }
    const { syncedSerials } = await lazy<typeof Synced>(import.meta.resolve("./synced_serials.ts"));
    const synced = [...await syncedSerials(this.#select, `${all} and ${listed} is null`, values)]
      .filter(([, serials]) => serials.length > 0);
    const ids = synced.filter(([, serials]) => serials.includes(key)).map(([id]) => id);
    const uses = `(${listed} @> to_jsonb(${one}::text)
      or id in (select jsonb_array_elements_text(${two}::jsonb)))`;
    const where: Where = [`${condition} and ${uses}`, [...values, key, JSON.stringify(ids)]];
    const runs = await this.#latest(where, last, 0);
    return { runs: runs.reverse(), unknown: unlisted - synced.length };
  }

  /** Whether any run matches. */
  async has(filter: Filter): Promise<boolean> {
    const [condition, values] = await this.#where(filter);
    const rows = await this.#select(`select 1 from ${this.#runs} run ${condition} limit 1`, values);
    return rows.length > 0;
  }

  /** The run that has this id, or else this folder. */
  async find(key: string): Promise<Summary | undefined> {
    return (await this.#latest(["where id = $1", [key]], 1, 0))[0] ??
      (await this.#latest(["where folder = $1", [key]], 1, 0))[0];
  }

  /** A file that was synced with a run. Only PostgreSQL holds files. */
  async syncedFile(id: string, name: string): Promise<Uint8Array | undefined> {
    const rows = await this.#select(
      "select content from loopcheck_files where run_id = $1 and name = $2",
      [id, name],
    ) as { content: Uint8Array }[];
    return rows[0]?.content;
  }

  /** The folders that hold no listed run. Only a results folder's index has any. */
  async unlistedFolders(): Promise<string[]> {
    const rows = await this.#select(
      `select folder from pending
      where not exists (select 1 from loopcheck_runs run where run.folder = pending.folder)`,
      [],
    ) as { folder: string }[];
    return rows.map(({ folder }) => folder);
  }

  /** The packed values of these runs, by id, and the quantities of each layout among them. */
  async samplesOf(ids: string[]): Promise<{
    samples: Map<string, Pick<SampleRow, "layout" | "sample">>;
    layouts: Map<string, Quantity[]>;
  }> {
    const each = this.#isShared ? "jsonb_array_elements_text($1::jsonb)" : "json_each($1)";
    const rows = await this.#select(
      `select id, layout, sample from loopcheck_runs where id in (select value from ${each})`,
      [JSON.stringify(ids)],
    ) as (SampleRow & { id: string })[];
    const lists = await this.#select(
      `select * from loopcheck_layouts where layout in (select value from ${each})`,
      [JSON.stringify([...new Set(rows.map(({ layout }) => layout))])],
    ) as { layout: string; quantities: string }[];
    return {
      samples: new Map(rows.map((row) => [row.id, row])),
      layouts: new Map(lists.map(({ layout, quantities }) => [layout, JSON.parse(quantities)])),
    };
  }

  /** Up to `most` serial numbers that hold this text, in any case. */
  async serialsLike(text: string, most: number): Promise<string[]> {
    const rows = await this.#select(
      `select distinct serial from loopcheck_runs where lower(serial) like lower($1) escape '!'
      order by serial limit ${Math.floor(most)}`,
      [`%${text.replace(/[!%_]/g, "!$&")}%`],
    ) as { serial: string }[];
    return rows.map(({ serial }) => serial);
  }

  async #latest([condition, values]: Where, most: number, skip: number): Promise<Summary[]> {
    const rows = await this.#select(
      `select id, started_at, duration_ms, serial, sequence, sequence_path, verdict, source, station,
        operator, bench, error_kind, error_message, failed, retried, folder, variant, purpose, tags, slot
      from ${this.#runs} run ${condition}
      order by ${this.#order("run").map((key) => `${key} desc`)}
      limit ${Math.floor(most)} offset ${Math.floor(skip)}`,
      values,
    );
    return (rows as RunRow[]).map(summaryOf);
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
    const retest = `exists (select 1 from ${this.#runs} earlier where earlier.serial = run.serial
      and earlier.sequence = run.sequence and earlier.source = run.source
      and ${judged("earlier")} and (${before}) < (${own}))`;
    const query = packedDaysQuery({
      runs: `${this.#runs} run ${condition}`,
      judged: judged("run"),
      retest,
      isOrdered: this.#ordered,
      isShared: this.#isShared,
    });
    const runs = unpacked(await this.#select(query, values) as PackedDay[]);
    const each = this.#isShared ? "jsonb_array_elements_text($1::jsonb)" : "json_each($1)";
    const lists = await this.#select(
      `select * from loopcheck_layouts where layout in (select value from ${each})`,
      [JSON.stringify([...new Set(runs.map(({ layout }) => layout))])],
    ) as { layout: string; quantities: string }[];
    const layouts = lists.map(({ layout, quantities }) =>
      [layout, JSON.parse(quantities)] as const
    );
    return { runs, layouts: new Map(layouts) };
  }
}
