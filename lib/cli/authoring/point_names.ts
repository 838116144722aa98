// Points and calls that a sequence names, held against the bench whether or not a run gets to them.
import { relative } from "node:path";
import { show, suggest } from "../../base/words.ts";
import { type Device, INSTRUMENT } from "../../bench/device.ts";
import { isService, type Service } from "../../bench/services/service.ts";
import { placesIn } from "../../bench/services/template.ts";
import type { SequenceFile } from "../../host/launch/project.ts";

const QUOTED = String.raw`"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|\x60(?:\\.|[^\x60\\])*\x60`;
const COMMENT = String.raw`(?<!\\)\/\/.*|\/\*[^]*?\*\/`;
/** A whole argument or list item that is a text with nothing to work out. */
const LITERAL = /(?<=^\s*|,\s*)(["'`])([^"'`\\$\n]*)\1(?=\s*(?:as const\s*)?[,)\]])/g;
const CALL =
  /(?<![\w$])([\p{L}_$][\p{L}\d_$]*)\s*\??\.\s*(readText|readMany|read|write|call)\s*(?:<[^()]*>\s*)?\(/gu;
/** The code after a call's name, if it gives no values, or an object with plain keys and values. */
const PLAIN_VALUES = /^\s*(?:,?\s*\)|,\s*\{((?:\s*\w+\s*(?::[^,{}]*)?(?:,|(?=\})))*)\s*\}\s*[,)])/;

const blank = (text: string) => text.replace(/./g, " ");

/** The text with its comments and the insides of its strings blanked, at the same length. */
function codeOf(text: string): string {
  return text.replace(new RegExp(`${QUOTED}|${COMMENT}`, "g"), (token) => {
    if (!token.startsWith("`")) return blank(token);
    return token.replace(/(\$\{[^}]*\})|./g, (_, inner) => inner ?? " ");
  });
}

/** The devices that a name in the code may stand for. */
function meanings(word: string, code: string, devices: Map<string, Device>): string[] {
  const name = word.replaceAll("$", "\\$");
  const patterns = [...code.matchAll(/\(\s*\{([^{}]*)\}\s*(?:,\s*\w+\s*)?\)\s*(?:=>|\{)/g)];
  const renamed = patterns.map(([, keys]) => new RegExp(`([\\w$]+)\\s*:\\s*${name}\\b`).exec(keys))
    .find((match) => match && devices.has(match[1]))?.[1];
  if (!renamed && !devices.has(word)) return [];
  // A variable or a parameter of the same name may hold another device.
  const again = `(?:const|let|var)\\s+\\[?${name}\\b|[(,]\\s*${name}\\s*(?::|\\)\\s*=>|=>)`;
  const rest = patterns.reduce((text, [pattern]) => text.replace(pattern, ""), code)
    .replace(/devices\s*:\s*\{[^}]*\}/, "");
  return new RegExp(again).test(rest) ? [...devices.keys()] : [renamed ?? word];
}

/** The names that a call gives as plain texts, each with its offset from the `(`. */
function literalsOf(method: string, rest: string): { name: string; offset: number }[] {
  const list = method === "readMany" ? /^(\s*\[?)([^()[\]]*[\])])/.exec(rest) : null;
  const found = [...(list?.[2] ?? rest).matchAll(LITERAL)]
    .map((match) => ({ name: match[2], offset: match.index + (list?.[1].length ?? 0) }));
  return list ? found : found.filter(({ offset }) => rest.slice(0, offset).trim() === "");
}

/** `rest` is the code after the `(`, in which the name is blank. */
function mistakeInCall(name: string, { calls }: Service, rest: string): string | undefined {
  if (!Object.hasOwn(calls, name)) {
    return `there is no call ${show(name)}. ${suggest(name, Object.keys(calls))}`;
  }
  const values = PLAIN_VALUES.exec(rest);
  if (!values) return undefined;
  const given = (values[1] ?? "").split(",").map((entry) => entry.split(":")[0].trim());
  const missing = placesIn(calls[name]).find((place) => !given.includes(place));
  return missing && `${show(name)} needs a value for {${missing}}`;
}

function mistakeIn(method: string, name: string, device: Device): string | undefined {
  const points = device[INSTRUMENT].points?.(device);
  if (!points) return undefined;
  if (!Object.hasOwn(points, name)) {
    return `there is no point ${show(name)}. ${suggest(name, Object.keys(points))}`;
  }
  return method === "write" && !points[name].settable ? `${show(name)} cannot be set` : undefined;
}

/** The calls in a sequence's own file that name something wrongly. `devices` are as it names them. */
export function wrongPoints(
  file: SequenceFile,
  devices: Map<string, Device>,
): { where: string; name: string; message: string }[] {
  const text = new TextDecoder().decode(file.bytes);
  const code = codeOf(text);
  const path = relative(file.project, file.path).replaceAll("\\", "/");
  return [...code.matchAll(CALL)].flatMap(({ 0: call, 1: word, 2: method, index }) => {
    const among = meanings(word, code, devices).map((name) => devices.get(name)!)
      .filter((device) => method === "call" ? isService(device) : device[INSTRUMENT].points);
    const start = index + call.length;
    return literalsOf(method, text.slice(start, start + 4000)).flatMap(({ name }) => {
      const mistakes = among.map((device) =>
        isService(device)
          ? mistakeInCall(name, device, code.slice(start, start + 4000))
          : mistakeIn(method, name, device)
      );
      if (mistakes.length === 0 || mistakes.includes(undefined)) return [];
      const where = `${path}:${text.slice(0, start).split("\n").length}`;
      return [{ where, name, message: `${word}.${method}: ${mistakes[0]}` }];
    });
  });
}
