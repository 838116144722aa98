// One request to an `http` device. It is not made with `fetch`, which would send it, and its
// secrets, to whatever proxy the environment names.
import type { IncomingMessage } from "node:http";
import { messageOf, RunError } from "../../base/errors.ts";
import { VERSION } from "../../base/version.ts";
import { duration } from "../../base/words.ts";
import type { HttpCall, HttpReply, HttpSettings, Occasion } from "./call.ts";
import { bodyOf } from "./http_body.ts";
import { expandEncoded, fillPath } from "./template.ts";

/** The largest reply, in MiB. All of it goes into the recording. */
const LARGEST = 1;

const REASONS: Record<string, string> = {
  ECONNREFUSED: "the connection was refused. Check the url, and that the server is running",
  ECONNRESET: "the connection was closed before the whole reply had come",
  ENOTFOUND: "the server's name is not known. Check the url",
  EAI_AGAIN: "the server's name could not be looked up. Check the network",
};

type HttpOccasion = Occasion & { idempotencyKey?: string };

interface Outgoing {
  url: URL;
  method: string;
  headers: Record<string, string>;
  body?: Uint8Array;
}

function urlOf(device: HttpSettings, call: HttpCall, { values, secrets }: Occasion): URL {
  // A "/" or "#" in a password must not change which server is meant.
  const encoded = device.url.replace(
    /(?<=\/\/)[^/]*@|\?.*/g,
    (part) => expandEncoded(part, secrets.expand),
  );
  const url = URL.parse(secrets.expand(encoded));
  if (!url || !["http:", "https:"].includes(url.protocol)) {
    throw new RunError("refused", "its url is not an address that begins with http:// or https://");
  }
  const [path, ...query] = fillPath(call.path, values, secrets.expand).split("?");
  if (path) url.pathname = `${url.pathname.replace(/\/$/, "")}/${path.replace(/^\//, "")}`;
  url.search = [url.search.slice(1), query.join("?")].filter(Boolean).join("&");
  return url;
}

function headersOf(device: HttpSettings, occasion: HttpOccasion): Record<string, string> {
  const { input, idempotencyKey, secrets } = occasion;
  const headers: Record<string, string> = {
    "accept": "application/json, */*;q=0.5",
    "accept-encoding": "identity",
    "user-agent": `loopcheck/${VERSION}`,
  };
  if (input) headers["content-type"] = "application/json";
  for (const [name, template] of Object.entries(device.headers)) {
    const value = headers[name.toLowerCase()] = secrets.expand(template).trim();
    if (/[^\t -~]/.test(value)) {
      throw new RunError("refused", `its header ${name} may hold only one line of ASCII text`);
    }
  }
  if (input) headers["content-length"] = String(input.length);
  if (idempotencyKey) headers["idempotency-key"] = idempotencyKey;
  return headers;
}

/** Whether a reply says that it is JSON, and begins like it, but is not. */
function isBroken({ body }: HttpReply, type = ""): boolean {
  return /json/i.test(type) && typeof body === "string" && /^\s*[[{]/.test(body);
}

async function read(response: IncomingMessage, isUsed: boolean): Promise<HttpReply> {
  const { "content-type": type, "content-encoding": packing = "identity" } = response.headers;
  const pieces: Uint8Array<ArrayBuffer>[] = [];
  let size = 0;
  for await (const piece of response) {
    size += piece.length;
    if (size > LARGEST * 2 ** 20) {
      throw new RunError("bad-reply", `the reply is larger than ${LARGEST} MiB`);
    }
    pieces.push(piece);
  }
  if (size > 0 && packing !== "identity") {
    throw new RunError("bad-reply", `the reply is packed as ${packing}, which was not asked for`);
  }
  const reply = {
    status: response.statusCode!,
    body: bodyOf(await new Blob(pieces).bytes(), type),
  };
  if (isUsed && reply.status < 300 && isBroken(reply, type)) {
    throw new RunError("bad-reply", "the reply is JSON that is damaged or cut short");
  }
  return reply;
}

/** Each has a connection of its own, so that none is sent into one that the server has closed. */
async function exchange(outgoing: Outgoing, signal: AbortSignal): Promise<HttpReply> {
  const { url, method, headers, body } = outgoing;
  const client = url.protocol === "https:" ? await import("node:https") : await import("node:http");
  signal.throwIfAborted();
  const request = client.request(url, { method, headers, agent: false });
  const { promise, resolve, reject } = Promise.withResolvers<HttpReply>();
  signal.addEventListener("abort", reject);
  request.on("error", reject).on(
    "response",
    (response) => read(response, !headers["idempotency-key"]).then(resolve, reject),
  );
  try {
    request.end(body);
    return await promise;
  } finally {
    signal.removeEventListener("abort", reject);
    request.destroy();
  }
}

function reasonFor(error: unknown): string {
  const code = error instanceof Error && "code" in error ? String(error.code) : "";
  const reason = REASONS[code] ?? (messageOf(error) || code);
  return /^UNABLE_TO_|SELF_SIGNED/.test(code)
    ? `${reason}. To trust your own authority, set NODE_EXTRA_CA_CERTS to its PEM file`
    : reason;
}

/**
 * Makes a call once, and gives the reply whatever its status. A redirect is a reply like any other.
 * Throws a `RunError` if there is no whole reply.
 */
export async function sendHttp(
  device: HttpSettings,
  call: HttpCall,
  occasion: HttpOccasion,
): Promise<HttpReply> {
  const { label, secrets, input, signal } = occasion;
  const late = new AbortController();
  const timer = setTimeout(() => late.abort(), call.timeout);
  secrets.learn(device);
  try {
    const url = urlOf(device, call, occasion);
    const { status, body } = await exchange(
      { url, method: call.method, headers: headersOf(device, occasion), body: input },
      AbortSignal.any(signal ? [signal, late.signal] : [late.signal]),
    );
    return { status, body: secrets.hide(body) };
  } catch (error) {
    if (error instanceof RunError) {
      throw new RunError(error.kind, secrets.hide(`${label}: ${error.message}`), error.excuse);
    }
    if (signal?.aborted) throw new RunError("aborted", `${label} was stopped`);
    const reason = late.signal.aborted
      ? `no whole reply came within ${duration(call.timeout)}`
      : reasonFor(error);
    // As the bench file has it, less any log-in or query.
    const where = device.url.replace(/(?<=\/\/)[^/]*@|\?.*/g, "");
    throw new RunError("no-reply", secrets.hide(`${label} (${where}) did not answer: ${reason}`));
  } finally {
    clearTimeout(timer);
  }
}
