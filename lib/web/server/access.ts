// Who may use a station or a dashboard. A web page on the line PC can send requests to it, and must get nowhere.
import { timingSafeEqual } from "node:crypto";
import { UsageError } from "../../base/errors.ts";

export const TOKEN_VARIABLE = "LOOPCHECK_TOKEN";
const SHORTEST_TOKEN = 16;
const YEAR = 365 * 86_400;

function isLoopback(host: string): boolean {
  return /^(localhost|127(\.\d{1,3}){3}|::1|\[::1\])$/i.test(host);
}

function refusal(status: number, why: string): Response {
  return Response.json({ error: why }, { status });
}

/** The door of a server that listens on one address. */
export class Access {
  #local: boolean;
  #token?: string;
  #what: string;

  /** Throws a `UsageError` if the address needs a token and there is none. */
  constructor(host: string, token: string | undefined, what = "station") {
    this.#what = what;
    this.#local = isLoopback(host);
    this.#token = token || undefined;
    const sound = new RegExp(`^[\\w.~+/=-]{${SHORTEST_TOKEN},}$`).test(token ?? "");
    if (sound || (this.#local && !token)) return;
    throw new UsageError(
      `${token ? "The token will not do" : `Others can reach ${host}, so it needs a token`}: set ` +
        `${TOKEN_VARIABLE} to ${SHORTEST_TOKEN} or more random letters and digits`,
    );
  }

  /** The answer to a request that may go no further, or `undefined` if it may. */
  check({ headers, method }: Request, url: URL): Response | undefined {
    // Another site can point a name of its own at this machine. It has no token for that name.
    if (this.#local && !isLoopback(url.hostname)) {
      return refusal(403, `open the ${this.#what} as localhost or 127.0.0.1`);
    }
    const origin = headers.get("origin");
    if (origin !== null && URL.parse(origin)?.host !== url.host) {
      return refusal(403, "the request came from another page");
    }
    // A form on another page cannot send this type, and a script there must ask first.
    if (method !== "GET" && !/^application\/json\b/i.test(headers.get("content-type") ?? "")) {
      return refusal(415, "send application/json");
    }
    return this.#token === undefined ? undefined : this.#checkToken(headers, url);
  }

  #checkToken(headers: Headers, url: URL): Response | undefined {
    const name = `loopcheck-${url.port}`;
    if (this.#isToken(url.searchParams.get("token")?.replaceAll(" ", "+"))) {
      const cookie = `${name}=${this.#token}; Path=/; Max-Age=${YEAR}; HttpOnly; SameSite=Lax`;
      return new Response(null, {
        status: 303,
        headers: { "location": "/", "set-cookie": cookie },
      });
    }
    const given = [
      headers.get("authorization")?.replace(/^Bearer /i, ""),
      new RegExp(`(?:^|; )${name}=([^;]*)`).exec(headers.get("cookie") ?? "")?.[1],
    ];
    if (given.some((text) => this.#isToken(text))) return undefined;
    return refusal(401, `this ${this.#what} needs its token: open /?token=TOKEN once`);
  }

  #isToken(text = ""): boolean {
    const [given, own] = [text, this.#token].map((one) => new TextEncoder().encode(one));
    return given.length === own.length && timingSafeEqual(given, own);
  }
}
