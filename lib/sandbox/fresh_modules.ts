// Deno evaluates a module once for each URL. Under a new fragment it is a new module with new state.
import { registerHooks } from "node:module";

/** What Deno gives a source map, which keeps the fragment out of stacks, or what has no stack. */
const RENEWABLE = /^file:.*\.(m?ts|json)$/;

function withoutFragment(url = ""): string {
  return url.replace(/#run\d+$/, "");
}

/** Gives the URL of each module that `load` imports, directly or not. */
export async function importsOf(load: () => Promise<unknown>): Promise<Set<string>> {
  const urls = new Set<string>();
  const hooks = registerHooks({
    resolve(specifier, context, next) {
      const resolved = next(specifier, context);
      urls.add(resolved.url);
      return resolved;
    },
  });
  await load();
  hooks.deregister();
  return urls;
}

/** Makes each run's imports evaluate every file again, from the text that the first run read. */
export class FreshModules {
  #run = 0;

  /** The `kept` modules stay as they are. `onOther` hears of any other that cannot be made new. */
  constructor(kept: ReadonlySet<string>, onOther: () => void) {
    const resolved = new Map<string, string>();
    const loaded = new Map<string, { format: string | null | undefined }>();
    const isRenewed = (url: string) => !kept.has(url) && RENEWABLE.test(url);
    registerHooks({
      resolve: (specifier, context, next) => {
        const parentURL = withoutFragment(context.parentURL);
        const key = `${parentURL} ${specifier}`;
        const url = resolved.get(key) ?? next(specifier, { ...context, parentURL }).url;
        resolved.set(key, url);
        if (!kept.has(url) && !isRenewed(url)) onOther();
        const fragment = isRenewed(url) && this.#run > 0 ? `#run${this.#run}` : "";
        return { url: url + fragment, shortCircuit: true };
      },
      // With no permission, only the first run may read a file.
      load: (tagged, context, next) => {
        const url = withoutFragment(tagged);
        if (!isRenewed(url)) return next(tagged, context);
        if (!loaded.has(url)) loaded.set(url, next(url, context));
        return { ...loaded.get(url)!, shortCircuit: true };
      },
    });
  }

  /** Imports from now on give new modules. */
  renew(): void {
    this.#run++;
  }
}
