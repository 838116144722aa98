// Which sequence each slot runs. It is kept with the results, so that a restart changes nothing.
import { join, resolve } from "node:path";
import * as v from "../../base/deps/valibot.ts";
import { reasonOf, UsageError } from "../../base/errors.ts";
import { writeWhole } from "../../base/files.ts";
import { checkFormat } from "../../base/format.ts";
import { portablePath } from "../../host/launch/project.ts";

const CHOICES_FILE = "slots.json";
const CHOICES_FORMAT = 1;

/** By bench file. Both paths are from the file's own folder. */
const CHOICES = v.object({
  format: v.literal(CHOICES_FORMAT),
  slots: v.record(v.string(), v.object({ sequence: v.string() })),
});

/** The `id` of the sequence at a path. */
export function sequenceId(path: string): string {
  return portablePath(".", resolve(path));
}

/** The choices in one results folder. Each method throws a `UsageError` that names the file. */
export class Choices {
  #out: string;
  #path: string;

  constructor(out: string) {
    this.#out = resolve(out);
    this.#path = join(out, CHOICES_FILE);
  }

  /** The `id` of the sequence that was chosen for a bench file's slot. */
  of(bench: string): string | undefined {
    const kept = this.#read()[this.#from(bench)];
    return kept && sequenceId(resolve(this.#out, kept.sequence));
  }

  keep(bench: string, id: string): void {
    // Read again, since another station may have slots here too.
    const slots = { ...this.#read(), [this.#from(bench)]: { sequence: this.#from(id) } };
    try {
      const text = JSON.stringify({ format: CHOICES_FORMAT, slots }, null, 2);
      writeWhole(this.#path, `${text}\n`, true);
    } catch (error) {
      throw new UsageError(`cannot keep the choice in ${this.#path}: ${reasonOf(error)}`);
    }
  }

  #from(path: string): string {
    return portablePath(this.#out, resolve(path));
  }

  #read(): v.InferOutput<typeof CHOICES>["slots"] {
    const damaged = (why: string) =>
      new UsageError(
        `cannot read ${this.#path}: ${why}. Delete it, then choose each slot's sequence again`,
      );
    let data;
    try {
      data = JSON.parse(Deno.readTextFileSync(this.#path).replace(/^\ufeff/, ""));
    } catch (error) {
      if (error instanceof Deno.errors.NotFound) return {};
      throw damaged(reasonOf(error));
    }
    checkFormat(data?.format, CHOICES_FORMAT, this.#path);
    const parsed = v.safeParse(CHOICES, data);
    if (parsed.success) return parsed.output.slots;
    throw damaged(parsed.issues[0].message);
  }
}
