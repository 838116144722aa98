// The connection for one request. It is not made with `fetch`, which would send the request, and
// its secrets, to whatever proxy the environment names.
import type { IncomingMessage } from "node:http";

/** A request, ready to send. */
export interface Outgoing {
  url: URL;
  method: string;
  headers: Record<string, string>;
  body?: Uint8Array;
}

/** Reads a response. `broken` rejects if the connection fails or the call is stopped. */
type Reader<Reply> = (response: IncomingMessage, broken: Promise<never>) => Promise<Reply>;

/** Whether a connection failed because no trusted authority signed the server's certificate. */
export function isUntrusted(error: unknown): boolean {
  return error instanceof Error && "code" in error &&
    /^UNABLE_TO_|SELF_SIGNED/.test(String(error.code));
}

async function systemAuthorities(): Promise<string[]> {
  const { getCACertificates } = await import("node:tls");
  try {
    return getCACertificates("system");
  } catch {
    // A store that cannot be read trusts nothing, and the first error says what to do.
    return [];
  }
}

/** Each has a connection of its own, so that none is sent into one that the server has closed. */
async function connect<Reply>(
  { url, method, headers, body }: Outgoing,
  signal: AbortSignal,
  read: Reader<Reply>,
  ca?: string[],
): Promise<Reply> {
  const client = url.protocol === "https:" ? await import("node:https") : await import("node:http");
  signal.throwIfAborted();
  // Without `proxyEnv`, any agent obeys NODE_USE_ENV_PROXY.
  const options = { proxyEnv: {}, keepAlive: false, ...ca && { ca } };
  const agent = new client.Agent(options);
  const request = client.request(url, { method, headers, agent });
  const broken = Promise.withResolvers<never>();
  const response = Promise.withResolvers<IncomingMessage>();
  signal.addEventListener("abort", broken.reject);
  request.on("error", broken.reject).on("response", response.resolve);
  try {
    request.end(body);
    return await read(await Promise.race([response.promise, broken.promise]), broken.promise);
  } finally {
    signal.removeEventListener("abort", broken.reject);
    request.destroy();
  }
}

/** Sends a request once, straight to its server, and closes the connection when `read` is done. */
export async function exchange<Reply>(
  outgoing: Outgoing,
  signal: AbortSignal,
  read: Reader<Reply>,
): Promise<Reply> {
  try {
    return await connect(outgoing, signal, read);
  } catch (error) {
    // The system's store comes second, because `ca` replaces all that Deno trusts, and Deno does
    // not list what DENO_CERT added. Nothing was sent on the connection that failed.
    const ca = isUntrusted(error) ? await systemAuthorities() : [];
    if (ca.length === 0) throw error;
    return await connect(outgoing, signal, read, ca);
  }
}
