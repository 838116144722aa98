import { sha256 } from "../../base/bytes.ts";
import { addressesOf } from "../../line/port/gateway_address.ts";
import type { Bench } from "../schema.ts";
import { Secrets } from "./secrets.ts";
import type { Service } from "./service.ts";

/** A hash of a switching call's safe call, with its `url` and its other texts filled in. */
async function hashOf(
  bench: Bench,
  device: string,
  call: string,
  { respell = (url: string) => url, omitsSecrets = false } = {},
): Promise<string> {
  const service = bench.devices[device] as Service;
  const { safe } = service.calls[call];
  const secrets = new Secrets();
  const expand = (text: string) =>
    secrets.expand(omitsSecrets ? text.replace(/\$\{secret:[^}]*\}/g, "") : text);
  const wordsOf = (name: string): string[] => {
    if (service.model === "http") {
      Object.values(service.headers).forEach((value) => expand(value));
      const { method, path } = service.calls[name];
      return [method, respell(secrets.expand(service.url)), expand(path)];
    }
    const { run, env } = service.calls[name];
    const variables = Object.entries({ ...service.env, ...env }).map((pair) => pair.join("="));
    return [bench.folder ?? "", ...[...run, ...variables].map((text) => expand(text))];
  };
  wordsOf(call);
  return (await sha256(JSON.stringify(wordsOf(safe!)))).slice(0, 16);
}

/** Where a call's safe call goes. A secret outside the `url` may be changed without moving it. */
export function targetOf(bench: Bench, device: string, call: string): Promise<string> {
  return hashOf(bench, device, call, { omitsSecrets: true });
}

/**
 * Names what a call switches on, alike in every bench file: by the call that switches it off. An HTTP
 * server gives a further name for each of its addresses. Throws a `RunError` if either call needs a
 * variable that is not set, while nothing is on yet.
 */
export async function namesOfSwitched(
  bench: Bench,
  device: string,
  call: string,
): Promise<string[]> {
  const name = await hashOf(bench, device, call);
  const service = bench.devices[device] as Service;
  const url = service.model === "http" && URL.parse(new Secrets().expand(service.url));
  if (!url) return [name];
  const addresses = await addressesOf(url.hostname.replace(/^\[|\]$/g, "")).catch(() => []);
  const path = url.pathname.replace(/\/$/, "") + url.search;
  // Several names may share an address and be different servers, but relays seldom do.
  const others = addresses.map((ip) =>
    hashOf(bench, device, call, { respell: () => `${ip} ${url.port} ${path}` })
  );
  return [name, ...await Promise.all(others)];
}
