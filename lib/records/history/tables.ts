// The tables in PostgreSQL: making them, and bringing older ones up to date.
import { checkFormat } from "../../base/format.ts";
import { postgres, type Sql } from "../../base/deps/postgres.ts";
import type { Columns } from "./history.ts";

/** It rises only for a change that an older station could not sync to. */
const DATABASE_FORMAT = 1;

/** PostgreSQL's code for a missing grant. */
export const NO_PRIVILEGE = "42501";
const LOCKED = "55P03";

/**
 * For every transaction that writes, whatever the server's default. One that has waited for another
 * station must see what that one wrote, and a stricter level would hide it or fail.
 */
export const READ_COMMITTED = "isolation level read committed";

const SCHEMA = `
  create table loopcheck_runs (
    id text primary key, started_at timestamptz not null, duration_ms double precision not null,
    serial text, sequence text not null, sequence_path text not null, verdict text not null,
    source text not null, station text not null, operator text, bench text not null,
    error_kind text, error_message text, failed jsonb not null, judged smallint not null,
    retried smallint not null, folder text not null,
    setup text not null, layout text not null, sample bytea not null,
    synced_at timestamptz not null default now());
  create index on loopcheck_runs (serial, sequence, source, judged, started_at);
  create index on loopcheck_runs (started_at, id);
  create table loopcheck_measurements (
    run_id text references loopcheck_runs on delete cascade, position integer,
    name text not null, step text, value double precision, value_text text, unit text,
    status text not null, min double precision, max double precision, outcome text not null,
    primary key (run_id, position));
  create table loopcheck_files (
    run_id text references loopcheck_runs on delete cascade, name text, content bytea not null,
    primary key (run_id, name));
  create table loopcheck_layouts (layout text primary key, quantities text not null);
  create table loopcheck_format (format integer not null);
  insert into loopcheck_format values (${DATABASE_FORMAT});`;

const ORDER_COLUMN = "alter table loopcheck_runs add ordered_at timestamptz";
const ORDER_INDEX =
  "create index on loopcheck_runs (coalesce(ordered_at, started_at), started_at, id)";

// An older station names none of these when it syncs, and its runs are all for production.
const LABEL_COLUMNS = `alter table loopcheck_runs add variant text,
  add purpose text not null default 'production', add tags jsonb not null default '{}', add slot text`;

const INSTRUMENTS_COLUMN = "alter table loopcheck_runs add instruments jsonb";

/** Whether the tables are there. Refuses those of a later version. */
export async function hasTables(sql: Pick<Sql, "unsafe">): Promise<boolean> {
  const found = await sql.unsafe(
    "select from pg_class where relname = 'loopcheck_format' and pg_table_is_visible(oid)",
  );
  if (found.length === 0) return false;
  const [{ format }] = await sql.unsafe("select format from loopcheck_format");
  checkFormat(format, DATABASE_FORMAT, "the database");
  return true;
}

/** Which of the later columns the runs have. */
export async function columnsOf(sql: Pick<Sql, "unsafe">): Promise<Columns> {
  const found = await sql.unsafe(
    "select attname from pg_attribute where attrelid = 'loopcheck_runs'::regclass",
  );
  const has = (name: string): boolean => found.some(({ attname }) => attname === name);
  return { ordered: has("ordered_at"), labelled: has("purpose"), instrumented: has("instruments") };
}

function notNow(error: unknown): false {
  if (error instanceof postgres.PostgresError && [NO_PRIVILEGE, LOCKED].includes(error.code)) {
    return false;
  }
  throw error;
}

/**
 * Creates the tables, or brings them up to date if this role may. Two stations may do so at once.
 * Gives the columns that the runs then have.
 */
export async function prepareTables(sql: Sql): Promise<Columns> {
  return await sql.begin(READ_COMMITTED, async (sql) => {
    await sql`select pg_advisory_xact_lock(hashtext('loopcheck'))`;
    if (!await hasTables(sql)) await sql.unsafe(SCHEMA);
    const columns = await columnsOf(sql);
    if (Object.values(columns).every(Boolean)) return columns;
    // Asked first, or every sync of another role would put an error in the server's log.
    const [{ owns }] = await sql`select pg_has_role(relowner, 'usage') as owns
      from pg_class where oid = 'loopcheck_runs'::regclass`;
    if (!owns) return columns;
    // While this waits behind someone's long query, every other station waits behind it.
    await sql`set local lock_timeout = '2s'`;
    const tryTo = (change: string): Promise<boolean> =>
      sql.savepoint((sql) => sql.unsafe(change)).then(() => true, notNow);
    if (!columns.ordered) {
      if (!await tryTo(ORDER_COLUMN)) return columns;
      // It is only for speed, and needs a grant that the owner may have lost.
      await tryTo(ORDER_INDEX);
    }
    const labelled = columns.labelled || await tryTo(LABEL_COLUMNS);
    const instrumented = columns.instrumented || labelled && await tryTo(INSTRUMENTS_COLUMN);
    return { ordered: true, labelled, instrumented };
  });
}
