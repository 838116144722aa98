import { packed } from "../base/portable.ts";
import { suggest } from "../base/words.ts";
import type { Runtime } from "./runtime.ts";
import type { Supervisor } from "./supervisor.ts";

/** What the language asks of any object. `then` above all: `await device` must not be a call. */
function isProtocol(key: string | symbol): key is symbol {
  return typeof key === "symbol" || ["then", "toJSON"].includes(key) || key in Object.prototype;
}

/** What JSON would drop or turn into something else goes as words, which no driver accepts. */
function portable(this: Record<string, unknown>, key: string, value: unknown): unknown {
  // By now a Buffer's `toJSON` has made something else of it.
  if (this[key] instanceof Uint8Array || value instanceof RegExp) return packed(this[key]);
  if (value instanceof Promise) return "(a promise: is an await missing?)";
  const lost = value === undefined || ["function", "symbol", "bigint"].includes(typeof value) ||
    (typeof value === "number" && !Number.isFinite(value));
  return lost ? `(${typeof value === "function" ? "a function" : String(value)})` : value;
}

function portableArguments(args: unknown[]): unknown[] {
  while (args.length > 0 && args.at(-1) === undefined) args.pop();
  return args.every(Number.isFinite) ? args : JSON.parse(JSON.stringify(args, portable));
}

/** The devices that a sequence declared. Each method goes to the host, whose driver defines it. */
export function deviceProxies(runtime: Runtime, supervisor: Supervisor, names: string[]): object {
  const deviceOf = (device: string) =>
    new Proxy({}, {
      get: (target, method) =>
        isProtocol(method)
          ? Reflect.get(target, method)
          : (...args: unknown[]) =>
            supervisor.begin(() => `${device}.${method}()`, (site) =>
              runtime.request(
                {
                  type: "call",
                  id: runtime.newId(),
                  device,
                  method,
                  args: portableArguments(args),
                },
                site,
              )),
    });
  return new Proxy(Object.fromEntries(names.map((name) => [name, deviceOf(name)])), {
    get: (devices, name) =>
      isProtocol(name) || Object.hasOwn(devices, name)
        ? Reflect.get(devices, name)
        : runtime.misuse(
          `the sequence declares no device "${name}". ${suggest(name, names)}`,
        ),
  });
}
