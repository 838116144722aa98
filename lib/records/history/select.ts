/** What a query's values may be. */
export type Value = string | number;

/** Runs a query whose values stand in it as `$1`, `$2`. */
export type Select = (sql: string, values: Value[]) => unknown[] | Promise<unknown[]>;
