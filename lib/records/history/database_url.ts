import { UsageError } from "../../base/errors.ts";

export const DATABASE_VARIABLE = "LOOPCHECK_DATABASE_URL";

/** The database's URL, from the environment. Throws a `UsageError` that does not repeat it. */
export function databaseUrl(): string {
  const url = Deno.env.get(DATABASE_VARIABLE)?.trim();
  if (url && /^postgres(ql)?:\/\//.test(url) && URL.canParse(url)) return url;
  throw new UsageError(
    `${DATABASE_VARIABLE} is ${url ? "not a PostgreSQL URL" : "not set"}. It should read like ` +
      "postgres://USER:PASSWORD@HOST/DATABASE, with any @ : / # in the password percent-encoded",
  );
}
