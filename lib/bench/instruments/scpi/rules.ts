// What the schema cannot check in a device's keys.
import { messageOf } from "../../../base/errors.ts";
import { withoutNoise } from "../../../base/decimal.ts";
import { suggest } from "../../../base/words.ts";
import type { Complain } from "../instrument.ts";
import { checkNarrowing, NEEDS_SAFE } from "../narrowing.ts";
import { formatted, openQuote, PRINTABLE, textMistake } from "./commands.ts";
import { commandOf, isOutput, PLACE, type Point, replyFor, type ScpiOptions } from "./points.ts";
import { meaningOf } from "./replies.ts";

type Mistake = [key: keyof Point, message: string] | undefined;

const ONE_LINE = "it must be one line of printable ASCII characters";

function commandMistake({ query, set, pattern, bit, holds }: Point): Mistake {
  if (query === undefined && set === undefined) return ["query", "a point needs query or set"];
  if (!PRINTABLE.test(query ?? "")) return ["query", ONE_LINE];
  if (set !== undefined) {
    if (!PRINTABLE.test(set)) return ["set", ONE_LINE];
    if (set.split(PLACE).length !== 2) return ["set", `it must hold ${PLACE}, once`];
    if (openQuote(set)) return ["set", "it opens a quote and does not close it"];
  }
  if (holds && !(query && set)) return ["holds", "it needs query and set"];
  if (bit !== undefined && !query) return ["bit", "it needs query"];
  if (pattern === undefined) return undefined;
  try {
    new RegExp(pattern);
  } catch (error) {
    return ["pattern", messageOf(error)];
  }
  if (new RegExp(`${pattern}|`).exec("")!.length < 2) {
    return ["pattern", "it needs a group, in ( ), around the part to take"];
  }
}

function valueMistake(point: Point): Mistake {
  const { choices, replies, type, min = -Infinity, max = Infinity } = point;
  if (point.scale === 0) return ["scale", "it cannot be 0"];
  if (min > max) return ["min", "it is above max"];
  if (choices || type === "text") {
    const key = (["min", "max", "uncertainty", "resolution", "numberFormat", "otherInput"] as const)
      .find((key) => point[key] !== undefined) ?? (point.scale === 1 ? undefined : "scale");
    if (key) return [key, `it is for a number, and not for ${choices ? "choices" : "a text"}`];
  }
  if (!choices) return replies && ["replies", "it needs choices"];
  const names = Object.keys(choices);
  if (names.length === 0) return ["choices", "name at least one"];
  if (!Object.values(choices).every((text) => PRINTABLE.test(String(text)))) {
    return ["choices", ONE_LINE];
  }
  const unknown = Object.keys(replies ?? {}).find((name) => !names.includes(name));
  if (unknown) return ["replies", `there is no choice "${unknown}". ${suggest(unknown, names)}`];
  const meanings = names.map((name) => meaningOf(replyFor(point, name)));
  const twice = meanings.findIndex((meaning, i) => meanings.indexOf(meaning) < i);
  if (point.query && twice >= 0) {
    const first = names[meanings.indexOf(meanings[twice])];
    return ["choices", `"${first}" and "${names[twice]}" would read back alike`];
  }
}

function safeMistake(point: Point): Mistake {
  const { set, query, safe, choices, min = -Infinity, max = Infinity } = point;
  if (set === undefined) return safe === undefined ? undefined : ["safe", "it needs set"];
  if (safe === undefined) return ["set", `a settable point ${NEEDS_SAFE}`];
  if (safe === "none") {
    const isChoice = choices && Object.hasOwn(choices, "none");
    return isChoice ? ["safe", "none means no safe value, so rename the choice none"] : undefined;
  }
  if (choices) {
    const names = Object.keys(choices);
    if (!names.includes(String(safe))) {
      return ["safe", `it must be a choice's name, or none. ${suggest(String(safe), names)}`];
    }
  } else if (point.type === "text") {
    const mistake = textMistake(point, String(safe));
    if (mistake) return ["safe", `it ${mistake}`];
  } else if (typeof safe !== "number") return ["safe", "it must be a number, or none"];
  else if (!Number.isFinite(safe) || safe < min || safe > max) {
    return ["safe", `it must be ${min} to ${max}`];
  }
  if (query !== undefined) return undefined;
  return [
    "safe",
    "with no query, its safe state could never be confirmed. Give it a query, or say safe: none " +
    "and set it in the sequence's tear-down",
  ];
}

