// The PostgreSQL that stations share. Its URL holds a password, so no message may repeat it.
import { RunError, UsageError } from "../../base/errors.ts";
import { postgres, type Sql } from "../../base/deps/postgres.ts";
import { DATABASE_VARIABLE, databaseUrl } from "./database_url.ts";
import { History } from "./history.ts";
import type { Select, Value } from "./select.ts";
import { columnsOf, hasTables, NO_PRIVILEGE, READ_COMMITTED } from "./tables.ts";
import { encryptionsFor, isTlsFailure } from "./tls.ts";

/** In seconds. */
const CONNECT_TIMEOUT = 10;
/** A server that has stopped answering keeps its connection open. In milliseconds. */
const PATIENCE = 120_000;

/** Times and JSON come and go as the texts that SQLite has. */
const AS_TEXT = {
  time: { to: 1184, from: [1184], serialize: String, parse: (t: string) => new Date(t).toJSON() },
  json: { to: 3802, from: [3802], serialize: String, parse: String },
};

/** The driver's own way with bytes, through `Buffer`, takes several times as long. */
const BYTES = {
  to: 17,
  from: [17],
  serialize: (bytes: Uint8Array) => `\\x${bytes.toHex()}`,
  parse: (text: string) => Uint8Array.fromHex(text.slice(2)),
};

/** The server takes longer to compile a query of many runs than to run it. Bytes must come as hex. */
const FOR_READING = `select set_config(name, case name when 'jit' then 'off' else 'hex' end, true)
  from pg_settings where name in ('jit', 'bytea_output')`;

/** The server's own words, and what to do about them. */
export function refusalText({ code, message }: { code?: string; message: string }): string {
  const [UNTRANSLATABLE, UNSUPPORTED] = ["22P05", "0A000"];
  if (code === NO_PRIVILEGE) {
    return `${message}. docs/history.md lists the grants that a role needs`;
  }
  if (code === UNTRANSLATABLE || code === UNSUPPORTED && message.includes("UTF8")) {
    return `${message}. loopcheck needs a database whose encoding is UTF8. Create one with: ` +
      "createdb --encoding=UTF8 --locale=C --template=template0 NAME";
  }
  return message;
}

function explain(error: unknown): Error {
  if (error instanceof UsageError || error instanceof RunError) return error;
  return new RunError("storage", reasonText(error as Error & { code?: string }));
}

/** Only the server's own words are passed on: the driver's may quote the URL. */
function reasonText(error: Error & { code?: string }): string {
  const { code, name } = error;
  const database = `the database in ${DATABASE_VARIABLE}`;
  if (error instanceof postgres.PostgresError) return `the database refused: ${refusalText(error)}`;
  if (isTlsFailure(error)) {
    return `${database} cannot be reached with TLS (${
      code ?? name
    }). Check sslmode and sslrootcert`;
  }
  return code ? `${database} cannot be reached (${code})` : `cannot use ${database} (${name})`;
}

/** Gives up on a piece of work that the server never finishes. */
export function inTime<T>(work: PromiseLike<T>): Promise<T> {
  const { promise, reject } = Promise.withResolvers<never>();
  const timer = setTimeout(
    reject,
    PATIENCE,
    new RunError("storage", "the database does not answer"),
  );
  return Promise.race([work, promise]).finally(() => clearTimeout(timer));
}

/** Whether a server that was reached may take a connection that is encrypted otherwise. */
function mayTakeOther(error: unknown): boolean {
  const NOT_IN_PG_HBA = "28000";
  return error instanceof postgres.PostgresError
    ? error.code === NOT_IN_PG_HBA
    : isTlsFailure(error);
}

async function connect(url: string): Promise<Sql> {
  const failures: unknown[] = [];
  for (const encryption of encryptionsFor(url)) {
    const options = {
      max: 1,
      // Behind a pooler, the next transaction may get another connection, which lacks the statement.
      prepare: false,
      connect_timeout: CONNECT_TIMEOUT,
      onnotice() {},
      types: { ...AS_TEXT, bytes: BYTES },
      connection: { DateStyle: "ISO" },
      ...encryption,
    };
    const sql = postgres(url, options) as unknown as Sql;
    try {
      await inTime(sql`select`);
      return sql;
    } catch (error) {
      await sql.end({ timeout: 0 });
      if (!mayTakeOther(error)) throw error;
      failures.push(error);
    }
  }
  throw failures[0];
}

/** Connects for as long as `use` takes. */
export async function withDatabase<T>(use: (sql: Sql) => Promise<T>): Promise<T> {
  const url = databaseUrl();
  let sql;
  try {
    return await use(sql = await connect(url));
  } catch (error) {
    throw explain(error);
  } finally {
    await sql?.end({ timeout: 0 });
  }
}

/** In a transaction of its own: behind a pooler, no setting lasts longer, or is ours alone. */
async function read(sql: Sql, text: string, values: Value[]): Promise<unknown[]> {
  const [, rows] = await sql.begin(
    `${READ_COMMITTED} read only`,
    (sql) => [sql.unsafe(FOR_READING), sql.unsafe(text, values)],
  );
  return rows;
}

/** The runs of every station that has synced. It only reads. */
export function withSharedHistory<T>(use: (history: History) => Promise<T>): Promise<T> {
  return withDatabase(async (sql) => {
    if (!await inTime(hasTables(sql))) {
      throw new UsageError("the database has no runs yet. Send some with: loopcheck sync");
    }
    const columns = await inTime(columnsOf(sql));
    const select: Select = (text, values) => inTime(read(sql, text, values));
    return await use(new History(select, columns, databaseUrl()));
  });
}
