// The site's addresses: reading a filter from one, and writing one for a filter.
import { UsageError } from "../../base/errors.ts";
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

/** The filter in an address. A field that was left empty is no filter. */
export function typedIn({ pathname, searchParams }: URL): FilterText {
  const names = pathname === "/runs" ? [...COMMON, ...FOR_RUNS] : COMMON;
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
