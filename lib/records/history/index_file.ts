// The SQLite file that indexes a folder of runs. The runs are the truth, and it only a copy.
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { discard } from "../../base/files.ts";
import { checkFormat } from "../../base/format.ts";
import type { RunRow, SampleRow } from "./run_row.ts";

const INDEX_FILE = "history.sqlite";

const FORMAT_1 = `
  create table loopcheck_runs (
    folder text primary key, id text not null unique, started_at text not null,
    duration_ms real not null, serial text, sequence text not null, sequence_path text not null,
    verdict text not null, source text not null, station text not null, operator text,
    bench text not null, error_kind text, error_message text, failed text not null,
    judged integer not null, retried integer not null,
    setup text not null, layout text not null, sample blob not null);
  create index by_serial on loopcheck_runs (serial, sequence, source, judged, started_at);
  create index by_time on loopcheck_runs (started_at, id);
  create table loopcheck_layouts (layout text primary key, quantities text not null);
  -- Folders that had no result when last seen.
  create table pending (folder text primary key);
  -- The results folder's time of change when every folder in it was known.
  create table seen (changed_at real);
  insert into seen values (null);`;

const FORMAT_2 = `
  alter table loopcheck_runs add ordered_at text;
  create index by_order on loopcheck_runs (coalesce(ordered_at, started_at), started_at, id);
  drop index by_serial;
  create index by_serial on loopcheck_runs
    (serial, sequence, source, judged, ordered_at, started_at, id);
  -- A pending folder's place, once a run has read it.
  alter table pending add station text;
  alter table pending add ordered_at text;
  create index pending_by_order on pending (ordered_at, folder);`;

const FORMAT_3 = `
  alter table loopcheck_runs add variant text;
  alter table loopcheck_runs add purpose text not null default 'production';
  alter table loopcheck_runs add tags text not null default '{}';
  alter table loopcheck_runs add slot text;
  alter table loopcheck_runs add instruments text;
  create index by_day on loopcheck_runs (substr(started_at, 1, 10));
  create index not_production on loopcheck_runs (purpose) where purpose <> 'production';`;

/** Each makes its format from the one before. A new index goes through them all. */
const MIGRATIONS = [FORMAT_1, FORMAT_2, FORMAT_3];
const INDEX_FORMAT = MIGRATIONS.length;

/** SQLite's codes for an error in SQL, a corrupt file, and a file that is no database. */
const DAMAGE = [1, 11, 26];

/** Whether an error says that the file is not what we wrote. */
export function isDamage(error: unknown): boolean {
  const { errcode = 0 } = error as { errcode?: number };
  return DAMAGE.includes(errcode & 0xff) || error instanceof SyntaxError;
}

/** Whether an error says that another process holds the file. */
export function isBusy(error: unknown): boolean {
  const SQLITE_BUSY = 5;
  return (((error as { errcode?: number }).errcode ?? 0) & 0xff) === SQLITE_BUSY;
}

/** Removes an index, which the next reader makes again. */
export function discardIndex(out: string): void {
  for (const suffix of ["-journal", ""]) discard(join(out, INDEX_FILE + suffix));
}

/** A run's row, and the list of quantities that it refers to. */
export interface Entry {
  row: RunRow & SampleRow;
  quantities: string;
}

/** An open index. */
export class IndexFile implements Disposable {
  readonly db: DatabaseSync;
  #out: string;

  /** `patience` is how many milliseconds to wait for another process. */
  constructor(out: string, patience: number, path: string = join(out, INDEX_FILE)) {
    this.#out = out;
    this.db = new DatabaseSync(path);
    try {
      // The journal stays between writes: one that came and went would change the folder's time.
      this.db.exec(`pragma busy_timeout = ${patience}; pragma journal_mode = persist;
        pragma journal_size_limit = 1000000; pragma synchronous = normal`);
      const format = (): number => {
        const found = Number(this.db.prepare("pragma user_version").get()!.user_version);
        if (found !== (found & 0xff)) throw new SyntaxError("its version is noise");
        checkFormat(found, INDEX_FORMAT, path);
        return found;
      };
      if (format() === INDEX_FORMAT) return;
      this.transaction(() => {
        for (const migration of MIGRATIONS.slice(format())) this.db.exec(migration);
        this.db.exec(`pragma user_version = ${INDEX_FORMAT}`);
      });
    } catch (error) {
      this.db.close();
      throw error;
    }
  }

  /** Does all of `work` or none, with no other writer in between. */
  transaction(work: () => unknown): void {
    this.db.exec("begin immediate");
    try {
      work();
      this.db.exec("commit");
    } finally {
      if (this.db.isTransaction) this.db.exec("rollback");
    }
  }

  /** The rows of a query whose values stand in it as `$1`, `$2`. */
  select(sql: string, values: (string | number)[]): unknown[] {
    const statement = this.db.prepare(sql.replaceAll("$", "?"));
    const names = statement.columns().map(({ name }) => name);
    const blank: Record<string, unknown> = Object.fromEntries(names.map((name) => [name, null]));
    // The driver's own row objects are hash tables, which take twice as long to make and to read.
    (statement as unknown as { setReturnArrays(on: boolean): void }).setReturnArrays(true);
    return statement.all(...values).map((cells) => {
      const row = { ...blank };
      for (let i = 0; i < names.length; i++) row[names[i]] = cells[i];
      return row;
    });
  }

  /** What tells this file from one that is made in its place, where the file system says. */
  identity(): string | undefined {
    const path = join(this.#out, INDEX_FILE);
    const { ino, birthtime } = Deno.statSync(path);
    return birthtime ? `${path} ${ino} ${birthtime.getTime()}` : undefined;
  }

  /** When a folder was last added to the results, or removed. */
  changedAt(): number {
    return Deno.statSync(this.#out).mtime?.getTime() ?? NaN;
  }

  /** Whether every folder is either indexed or pending, which spares a look at them all. */
  knowsEveryFolder(): boolean {
    return this.db.prepare("select changed_at from seen").get()?.changed_at === this.changedAt();
  }

  markSeen(changedAt: number): void {
    this.db.prepare("update seen set changed_at = ?").run(changedAt);
  }

  markPending(folder: string): void {
    this.db.prepare("insert or ignore into pending (folder) values (?)").run(folder);
  }

  markPlaced(folder: string, station: string, time: string): void {
    this.db.prepare("update pending set station = ?, ordered_at = ? where folder = ?")
      .run(station, time, folder);
  }

  /** Adds a run, unless it has a result there already under any folder. */
  add(entry: Entry): void {
    const { id, folder } = entry.row;
    this.db.prepare(`delete from loopcheck_runs where (id = ? or folder = ?)
      and exists (select 1 from pending where pending.folder = loopcheck_runs.folder)`)
      .run(id, folder);
    this.addCutShort(entry);
    this.db.prepare("delete from pending where folder = ?").run(folder);
  }

  /** Adds a run that has no result. Its folder stays pending, so that one can still take its place. */
  addCutShort({ row, quantities }: Entry): void {
    const columns = Object.keys(row);
    this.db.prepare("insert or ignore into loopcheck_layouts values (?, ?)")
      .run(row.layout, quantities);
    this.db.prepare(
      `insert or ignore into loopcheck_runs (${columns}) values (${columns.map(() => "?")})`,
    ).run(...Object.values(row));
  }

  remove(folder: string): void {
    for (const table of ["loopcheck_runs", "pending"]) {
      this.db.prepare(`delete from ${table} where folder = ?`).run(folder);
    }
  }

  [Symbol.dispose](): void {
    this.db.close();
  }
}
