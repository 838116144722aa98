// One request to an `http` device.
import type { IncomingMessage } from "node:http";
import { messageOf, RunError } from "../../base/errors.ts";
import { VERSION } from "../../base/version.ts";
import { duration } from "../../base/words.ts";
import type { HttpCall, HttpReply, HttpSettings, Occasion } from "./call.ts";
import { bodyOf, unknownCharset } from "./http_body.ts";
import { exchange, isUntrusted, type Outgoing } from "./http_exchange.ts";
import { expandEncoded, fillPath } from "./template.ts";

/** The largest reply, in MiB. All of it goes into the recording. */
const LARGEST = 1;
/** In milliseconds: how long a delivery waits for a body, which it needs only for a message. */
const BODY_TIMEOUT = 1000;

const REASONS: Record<string, string> = {
  ECONNREFUSED: "the connection was refused. Check the url, and that the server is running",
  ECONNRESET: "the connection was closed before the whole reply had come",
  ENOTFOUND: "the server's name is not known. Check the url",
  EAI_AGAIN: "the server's name could not be looked up. Check the network",
};

type HttpOccasion = Occasion & { idempotencyKey?: string };

/** The reply to a delivery. Secrets are hidden, and `body` is empty if it could not be read. */
export interface Receipt extends HttpReply {
  headers: { location?: string; date?: string; "retry-after"?: string };
}

/** A call's `timeout` ran out. */
export class HttpTimeout extends RunError {}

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

async function read(response: IncomingMessage): Promise<HttpReply> {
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
  const bytes = await new Blob(pieces).bytes();
  const reply = { status: response.statusCode!, body: bodyOf(bytes, type) };
  if (reply.status >= 300) return reply;
  const charset = unknownCharset(bytes, type);
  if (charset) throw new RunError("bad-reply", `the reply's charset ${charset} is not supported`);
  if (isBroken(reply, type)) {
    throw new RunError("bad-reply", "the reply is JSON that is damaged or cut short");
  }
  return reply;
}

/** Once the status has come, nothing that happens to the body or the connection changes it. */
async function readReceipt(response: IncomingMessage, broken: Promise<never>): Promise<Receipt> {
  const late = Promise.withResolvers<undefined>();
  const timer = setTimeout(() => late.resolve(undefined), BODY_TIMEOUT);
  const reply = await Promise.race([read(response), broken, late.promise]).catch(() => undefined);
  clearTimeout(timer);
  const { location, date, "retry-after": retryAfter } = response.headers;
  const headers = { location, date, "retry-after": retryAfter };
  return { status: response.statusCode!, body: reply?.body ?? "", headers };
}

function reasonFor(error: unknown): string {
  const code = error instanceof Error && "code" in error ? String(error.code) : "";
  const reason = REASONS[code] ?? (messageOf(error) || code);
  return isUntrusted(error)
    ? `${reason}. To trust your own authority, add it to the system's certificate store, ` +
      "or set NODE_EXTRA_CA_CERTS to its PEM file"
    : reason;
}

async function request<Reply extends HttpReply>(
  device: HttpSettings,
  call: HttpCall,
  occasion: HttpOccasion,
  readReply: (response: IncomingMessage, broken: Promise<never>) => Promise<Reply>,
): Promise<Reply> {
  const { label, secrets, input, signal } = occasion;
  const late = new AbortController();
  const timer = setTimeout(() => late.abort(), call.timeout);
  secrets.learn(device);
  try {
    const outgoing: Outgoing = {
      url: urlOf(device, call, occasion),
      method: call.method,
      headers: headersOf(device, occasion),
      body: input,
    };
    const stop = AbortSignal.any(signal ? [signal, late.signal] : [late.signal]);
    const reply = await exchange(outgoing, stop, readReply);
    return { ...reply, body: secrets.hide(reply.body) };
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
    const Failure = late.signal.aborted ? HttpTimeout : RunError;
    throw new Failure("no-reply", secrets.hide(`${label} (${where}) did not answer: ${reason}`));
  } finally {
    clearTimeout(timer);
  }
}

/**
 * Makes a call once, and gives the reply whatever its status. A redirect is a reply like any other.
 * Throws a `RunError` if there is no whole reply.
 */
export function sendHttp(
  device: HttpSettings,
  call: HttpCall,
  occasion: HttpOccasion,
): Promise<HttpReply> {
  return request(device, call, occasion, (reply, broken) => Promise.race([read(reply), broken]));
}

/** Like {@link sendHttp}, but it throws only if no status comes. */
export async function deliverHttp(
  device: HttpSettings,
  call: HttpCall,
  occasion: HttpOccasion,
): Promise<Receipt> {
  const { headers, ...reply } = await request(device, call, occasion, readReceipt);
  return { ...reply, headers: { ...headers, location: occasion.secrets.hide(headers.location) } };
}
