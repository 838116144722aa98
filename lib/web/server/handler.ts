// What the station and the dashboard do with every request.
import { messageOf, UsageError } from "../../base/errors.ts";
import type { Access } from "./access.ts";

const HEADERS = {
  "cache-control": "no-store",
  "x-content-type-options": "nosniff",
  "referrer-policy": "same-origin",
  "content-security-policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; " +
    "img-src 'self' data:; frame-ancestors 'none'; form-action 'self'; base-uri 'none'",
};

/** Answers a request, or gives `undefined` if there is nothing at its address. */
export type Route = (url: URL, request: Request) => Promise<Response | undefined>;

/** Lets in only what `access` allows. `codeOf` names a refusal for a page that translates it. */
export function handler(
  access: Access,
  routes: Partial<Record<string, Route>>,
  codeOf?: (error: UsageError) => string | undefined,
): (request: Request) => Promise<Response> {
  const answer = async (request: Request) => {
    const url = URL.parse(request.url);
    if (!url) throw new UsageError("the request's Host is not valid");
    return access.check(request, url) ?? await routes[request.method]?.(url, request) ??
      Response.json({ error: "there is nothing here" }, { status: 404 });
  };

  return async (request) => {
    const response = await answer(request).catch((error) =>
      error instanceof UsageError
        ? Response.json({ error: error.message, code: codeOf?.(error) }, { status: 400 })
        : Response.json({ error: messageOf(error) }, { status: 500 })
    );
    for (const [name, value] of Object.entries(HEADERS)) {
      if (!response.headers.has(name)) response.headers.set(name, value);
    }
    return response;
  };
}
