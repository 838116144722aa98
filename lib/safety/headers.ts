// The headers of an `http` device, which its safe call needs, and which may be secret.
import { yaml } from "../base/deps/yaml.ts";
import { readBounded } from "../base/input/text_file.ts";
import type { Bench } from "../bench/schema.ts";
import { isService } from "../bench/services/service.ts";
import { NOT_STORED } from "../bench/services/stored_bench.ts";

/** An `http` device of today's bench file. */
export interface Server {
  name: string;
  url: unknown;
  headers: Record<string, unknown>;
}

/** Such as `Bearer ${secret:TOKEN}`. */
const VARIABLE = /^((Bearer|Basic|Token) )?\$\{(env|secret):[^}]*\}$/i;
const MAX_BYTES = 2 ** 20;

function mapHeaders(
  bench: Bench,
  change: (server: Server, header: string, value: string) => string,
): Bench {
  const devices = Object.entries(bench.devices).map(([name, device]) => {
    if (!isService(device) || device.model !== "http") return [name, device];
    const headers = Object.entries(device.headers)
      .map(([header, value]) => [header, change({ ...device, name }, header, value)]);
    return [name, { ...device, headers: Object.fromEntries(headers) }];
  });
  return { ...bench, devices: Object.fromEntries(devices) };
}

/** A bench as its journal holds it: without any header's value that could be a secret itself. */
export function withoutSecrets(bench: Bench): Bench {
  const isPlain = (header: string, value: string) =>
    VARIABLE.test(value) || /^(accept|content-type)$/i.test(header);
  return mapHeaders(bench, (_, header, value) => isPlain(header, value) ? value : NOT_STORED);
}

function valueAt(data: unknown, key: string): unknown {
  return Object.entries(Object(data)).find(([one]) => one.toLowerCase() === key.toLowerCase())?.[1];
}

/** A journal's bench, with what it lacks from today's entry for the same server. */
export function withHeaders(bench: Bench, servers: Server[]): Bench {
  return mapHeaders(bench, ({ name, url }, header, value) => {
    if (value !== NOT_STORED) return value;
    const same = servers.filter((server) => server.url === url);
    const server = same.find((server) => server.name === name) ?? same[0];
    const found = valueAt(server?.headers, header);
    return typeof found === "string" ? found : value;
  });
}

/** The servers of a bench, or of what a bench file holds. */
export function serversOf(bench: unknown): Server[] {
  return Object.entries(Object(valueAt(bench, "devices"))).map(([name, entry]) => (
    { name, url: valueAt(entry, "url"), headers: Object(valueAt(entry, "headers")) }
  ));
}

/** The servers of a bench file that has mistakes, as far as they can be made out. */
export function serversInFile(path: string): Server[] {
  try {
    const text = new TextDecoder().decode(readBounded(path, "bench file", MAX_BYTES));
    const options = { schema: "failsafe", merge: true, logLevel: "silent" } as const;
    return serversOf(yaml.parseDocument(text, options).toJS());
  } catch {
    return [];
  }
}
