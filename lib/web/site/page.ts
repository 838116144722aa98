// What a page of the results site is given, and what it gives.
import type { FilterText } from "../../records/history/filter_text.ts";
import type { Filter, History } from "../../records/history/history.ts";

/** One request for a page. */
export interface Visit {
  url: URL;
  history: History;
  /** The filter as the address has it, for the form and for links. */
  typed: FilterText;
  filter: Filter;
  /** Which history this is, in words: `the folder results`. */
  consulted: string;
  /** The results folder. Without one, the history is the database's. */
  out?: string;
  /** What went wrong as the history was read, such as a damaged result. */
  warnings?: string[];
  /** Whether a station serves the page, and so has the operator's page at `/`. */
  atStation?: boolean;
}

/** A whole page, or with `format=csv` in the address its table. */
export type Answer = { html: string; status?: number } | { csv: string; name: string };

/** Makes a page. A `UsageError` is shown under the form. */
export type Page = (visit: Visit) => Promise<Answer>;
