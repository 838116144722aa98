import { RunError } from "../../base/errors.ts";

const REFERENCE = /\$\{(env|secret):([^}]*)\}/g;

/** Reads `${env:NAME}` and `${secret:NAME}` from the host's environment, and hides each secret. */
export class Secrets {
  /** Each value that has been read, by its name. */
  #known = new Map<string, string>();

  /** Fills in a text of the bench file. Throws a `RunError` if a variable is not set. */
  expand(text: string): string {
    return text.replace(REFERENCE, (_, kind: string, name: string) => {
      const value = Deno.env.get(name);
      if (!value) throw new RunError("refused", `the environment variable ${name} is not set`);
      if (kind === "secret") this.#known.set(name, value);
      return value;
    });
  }

  /** A copy of a text, or of JSON's kind of data, with each secret replaced by its name. */
  hide<T>(value: T): T {
    const hidden = (text: string) =>
      [...this.#known].reduce((rest, [name, secret]) => rest.replaceAll(secret, `[${name}]`), text);
    return JSON.parse(
      JSON.stringify(value, (_, one) => typeof one === "string" ? hidden(one) : one),
    );
  }
}
