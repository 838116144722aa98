import { sha256 } from "../../base/bytes.ts";
import type { Bench } from "../schema.ts";
import { Secrets } from "./secrets.ts";
import type { Service } from "./service.ts";

/**
 * Names what a call switches on, alike in every bench file: by the call that switches it off. Throws
 * a `RunError` if either call needs a variable that is not set, while nothing is on yet.
 */
export async function switchedBy(bench: Bench, device: string, call: string): Promise<string> {
  const service = bench.devices[device] as Service;
  const { safe } = service.calls[call];
  const { expand } = new Secrets();
  const wordsOf = (name: string): string[] => {
    if (service.model === "http") {
      Object.values(service.headers).forEach((value) => expand(value));
      const { method, path } = service.calls[name];
      return [method, expand(service.url), expand(path)];
    }
    const { run, env } = service.calls[name];
    const variables = Object.entries({ ...service.env, ...env }).map((pair) => pair.join("="));
    return [bench.folder ?? "", ...[...run, ...variables].map((text) => expand(text))];
  };
  wordsOf(call);
  return (await sha256(JSON.stringify(wordsOf(safe!)))).slice(0, 16);
}
