// The tags that the operator gives. They are kept with the results, so that a restart changes nothing.
import { join, resolve } from "node:path";
import * as v from "../../base/deps/valibot.ts";
import { reasonOf, UsageError } from "../../base/errors.ts";
import { writeWhole } from "../../base/files.ts";
import { checkFormat } from "../../base/format.ts";
import { printable, show } from "../../base/words.ts";
import { portablePath } from "../../host/launch/project.ts";
import { Refusal } from "./refusal.ts";

const TAGS_FILE = "tags.json";
const TAGS_FORMAT = 1;
const LONGEST_VALUE = 100;

/** By station, which is known by its bench files. Their paths are from the file's own folder. */
const KEPT = v.object({
  format: v.literal(TAGS_FORMAT),
  stations: v.record(v.string(), v.record(v.string(), v.string())),
});

/** One station's tags of `--ask-tag`. Throws a `UsageError` if their file cannot be read or written. */
export class AskedTags {
  readonly names: string[];
  #path: string;
  #key: string;
  #values: Map<string, string>;
  /** The last value that was refused because it may be a serial number. */
  #doubted?: string;

  constructor(names: string[], out: string, benches: string[]) {
    this.names = names;
    this.#path = join(out, TAGS_FILE);
    this.#key = benches.map((bench) => portablePath(resolve(out), resolve(bench))).sort().join(
      ", ",
    );
    const kept = names.length > 0 ? this.#read()[this.#key] : undefined;
    this.#values = new Map(Object.entries(kept ?? {}).filter(([name]) => names.includes(name)));
  }

  valueOf(name: string): string | null {
    return this.#values.get(name) ?? null;
  }

  /** Every tag. Throws a `Refusal` if one has no value yet. */
  all(): Record<string, string> {
    const missing = this.names.find((name) => !this.#values.has(name));
    if (missing === undefined) return Object.fromEntries(this.#values);
    throw new Refusal("tag", `No test can start until the tag ${show(missing)} has a value`);
  }

  /** A value that `mayBeSerial` is taken only when it is given twice in a row. */
  set(name: string, value: string, mayBeSerial: boolean): void {
    if (!this.names.includes(name)) {
      throw new Refusal("other", `this station does not ask for the tag ${show(name)}`);
    }
    if (value === "" || value.length > LONGEST_VALUE || /\p{Cc}/u.test(value)) {
      throw new Refusal("answer", `A tag is one line of 1 to ${LONGEST_VALUE} characters`);
    }
    const isSure = !mayBeSerial || this.#doubted === `${name}=${value}`;
    this.#doubted = isSure ? undefined : `${name}=${value}`;
    if (!isSure) {
      throw new Refusal(
        "tag-serial",
        `${printable(show(value))} looks like a serial number. If it is the ${name}, give it again`,
      );
    }
    const values = new Map(this.#values).set(name, value);
    // Read again, since another station may keep its tags here too.
    const stations = { ...this.#read(), [this.#key]: Object.fromEntries(values) };
    try {
      const text = JSON.stringify({ format: TAGS_FORMAT, stations }, null, 2);
      writeWhole(this.#path, `${text}\n`, true);
    } catch (error) {
      throw new UsageError(`cannot keep the tag in ${this.#path}: ${reasonOf(error)}`);
    }
    this.#values = values;
  }

  #read(): v.InferOutput<typeof KEPT>["stations"] {
    const damaged = (why: string) =>
      new UsageError(`cannot read ${this.#path}: ${why}. Delete it, then give each tag again`);
    let data;
    try {
      data = JSON.parse(Deno.readTextFileSync(this.#path).replace(/^\ufeff/, ""));
    } catch (error) {
      if (error instanceof Deno.errors.NotFound) return {};
      throw damaged(reasonOf(error));
    }
    checkFormat(data?.format, TAGS_FORMAT, this.#path);
    const parsed = v.safeParse(KEPT, data);
    if (parsed.success) return parsed.output.stations;
    throw damaged(parsed.issues[0].message);
  }
}
