import { RunError } from "../../base/errors.ts";
import { spellingsOf } from "./spellings.ts";

const REFERENCE = /\$\{(env|secret):([^}]*)\}/g;

/** Each `${env:NAME}` and `${secret:NAME}` in a text, or anywhere in a part of a bench. */
export function variablesIn(settings: unknown): { mark: string; kind: string; name: string }[] {
  const found = JSON.stringify(settings ?? null).matchAll(REFERENCE);
  return [...found].map(([mark, kind, name]) => ({ mark, kind, name }));
}

function read(name: string): string | undefined {
  return /^[^=\0]+$/.test(name) ? Deno.env.get(name) : undefined;
}

/** Reads `${env:NAME}` and `${secret:NAME}` from the host's environment, and hides each secret. */
export class Secrets {
  /** By their values. */
  #known = new Map<string, { name: string; pattern: RegExp }>();

  /** Notes each secret that `settings` names, since one call's reply may repeat another's. */
  learn(settings: unknown): this {
    for (const { kind, name } of variablesIn(settings)) {
      if (kind === "secret") this.#note(name, read(name) ?? "");
    }
    return this;
  }

  /** Fills in a text of the bench file. Throws a `RunError` if a variable is not set. */
  expand = (text: string): string =>
    text.replace(REFERENCE, (_, kind: string, name: string) => {
      const value = read(name);
      if (!value) {
        const state = value === undefined ? "not set" : "empty";
        throw new RunError("refused", `the environment variable ${name} is ${state}`, "retry");
      }
      if (kind === "secret") this.#note(name, value);
      return value;
    });

  /** A copy of a text, or of JSON's kind of data, with each secret replaced by its name. */
  hide<T>(value: T): T {
    return this.#known.size === 0 ? value : this.#hideIn(value) as T;
  }

  #note(name: string, value: string): void {
    // Headers and most programs drop the white space around it.
    const secret = value.trim();
    if (secret && !this.#known.has(secret)) {
      this.#known.set(secret, { name, pattern: spellingsOf(secret) });
    }
  }

  #hideIn(value: unknown): unknown {
    if (typeof value === "string") return this.#hideText(value);
    if (typeof value === "number") {
      const hidden = this.#hideText(String(value));
      return hidden === String(value) ? value : hidden;
    }
    if (Array.isArray(value)) return value.map((one) => this.#hideIn(one));
    if (typeof value !== "object" || value === null) return value;
    const entries = Object.entries(value);
    return Object.fromEntries(
      entries.map(([key, one]) => [this.#hideText(key), this.#hideIn(one)]),
    );
  }

  /** All are looked for in the text as it came, because two secrets may overlap. */
  #hideText(text: string): string {
    const found = [...this.#known.values()].flatMap(({ name, pattern }) =>
      [...text.matchAll(pattern)].map(({ 0: match, index }) => (
        { name, start: index, end: index + match.length }
      ))
    ).sort((a, b) => a.start - b.start || b.end - a.end);
    let [hidden, at] = ["", 0];
    for (const { name, start, end } of found) {
      if (end <= at) continue;
      hidden += `${text.slice(at, start)}[${name}]`;
      at = end;
    }
    return hidden + text.slice(at);
  }
}
