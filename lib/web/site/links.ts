// The site's addresses: reading a filter from one, and writing one for a filter.
import { UsageError } from "../../base/errors.ts";
import { nearest, show } from "../../base/words.ts";
import type { FilterText } from "../../records/history/filter_text.ts";

const COMMON = [
  "serial",
  "since",
  "until",
  "sequence",
  "variant",
  "station",
  "slot",
  "operator",
  "verdict",
  "source",
  "purpose",
] as const;

/** What only `/runs` takes. A measurement's page has its own meaning for `step`. */
const FOR_RUNS = ["failed", "error", "measurement", "step", "stage", "from", "to"] as const;

/** Parameters to set. One that is `undefined`, `null` or empty is left out. */
export type Changes = Record<string, string | number | string[] | null | undefined>;

/** What says which measurement a page is of. */
const FOR_MEASUREMENT = ["name", "step", "stage"];

/** What says how a page is given. */
const MANNER = ["page", "format", "values", "table"];

function filtersOf(pathname: string): readonly string[] {
  return pathname === "/runs" ? [...COMMON, ...FOR_RUNS] : COMMON;
}

function ownNames(pathname: string): string[] {
  if (pathname === "/measurement") return FOR_MEASUREMENT;
  return pathname === "/units/-" ? ["serial"] : [];
}

/** The parameters that say which page this is, such as a measurement's name. */
export function ownParameters({ pathname, searchParams }: URL): [string, string][] {
  return [...searchParams].filter(([name]) => ownNames(pathname).includes(name));
}

/** A sentence for each parameter that means nothing to its page, such as a mistyped filter. */
export function strayParameters({ pathname, searchParams }: URL): string[] {
  const known = [...filtersOf(pathname), "tag", ...ownNames(pathname), ...MANNER];
  return [...new Set(searchParams.keys())].filter((name) => !known.includes(name)).map((name) => {
    const near = nearest(name, known);
    return `This page has no filter ${show(name)}.` + (near ? ` Did you mean "${near}"?` : "");
  });
}

/** The filter in an address. A field that was left empty is no filter. */
export function typedIn({ pathname, searchParams }: URL): FilterText {
  const names = filtersOf(pathname);
  const given = names.map((name) => [name, searchParams.get(name)]).filter(([, text]) => text);
  return { ...Object.fromEntries(given), tag: searchParams.getAll("tag").filter(Boolean) };
}

/**
 * The address of a page under a filter.
 *
 * @example The failed runs among those that a page shows
 * linkTo("/runs", visit.typed, { verdict: "fail" });
 */
export function linkTo(path: string, filter: FilterText = {}, changes: Changes = {}): string {
  const pairs = Object.entries<Changes[string]>({ ...filter, ...changes })
    .flatMap(([name, value]) => [value ?? []].flat().map((one) => [name, String(one)]))
    .filter(([, text]) => text !== "");
  return pairs.length > 0 ? `${path}?${new URLSearchParams(pairs)}` : path;
}

/** The address of this very page, with some parameters changed. */
export function sameLink({ pathname, searchParams }: URL, changes: Changes): string {
  const own = [...searchParams.keys()].map((name) => [name, searchParams.getAll(name)]);
  return linkTo(pathname, {}, { ...Object.fromEntries(own), ...changes });
}

/** The address of a unit's page, or of a page under it, such as `/certificate`. */
export function unitLink(serial: string, under = ""): string {
  // A browser reads these two as steps in the path, however they are written.
  if (serial === "." || serial === "..") return linkTo(`/units/-${under}`, { serial });
  return `/units/${encodeURIComponent(serial.toWellFormed())}${under}`;
}

/** The serial number in an address that {@link unitLink} made. */
export function serialIn({ pathname, searchParams }: URL): string {
  const text = pathname.split("/")[2];
  try {
    return (text === "-" && searchParams.get("serial")) || decodeURIComponent(text);
  } catch {
    throw new UsageError("the serial number in the address is not valid. Write a % as %25");
  }
}
