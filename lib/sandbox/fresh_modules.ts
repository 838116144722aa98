// Deno evaluates a module once for each URL. Under a new fragment it is a new module with new state.
import { registerHooks } from "node:module";

function withoutFragment(url = ""): string {
  return url.replace(/#run\d+$/, "");
}

/** Makes each run's imports evaluate every file again, from the text that the first run read. */
export class FreshModules {
  #run = 0;

  /** `shared` hears of each import that this cannot make new. */
  constructor(shared: (url: string) => void) {
    const resolved = new Map<string, string>();
    const loaded = new Map<string, { format: string | null | undefined }>();
    const isFile = (url: string) => /^(file|https?):.*\.(m?ts|json)$/.test(url);
    registerHooks({
      resolve: (specifier, context, next) => {
        const parentURL = withoutFragment(context.parentURL);
        const key = `${parentURL} ${specifier}`;
        const url = resolved.get(key) ?? next(specifier, { ...context, parentURL }).url;
        resolved.set(key, url);
        if (!isFile(url)) shared(url);
        const fragment = isFile(url) && this.#run > 0 ? `#run${this.#run}` : "";
        return { url: url + fragment, shortCircuit: true };
      },
      // With no permission, only the first run may read a file. A source map names it in stacks.
      load: (tagged, context, next) => {
        const url = withoutFragment(tagged);
        if (!isFile(url)) return next(tagged, context);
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
