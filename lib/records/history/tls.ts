// Whether a connection to PostgreSQL is encrypted, by the rules of psql.
import { reasonOf, UsageError } from "../../base/errors.ts";
import { show, suggest } from "../../base/words.ts";

const MODES = ["disable", "allow", "prefer", "require", "verify-ca", "verify-full"];
const FILES = ["sslrootcert", "sslcert", "sslkey"];

/** What to tell the driver. Without `ssl`, it does as the URL says. */
export interface Encryption {
  ssl?: "prefer" | false;
}

/** The ways to connect, best first. Throws a `UsageError` for a setting that cannot work. */
export function encryptionsFor(url: string): Encryption[] {
  const query = new URL(url).searchParams;
  const mode = query.get("sslmode") || Deno.env.get("PGSSLMODE");
  if (mode && !MODES.includes(mode)) {
    throw new UsageError(`there is no sslmode ${show(mode)}. ${suggest(mode, MODES)}`);
  }
  for (const key of FILES) {
    const path = query.get(key);
    try {
      if (path && path !== "system") Deno.readFileSync(path);
    } catch (error) {
      throw new UsageError(`cannot read the ${key} ${path}: ${reasonOf(error)}`);
    }
  }
  // Whoever names a certificate, or uses the driver's own settings, is never given less.
  const strict = [...FILES, "ssl", "sslnegotiation"].some((key) => query.has(key)) ||
    Deno.env.get("PGSSL");
  if (strict || (mode && mode !== "prefer" && mode !== "allow")) return [{}];
  const preferred: Encryption[] = [{ ssl: "prefer" }, { ssl: false }];
  return mode === "allow" ? preferred.reverse() : preferred;
}

/** Whether an error is of the handshake or the certificate. */
export function isTlsFailure(error: unknown): boolean {
  const { code, message } = error as { code?: string; message?: string };
  return /SSL|TLS|CERT|SIGNATURE|ISSUER/i.test(code ?? "") ||
    /\bTLS\b|certificate|handshake|fatal alert/i.test(message ?? "");
}
