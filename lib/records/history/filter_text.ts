import { ERROR_KINDS, UsageError } from "../../base/errors.ts";
import { findName, show, suggest } from "../../base/words.ts";
import { PURPOSES, SOURCES, VERDICTS } from "../../verdict/result.ts";
import type { Filter } from "./history.ts";

type RangeKey = "measurement" | "step" | "stage" | "from" | "to";
type TextKey = Exclude<keyof Filter, "tags" | "range"> | RangeKey;

/** A filter as it was typed, in flags or in a form. */
export type FilterText = Partial<Record<TextKey, string>> & {
  /** Each is `name=value`. */
  tag?: string[];
};

function tagPair(text: string): [string, string] {
  const at = text.indexOf("=");
  if (at < 1) throw new UsageError(`tag: ${show(text)} is not NAME=VALUE, such as lot=7`);
  return [text.slice(0, at).trim(), text.slice(at + 1)];
}

/** Without a zone, a time is this machine's. A day alone is its start, or as an `end` its end. */
function moment(name: string, text: string, end: boolean): string {
  const [, day, time, zone] =
    /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d:\d\d)?)?$/i
      .exec(text.trim()) ?? [];
  try {
    const local = Temporal.PlainDateTime.from(`${day}T${time ?? "00:00"}`)
      .add({ days: Number(end && !time) });
    return new Date(local.toString() + (zone ?? "")).toISOString();
  } catch {
    throw new UsageError(
      `${name}: ${show(text)} is not a date. Write 2026-12-21, or 2026-12-21T14:30`,
    );
  }
}

function choice<Name extends string>(what: string, text: string, known: readonly Name[]): Name {
  const found = findName(text, known);
  if (found) return found as Name;
  throw new UsageError(`there is no ${what} ${show(text)}. ${suggest(text, known)}`);
}

function bound(name: string, text: string | undefined): number | undefined {
  if (!text?.trim()) return undefined;
  if (Number.isFinite(Number(text))) return Number(text);
  throw new UsageError(`${name}: ${show(text)} is not a number. Write it as 12.05`);
}

function rangeOf({ measurement, step, stage, from, to }: FilterText): Filter["range"] {
  const ends = { from: bound("from", from), to: bound("to", to) };
  if (measurement) return { name: measurement, step, stage, ...ends };
  if ((ends.from ?? ends.to) === undefined) return undefined;
  throw new UsageError("a range of values needs the name of a measurement");
}

/** Checks a filter. A `source` of `all` is any. Throws a `UsageError`. */
export function parseFilter(typed: FilterText): Filter {
  const { serial, sequence, station, verdict, since, until, variant, purpose } = typed;
  const source = choice("source", typed.source || "all", [...SOURCES, "all"]);
  return {
    serial,
    sequence: sequence?.replaceAll("\\", "/").replace(/^\.\//, ""),
    station,
    verdict: verdict ? choice("verdict", verdict, VERDICTS) : undefined,
    source: source === "all" ? undefined : source,
    since: since && moment("since", since, false),
    until: until && moment("until", until, true),
    variant,
    purpose: purpose ? choice("purpose", purpose, PURPOSES) : undefined,
    tags: typed.tag?.map(tagPair),
    slot: typed.slot,
    operator: typed.operator,
    failed: typed.failed,
    error: typed.error ? choice("kind of error", typed.error, ERROR_KINDS) : undefined,
    range: rangeOf(typed),
  };
}