function formatMistake({ numberFormat, set, safe, scale }: Point): Mistake {
  if (numberFormat === undefined) return undefined;
  if (set === undefined) return ["numberFormat", "it needs set"];
  if (!/^\+?0{1,15}(\.0{1,15})?$/.test(numberFormat)) {
    return ["numberFormat", 'it must be zeros, in quotes: "000", "00.00", or "+0.0" with a sign'];
  }
  if (typeof safe === "number" && !formatted(withoutNoise(safe / scale), numberFormat)) {
    return ["safe", `it does not fit the numberFormat ${numberFormat}`];
  }
}

function referenceMistake(name: string, points: Record<string, Point>): Mistake {
  const { drives = [], otherInput } = points[name];
  const others = (fits: (point: Point) => boolean) =>
    Object.keys(points).filter((other) => other !== name && fits(points[other]));
  const outputs = others(isOutput);
  const stray = drives.find((output) => !outputs.includes(output));
  if (stray !== undefined) {
    return ["drives", `"${stray}" is no other point with a safe value. ${suggest(stray, outputs)}`];
  }
  const inputs = others(({ query, set, drives }) => Boolean(query && !set && !drives));
  if (otherInput && !inputs.includes(otherInput.point)) {
    return ["otherInput", `it must name another reading. ${suggest(otherInput.point, inputs)}`];
  }
}

function checkLines(options: ScpiOptions, complain: Complain): void {
  const { setup, terminator, replyTerminator } = options;
  for (const key of ["errorQuery", "ack", "local"] as const) {
    if (!PRINTABLE.test(options[key] ?? "")) complain([key], ONE_LINE);
  }
  setup.forEach((line, i) => {
    const query = typeof line === "string" ? "" : line.query;
    if (!PRINTABLE.test(commandOf(line) + query)) complain(["setup", i], ONE_LINE);
  });
  for (const key of ["terminator", "replyTerminator"] as const) {
    const text = options[key] ?? "";
    if (/\\[nrx0]|^(CR|LF|CR ?LF|NUL)$/i.test(text) || /[^\0-\xff]/.test(text)) {
      complain([key], 'give its bytes in double quotes, such as "\\r\\n" or "\\x03"');
    }
  }
  if ((replyTerminator ?? terminator) === "") {
    complain(
      [replyTerminator === undefined ? "terminator" : "replyTerminator"],
      "a reply needs an end: give a replyTerminator, or use the model console",
    );
  }
}

/** Complains of the first mistake. */
export function checkPoints(options: ScpiOptions, complain: Complain): void {
  const { points, output } = options;
  const names = Object.keys(points);
  if (names.length === 0) complain(["points"], "name at least one point");
  checkLines(options, complain);
  for (const [name, point] of Object.entries(points)) {
    const mistake = commandMistake(point) ?? valueMistake(point) ?? safeMistake(point) ??
      formatMistake(point) ?? referenceMistake(name, points);
    if (mistake) complain(["points", name, mistake[0]], mistake[1]);
    for (const [key, other] of Object.entries(point.simulate ?? {})) {
      if (other === undefined || other !== name && names.includes(other)) continue;
      complain(
        ["points", name, "simulate", key],
        `it must name another point. ${suggest(other, names.filter((one) => one !== name))}`,
      );
    }
  }
  const bounded = Object.entries(points).map(([name, point]) => {
    return [name, { ...point, settable: point.set !== undefined }];
  });
  checkNarrowing(output, Object.fromEntries(bounded), complain);
}
