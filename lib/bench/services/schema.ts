// The keys of a service in the bench file, and those of `after`.
import * as v from "../../base/deps/valibot.ts";
import { VERBATIM } from "../../base/input/conform.ts";
import type { AfterEntry } from "./call.ts";

function about<Schema extends v.GenericSchema>(text: string, schema: Schema) {
  return v.pipe(schema, v.description(text));
}

function whole(min: number, max: number) {
  return v.pipe(v.number(), v.integer(), v.minValue(min), v.maxValue(max));
}

function matching(pattern: RegExp, rule: string) {
  return v.pipe(v.string(), v.regex(pattern, rule));
}

/** An empty list would mean never, which nobody writes on purpose. */
function oneOrMore<Item extends v.GenericSchema>(item: Item) {
  return v.pipe(v.array(item), v.minLength(1, "name at least one, or leave it out"));
}

const verbatim = v.pipe(v.string(), VERBATIM);
const status = whole(100, 599);
/** Windows has 32 bits for one. */
const exitCode = whole(-(2 ** 31), 2 ** 32 - 1);

const env = v.optional(about(
  "Environment variables, besides the usual ones",
  v.record(matching(/^[^=\s\0]+$/, "a variable's name has no space or ="), verbatim),
));

function calls(entries: v.ObjectEntries, code: v.GenericSchema<number>, timeout: number) {
  const name = matching(
    /^[^\s.:,=]{1,64}$/,
    "a name has 1 to 64 characters, and no space or . : , =",
  );
  const call = v.strictObject({
    ...entries,
    timeout: v.optional(
      about("Milliseconds that the call may take", whole(1, 86_400_000)),
      timeout,
    ),
    accept: v.optional(about("Statuses or exit codes that are no error", v.array(code)), []),
    fail: v.optional(about("Those that say that the unit is bad", v.array(code)), []),
    safe: v.optional(about("The call that switches off what this one switches on", v.string())),
  });
  return about("All that may be asked of it, by name", v.record(name, call));
}

/** The keys of an `http` device. */
export const HTTP_OPTIONS: v.ObjectEntries = {
  url: about("What each call's path is added to: https://mes.example/api", v.string()),
  headers: v.optional(
    about(
      "Sent with each call, and never recorded",
      v.record(matching(/^[\w!#$%&'*+.^`|~-]+$/, "this is no name for a header"), v.string()),
    ),
    {},
  ),
  calls: calls(
    {
      method: v.optional(v.picklist(["GET", "POST", "PUT", "PATCH", "DELETE"]), "GET"),
      path: about("Such as /units/{serial}", v.string()),
      simulate: v.optional(about("The body of a simulation's reply", v.unknown())),
    },
    status,
    10_000,
  ),
};

/** The keys of a `command` device. */
export const COMMAND_OPTIONS: v.ObjectEntries = {
  env,
  calls: calls(
    {
      run: about(
        "The program, and then each argument",
        v.pipe(v.array(verbatim), v.minLength(1, "it needs a program")),
      ),
      env,
      borrows: v.optional(about(
        "The buses whose ports the program opens. They are closed for the call",
        oneOrMore(v.string()),
      )),
      simulate: v.optional(about(
        "A simulation's reply",
        v.strictObject({
          code: v.optional(exitCode),
          stdout: v.optional(verbatim),
          stderr: v.optional(verbatim),
        }),
      )),
    },
    exitCode,
    60_000,
  ),
};

/** The bench's `after`. */
export const AFTER: v.GenericSchema<unknown, AfterEntry[]> = about(
  "Calls that are made once a result is stored",
  v.array(v.strictObject({
    call: about("Such as mes.report", v.string()),
    when: v.optional(
      about(
        "The verdicts that it is for",
        oneOrMore(v.picklist(["pass", "fail", "error", "aborted"])),
      ),
    ),
    sequence: v.optional(about("The names of the sequences that it is for", oneOrMore(v.string()))),
  })),
);
