// A Deno process with no permissions can still do all of this.
import { registerHooks } from "node:module";
import { isFromProject, isUsers, unescaped } from "./place.ts";
import { replace } from "./repeatable.ts";

/** Each starts threads, reaches the module loader, or has a clock that is not the run's. */
const REFUSED_MODULES =
  /^node:(worker_threads|module|vm|v8|inspector|cluster|repl|wasi|test|trace_events)\b/;

const TIMERS = ["Timeout", "Interval", "Immediate"].map((kind) => `set${kind}, clear${kind}`)
  .join();

/** Node's ways to time and chance, rebuilt on the globals that are the run's own. */
const STAND_INS: Record<string, string> = {
  "node:timers": `export const { ${TIMERS} } = globalThis; export default { ${TIMERS} };`,
  "node:timers/promises": `
    export const setTimeout = (ms, value, { signal } = {}) => new Promise((resolve, reject) => {
      const timer = globalThis.setTimeout(resolve, ms, value);
      signal?.addEventListener("abort", () => (clearTimeout(timer), reject(signal.reason)));
    });
    export const setImmediate = (value) => setTimeout(0, value);
    export async function* setInterval(ms, value) { while (true) yield await setTimeout(ms, value); }
    export const scheduler = { wait: (ms) => setTimeout(ms), yield: () => setTimeout(0) };
    export default { setTimeout, setImmediate, setInterval, scheduler };`,
  "node:crypto": `
    import real from "node:crypto";
    export * from "node:crypto";
    const give = (value, callback) => callback ? queueMicrotask(() => callback(null, value)) : value;
    export const getRandomValues = (array) => crypto.getRandomValues(array);
    export const randomUUID = () => crypto.randomUUID();
    export const randomFillSync = getRandomValues;
    export const randomFill = (array, callback) => give(getRandomValues(array), callback);
    export const randomBytes = (size, callback) => give(getRandomValues(Buffer.alloc(size)), callback);
    export const randomInt = (...args) => {
      const callback = typeof args.at(-1) === "function" ? args.pop() : undefined;
      const [min, max] = args.length > 1 ? args : [0, args[0]];
      return give(min + Math.floor(Math.random() * (max - min)), callback);
    };
    export default { ...real, getRandomValues, randomUUID, randomFillSync, randomFill, randomBytes, randomInt };`,
};

function refusal(what: string): Error {
  return new Deno.errors.NotCapable(`a sequence may not use ${what}`);
}

/** A module that throws. Deno imports most of Node's own modules even though the hook has thrown. */
function refusing(url: string): string {
  const [from, message] = [url, refusal(url).message].map((text) => JSON.stringify(text));
  return `export * from ${from}; export default null; throw new Deno.errors.NotCapable(${message});`;
}

function refuse(target: object, prefix: string, names: string[]): void {
  for (const name of names) {
    Object.defineProperty(target, name, {
      enumerable: false,
      configurable: false,
      get() {
        throw refusal(prefix + name);
      },
    });
  }
}

/** Many packages look at `process.env` for a debug flag. They find it empty; the user is refused. */
function emptyEnvironment(): object {
  const askedByPackages = new Set<string | symbol>();
  const check = (name: string | symbol) => {
    if (typeof name === "symbol" || askedByPackages.has(name)) return;
    const error = new Deno.errors.NotCapable(`Requires env access to "${name}"`);
    if (isFromProject(error)) throw error;
    askedByPackages.add(name);
  };
  return new Proxy({}, { get: (_, name) => check(name), ownKeys: () => check("*") ?? [] });
}

/** Closes the doors that permissions leave open. The host has checked the imports of files. */
export function lockDown(): void {
  const standInUrls = new Set<string | undefined>();
  registerHooks({
    resolve(specifier, context, next) {
      const resolved = next(specifier, context);
      const required = context.conditions?.includes("require");
      const isRefused = REFUSED_MODULES.test(resolved.url);
      const isOwn = isUsers({ url: unescaped(context.parentURL ?? "") });
      if (isRefused && (required || !isOwn)) throw refusal(resolved.url);
      const source = isRefused ? refusing(resolved.url) : STAND_INS[resolved.url];
      if (!source || required || standInUrls.has(context.parentURL)) return resolved;
      const url = `data:text/javascript,${encodeURIComponent(source)}`;
      standInUrls.add(url);
      return { url, shortCircuit: true };
    },
  });
  refuse(globalThis, "", [
    "Worker",
    "localStorage",
    "sessionStorage",
    "caches",
    "BroadcastChannel",
  ]);
  refuse(globalThis, "", ["alert", "confirm", "prompt"]);
  refuse(Deno, "Deno.", ["stdin", "openKv", "cron", "addSignalListener", "kill", "internal"]);
  refuse(process, "process.", ["binding", "_linkedBinding", "dlopen", "kill", "mainModule"]);
  const { getBuiltinModule } = process;
  replace(process, {
    env: emptyEnvironment(),
    getBuiltinModule(name: string) {
      const url = name.startsWith("node:") ? name : `node:${name}`;
      if (REFUSED_MODULES.test(url) || url in STAND_INS) throw refusal(`${url} this way`);
      return getBuiltinModule(name);
    },
  });
}
