// Puts values into a call's `{name}` places, so that a value stays a value.
import { RunError } from "../../base/errors.ts";
import { show } from "../../base/words.ts";
import type { CommandCall, HttpCall, Values } from "./call.ts";

/** Fills in `${env:…}` and `${secret:…}`. It is never given a value. */
export type Expand = (text: string) => string;

/** A variable, a `{{name}}` that stands for the text `{name}`, or a place, which may ask for braces. */
const MARK = /\$\{[^}]*\}|\{(\{[A-Za-z_]\w*\})\}|\{([A-Za-z_]\w*)(:braces)?\}/g;

function refuse(message: string): never {
  throw new RunError("refused", message);
}

/** The names of a call's places, each once. */
export function placesIn(call: Pick<HttpCall, "path"> | Pick<CommandCall, "run">): string[] {
  const texts = "run" in call ? call.run : [call.path];
  const marks = texts.flatMap((text) => [...text.matchAll(MARK)]);
  return [...new Set(marks.flatMap(([, , name]) => name ?? []))];
}

function textOf(name: string, values: Values): string {
  const value: unknown = Object.hasOwn(values, name) ? values[name] : undefined;
  if (value === undefined) refuse(`it needs a value for {${name}}`);
  if (typeof value !== "string" && typeof value !== "boolean" && !Number.isFinite(value)) {
    refuse(`{${name}} must be a text, a finite number, true or false, got ${show(value)}`);
  }
  const text = String(value);
  // `/units/{serial}` would ask for all units.
  if (text === "") refuse(`{${name}} is empty`);
  if (text.includes("\0") || !text.isWellFormed()) {
    refuse(`{${name}} has a character that cannot be sent, got ${show(text)}`);
  }
  return text;
}

/**
 * One pass, so that nothing which is put in is read as a mark. `valueOf` is told what the bench file
 * has before the place.
 */
function fill(
  text: string,
  expand: Expand,
  valueOf: (name: string, start: string) => string,
): string {
  return text.replace(MARK, (mark, literal?: string, name?: string, braces?: string, at = 0) => {
    if (name === undefined) return literal ?? expand(mark);
    const start = text.slice(0, at);
    return braces ? `{${valueOf(name, start + "{")}}` : valueOf(name, start);
  });
}

/** Whether a text leaves a brace open, other than that of a JSON object. */
function endsInBraces(text: string): boolean {
  const open: string[] = [];
  for (const [brace] of text.matchAll(/\{\s*"|[{}]/g)) {
    if (brace === "}") open.pop();
    else open.push(brace);
  }
  return open.includes("{");
}

/** Fills in the variables of a URL's query or log-in, each as one part of it. */
export function expandEncoded(text: string, expand: Expand): string {
  return text.replace(/\$\{[^}]*\}/g, (mark) => encodeURIComponent(expand(mark)));
}

/** A path and its query, with each value encoded as one part. Throws a `RunError` for a bad value. */
export function fillPath(path: string, values: Values, expand: Expand): string {
  const encoded = (name: string) => encodeURIComponent(textOf(name, values));
  const [route, ...query] = path.split("?");
  const segments = route.split("/").map((segment) => {
    const filled = fill(segment, expand, encoded);
    const [name] = placesIn({ path: segment });
    // Encoding does not help: servers read %2E as a dot.
    if (name && /^(\.|%2e){1,2}$/i.test(filled)) {
      refuse(`{${name}} would be ${show(filled)} in the path, which names another place`);
    }
    return filled;
  });
  const inQuery = (text: string) => fill(text, (mark) => expandEncoded(mark, expand), encoded);
  return [segments.join("/"), ...query.map(inQuery)].join("?");
}

/** A program and its arguments. Throws a `RunError` for a bad value. */
export function fillArguments(run: string[], values: Values, expand: Expand): string[] {
  return run.map((argument, i) =>
    fill(argument, expand, (name, start) => {
      if (i === 0) refuse(`{${name}} is in the program's name, which only the bench file may give`);
      const text = textOf(name, values);
      if (start === "" && text.startsWith("-")) {
        refuse(
          `{${name}} would begin an argument with "-", like an option, got ${show(text)}. ` +
            `If that is meant, join it to its option in the bench file: --option={${name}}`,
        );
      }
      // In Tcl, a backslash escapes the brace or the line feed that follows it.
      if (endsInBraces(start) && /[{}\p{Cc}]|\\$/u.test(text)) {
        refuse(
          `{${name}} is inside braces, so it may have no brace, no control character and no ` +
            `backslash at its end, got ${show(text)}`,
        );
      }
      return text;
    })
  );
}
