// Questions about past runs, in SQL that SQLite and PostgreSQL both read.
import { lazy } from "../../base/lazy.ts";
import { serialKey } from "../../verdict/instruments.ts";
import type * as Synced from "./synced_serials.ts";
import { type Filter, isListed, type RunTable, type Where, whereOf } from "./filter.ts";
import type { Quantity, RunRow, SampleRow } from "./run_row.ts";
import type { Select } from "./select.ts";
import { SampleMemory } from "./sample_memory.ts";
import { judgedIn, type Sampled } from "./sampled.ts";
import { type Summary, summaryOf } from "./summary.ts";
import { inRange } from "./value_range.ts";

export type { Filter, Sampled, Summary };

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

/** It outlives each `History`, so that a server does not fetch the same runs for every page. */
const memory = new SampleMemory();

/** The runs of one station, or of all. */
export class History {
  #table: RunTable;
  #instruments: string;

  /** `shared` is given for PostgreSQL. Runs are remembered only with an `origin`, as in `RunTable`. */
  constructor(select: Select, shared?: Columns, origin?: string) {
    const isPlain = shared?.labelled ?? true;
    this.#table = {
      name: isPlain ? "loopcheck_runs" : UNLABELLED_RUNS,
      select,
      isShared: shared !== undefined,
      isOrdered: shared?.ordered ?? true,
      origin: isPlain ? origin : undefined,
    };
    this.#instruments = shared?.instrumented === false ? "null::jsonb" : "instruments";
  }

  /** What puts the runs of `table` in the order in which they happened. */
  #order(table: string): string[] {
    const time = this.#table.isOrdered
      ? [`coalesce(${table}.ordered_at, ${table}.started_at)`]
      : [];
    return [...time, `${table}.started_at`, `${table}.id`];
  }

  async #where(filter: Filter): Promise<Where> {
    const where = await whereOf(this.#table, filter);
    if (!filter.range) return where;
    const runs = await memory.runs(this.#table, where);
    const ids = inRange(runs, await this.#layoutsOf(runs), filter.range).map(({ id }) => id);
    return [`where ${isListed("id", this.#table)}`, [JSON.stringify(ids)]];
  }

  /** The runs that match, or the last of them, oldest first. */
  async runs(filter: Filter, last = Number.MAX_SAFE_INTEGER): Promise<Summary[]> {
    return (await this.#latest(await this.#where(filter), last, 0)).reverse();
  }

  /** Up to `size` of the runs that match, newest first, after `skip` of them; and how many match. */
  async page(filter: Filter, size: number, skip = 0): Promise<{ runs: Summary[]; total: number }> {
    const where = await this.#where(filter);
    const [{ total }] = await this.#table.select(
      `select cast(count(*) as integer) as total from ${this.#table.name} run ${where[0]}`,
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
    const all = `${this.#table.name} run ${condition}`;
    const [{ unlisted }] = await this.#table.select(
      `select cast(count(*) as integer) as unlisted from ${all} and coalesce(${listed}, '[]') = '[]'`,
      values,
    ) as { unlisted: number }[];
    const [one, two] = [1, 2].map((n) => `$${values.length + n}`);
    if (!this.#table.isShared) {
      const uses = `exists (select 1 from json_each(${listed}) where atom = ${one})`;
      const runs = await this.#latest([`${condition} and ${uses}`, [...values, key]], last, 0);
      return { runs: runs.reverse(), unknown: unlisted };
    }
    const { syncedSerials } = await lazy<typeof Synced>(import.meta.resolve("./synced_serials.ts"));
    const synced = [
      ...await syncedSerials(this.#table.select, `${all} and ${listed} is null`, values),
    ]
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
    const rows = await this.#table.select(
      `select 1 from ${this.#table.name} run ${condition} limit 1`,
      values,
    );
    return rows.length > 0;
  }

  /** The run that has this id, or else this folder. */
  async find(key: string): Promise<Summary | undefined> {
    return (await this.#latest(["where id = $1", [key]], 1, 0))[0] ??
      (await this.#latest(["where folder = $1", [key]], 1, 0))[0];
  }

  /** A file that was synced with a run. Only PostgreSQL holds files. */
  async syncedFile(id: string, name: string): Promise<Uint8Array | undefined> {
    const rows = await this.#table.select(
      "select content from loopcheck_files where run_id = $1 and name = $2",
      [id, name],
    ) as { content: Uint8Array }[];
    return rows[0]?.content;
  }

  /** The folders that hold no listed run. Only a results folder's index has any. */
  async unlistedFolders(): Promise<string[]> {
    const rows = await this.#table.select(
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
    const rows = await this.#table.select(
      `select id, layout, sample from loopcheck_runs where ${isListed("id", this.#table)}`,
      [JSON.stringify(ids)],
    ) as (SampleRow & { id: string })[];
    const samples = new Map(rows.map((row) => [row.id, row]));
    return { samples, layouts: await this.#layoutsOf(rows) };
  }

  async #layoutsOf(runs: Pick<SampleRow, "layout">[]): Promise<Map<string, Quantity[]>> {
    const lists = await this.#table.select(
      `select * from loopcheck_layouts where ${isListed("layout", this.#table)}`,
      [JSON.stringify([...new Set(runs.map(({ layout }) => layout))])],
    ) as { layout: string; quantities: string }[];
    return new Map(lists.map(({ layout, quantities }) => [layout, JSON.parse(quantities)]));
  }

  /** The other serial numbers that differ from this one only in letter case or outer spaces. */
  async serialsMistakenFor(serial: string): Promise<string[]> {
    const rows = await this.#table.select(
      `select distinct serial from loopcheck_runs
      where lower(trim(serial)) = lower(trim($1)) and serial <> $1`,
      [serial],
    ) as { serial: string }[];
    return rows.map(({ serial }) => serial);
  }

  /** Up to `most` serial numbers that hold this text, in any case. */
  async serialsLike(text: string, most: number): Promise<string[]> {
    const rows = await this.#table.select(
      `select distinct serial from loopcheck_runs where lower(serial) like lower($1) escape '!'
      order by serial limit ${Math.floor(most)}`,
      [`%${text.replace(/[!%_]/g, "!$&")}%`],
    ) as { serial: string }[];
    return rows.map(({ serial }) => serial);
  }

  async #latest([condition, values]: Where, most: number, skip: number): Promise<Summary[]> {
    const rows = await this.#table.select(
      `select id, started_at, duration_ms, serial, sequence, sequence_path, verdict, source, station,
        operator, bench, error_kind, error_message, failed, retried, folder, variant, purpose, tags, slot
      from ${this.#table.name} run ${condition}
      order by ${this.#order("run").map((key) => `${key} desc`)}
      limit ${Math.floor(most)} offset ${Math.floor(skip)}`,
      values,
    );
    return (rows as RunRow[]).map(summaryOf);
  }

  /** Counts the runs that match, whatever the filter's purpose, and are not for production. */
  async otherRuns(filter: Filter): Promise<OtherRuns[]> {
    const [condition, values] = await this.#where({ ...filter, purpose: undefined });
    return await this.#table.select(
      `select source, sequence, variant, purpose, cast(count(*) as integer) as runs
      from ${this.#table.name} run ${condition} and purpose <> 'production'
      group by purpose, source, sequence, variant`,
      values,
    ) as OtherRuns[];
  }

  /**
   * The runs that match, oldest first, and the quantities of each layout among them. They are of one
   * purpose: production, unless the filter names another. Only yields need each run's `retest`, and
   * without `retests` it means nothing.
   */
  async samples(
    filter: Filter,
    { retests = true } = {},
  ): Promise<{ runs: Sampled[]; layouts: Map<string, Quantity[]> }> {
    const { purpose = "production" } = filter;
    const where = await this.#where({ ...filter, purpose });
    const runs = await memory.runs(this.#table, where);
    const layouts = await this.#layoutsOf(runs);
    if (retests) {
      // Never remembered, since another station may yet send an earlier run.
      const ids = await this.#retests(where);
      for (const run of runs) run.retest = ids.has(run.id);
    }
    return { runs, layouts };
  }

  async #retests([condition, values]: Where): Promise<Set<string>> {
    const { name, select } = this.#table;
    // Few units have two runs, and this is quicker than looking for an earlier run of each.
    const repeated =
      "serial in (select serial from loopcheck_runs group by serial having count(*) > 1)";
    const rows = await select(
      `select id from ${name} run ${condition} and ${repeated} and exists (
        select 1 from ${name} earlier where earlier.serial = run.serial
        and earlier.sequence = run.sequence and earlier.source = run.source
        and earlier.purpose = run.purpose and ${judgedIn("earlier")}
        and (${this.#order("earlier")}) < (${this.#order("run")}))`,
      values,
    ) as { id: string }[];
    return new Set(rows.map(({ id }) => id));
  }
}
