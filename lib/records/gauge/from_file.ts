// A table of parts, appraisers and values as a study.
import { UsageError } from "../../base/errors.ts";
import { decimalMarkOf } from "../../base/input/number_text.ts";
import { convert } from "../../base/units.ts";
import { show } from "../../base/words.ts";
import { findColumn } from "../../verdict/limits_file/columns.ts";
import { type Marks, numberIn } from "../../verdict/limits_file/numbers.ts";
import { isKnownUnit, splitQuantity } from "../../verdict/limits_file/quantity.ts";
import { readTable, type Row, type Table, type TableCell } from "./table_file.ts";
import type { By, Trials } from "./trials.ts";

/** Where each column is, or −1. There may be a column of values for each trial. */
type Columns = Record<"part" | "appraiser" | "name" | "trial" | "unit" | "min" | "max", number> & {
  values: number[];
};

/** The `(mm)` of `Value (mm)`. */
const BRACKETED = /[(\[]([^()\[\]]*)[)\]]\s*$/;

/** What SCPI instruments give for an overload, or for no number. */
const OVERLOAD = 9.9e37;
/** What a form has in place of a part or an appraiser, in a row that it works out. */
const SUMMARY = /^(grand )?(averages?|avg|means?|ranges?|totals?|sums?)[.:]?$/i;

const fold = (text: string) => text.normalize("NFKC").toLowerCase().replace(/\s+/g, " ");

/** The places of the headings that match the first pattern to match any. */
function placesOf(headings: string[], ...patterns: string[]): number[] {
  const bare = headings.map((text) => fold(text).replace(BRACKETED, "").replace(/[\s_.:#-]/g, ""));
  return patterns.map((pattern) => new RegExp(`^(${pattern})$`))
    .map((pattern) => bare.flatMap((text, i) => pattern.test(text) ? i : []))
    .find(({ length }) => length > 0) ?? [];
}

function candidatesIn(headings: string[], by: By): Record<keyof Columns, number[]> {
  const find = (...patterns: string[]) => placesOf(headings, ...patterns);
  const values = find("values?", "(trial|value|reading)\\d+", "reading|result", "measurement");
  return {
    part: find("parts?", "(serial|sample)(no|number|id)?", "part(no|number|id)"),
    appraiser: find(`${by}(s|name|id)?`, "appraisers?|inspector"),
    values,
    // Other programs put the values under "measurement".
    name: find("measurement|characteristic", "name").filter((i) => !values.includes(i)),
    trial: find("trial(no|number)?"),
    unit: find("units?"),
    min: find("min|lsl"),
    max: find("max|usl"),
  };
}

function columnsOf({ cells, where }: Row, by: By): Columns {
  const headings = cells.map(({ text }) => text);
  const { values, ...single } = candidatesIn(headings, by);
  const plain = values.filter((i) => !/\d/.test(headings[i].replace(BRACKETED, "")));
  const twice = [plain, ...Object.values(single)].find(({ length }) => length > 1);
  if (twice) {
    const both = twice.slice(0, 2).map((i) => show(headings[i])).join(" and ");
    throw new UsageError(`${where}: the columns ${both} mean the same. Rename or remove one`);
  }
  const known = [values, ...Object.values(single)].flat();
  const stray = placesOf(headings, "\\D*\\d+").find((i) => !known.includes(i));
  if (plain.length === 0 && stray !== undefined) {
    throw new UsageError(
      `${where}: the column ${show(headings[stray])} looks like a trial. ` +
        'Head it as in "trial 3", or take the number out of its heading',
    );
  }
  const places = Object.entries(single).map(([column, [at = -1]]) => [column, at]);
  return { ...Object.fromEntries(places), values };
}

/** The cells of one row, with errors that name their place. */
class RowReader {
  constructor(readonly row: Row, readonly header: Row, readonly marks: Marks) {}

  refuse(at: number, why: string): never {
    throw new UsageError(`${this.row.where}: ${this.header.cells[at].text} ${why}`);
  }

  cell(at: number): TableCell {
    const cell = this.row.cells[at] ?? { text: "" };
    return cell.flaw ? this.refuse(at, cell.flaw) : cell;
  }

  label(at: number): string {
    return this.cell(at).text || this.refuse(at, "is blank. Fill it in, or delete the row");
  }

  /** The name of a part or of an appraiser. */
  member(at: number): string {
    const text = this.label(at);
    return SUMMARY.test(text)
      ? this.refuse(at, `${show(text)} is a summary. Delete the row`)
      : text;
  }

  /** The unit that a cell is in: its own, or else its row's, or else its heading's. */
  unit(at: number, unitAt: number): string | undefined {
    const own = splitQuantity(this.cell(at).text).unit;
    const around = this.cell(unitAt).text || BRACKETED.exec(this.header.cells[at].text)?.[1].trim();
    if (own && own !== around && !isKnownUnit(own)) {
      this.refuse(at, `${show(this.cell(at).text)} is not a number`);
    }
    return own || around || undefined;
  }

  /** A cell's number in `unit`, or `null` if it is blank. */
  number(at: number, unitAt: number, unit: string | null): number | null {
    const { text, isNumber = false } = this.cell(at);
    if (!text) return null;
    const own = this.unit(at, unitAt);
    const parsed = numberIn(splitQuantity(text).number, isNumber, this.marks);
    if ("mistake" in parsed) this.refuse(at, parsed.mistake);
    if (!own || !unit || own === unit) return parsed.value;
    return convert(parsed.value, own, unit) ??
      this.refuse(at, `is in ${own}, but others in ${unit}`);
  }
}

/** A decimal comma with no quotes cuts a number in two, and its first half would read well. */
function checkWhole({ cells, where }: Row, { header, delimiter }: Table, values: number[]): void {
  if (!delimiter) return;
  const stray = cells.find(({ text }, i) => {
    const heading = header.cells[i]?.text;
    if (i >= header.cells.length) return text !== "";
    const isSpare = !heading || findColumn(heading) === "note";
    return delimiter === "," && isSpare && values.includes(i - 1) && /^\d+$/.test(text) &&
      /^[+−-]?\d+$/.test(cells[i - 1].text);
  });
  if (!stray) return;
  const hint = delimiter === "," ? '. A decimal comma needs quotes, as in "11,95"' : "";
  throw new UsageError(`${where}: ${show(stray.text)} has no column of its own${hint}`);
}

function marksOf(rows: Row[], { values, min, max }: Columns): Marks {
  const marks = rows.flatMap(({ cells }) => [...values, min, max].flatMap((at) => cells[at] ?? []))
    .filter(({ isNumber }) => !isNumber)
    .map(({ text }) => decimalMarkOf(splitQuantity(text).number));
  return { comma: marks.includes(","), point: marks.includes(".") };
}

/** Gives a label as it was first typed, so that `ann` is `Ann`. */
function firstSpelling(): (label: string) => string {
  const seen = new Map<string, string>();
  return (label) => seen.getOrInsert(fold(label), label);
}

/** Rows that were pasted twice would make a gauge look better than it is. */
function checkTrialsDiffer(rows: RowReader[], { part, appraiser, trial }: Columns): void {
  const seen = new Map<string, RowReader>();
  for (const row of rows.filter((row) => row.cell(trial).text)) {
    const key = JSON.stringify([part, appraiser, trial].map((at) => fold(row.cell(at).text)));
    const first = seen.getOrInsert(key, row);
    if (first !== row) row.refuse(trial, `${row.cell(trial).text} is also in ${first.row.where}`);
  }
}

function trialsOf(name: string, rows: RowReader[], columns: Columns, by: By): Trials {
  checkTrialsDiffer(rows, columns);
  const { values, unit: unitAt } = columns;
  const unit = rows.flatMap((row) => values.map((at) => row.unit(at, unitAt))).find(Boolean) ??
    null;
  const limits = (at: number) => rows.map((row) => row.number(at, unitAt, unit));
  const [mins, maxes] = [limits(columns.min), limits(columns.max)];
  // Limits are often typed in the first row only.
  const [min, max] = [mins, maxes].map((all) => all.find((one) => one !== null) ?? null);
  const [partOf, appraiserOf] = [firstSpelling(), firstSpelling()];
  const trials = rows.flatMap((row, i) => {
    const own = { min: mins[i] ?? min, max: maxes[i] ?? max };
    if ((own.min ?? -Infinity) > (own.max ?? Infinity)) row.refuse(columns.min, "is above the max");
    return values.map((at) => {
      if (row.cell(at).isMerged) {
        row.refuse(at, "is merged with the row above. Give it its own value");
      }
      const value = row.number(at, unitAt, unit) ?? NaN;
      return {
        part: partOf(row.member(columns.part)),
        appraiser: appraiserOf(row.member(columns.appraiser)),
        value: Math.abs(value) < OVERLOAD ? value : NaN,
        ...own,
      };
    });
  });
  const ofRuns = { sequence: null, variant: null, source: null };
  return { subject: { name, step: null, stage: null, occurrence: 1, unit, ...ofRuns, by }, trials };
}

function trialsInTable(table: Table, by: By): Trials[] {
  const { header } = table;
  const columns = columnsOf(header, by);
  const read = [columns.part, columns.appraiser, ...columns.values];
  // A header comes again where two tables were pasted together.
  const rows = table.rows.filter(({ cells }) =>
    read.some((at) => cells[at]?.text && cells[at].text !== header.cells[at].text)
  );
  if (rows.length === 0) {
    throw new UsageError(`${header.where}: there are no rows under the header`);
  }
  for (const row of rows) checkWhole(row, table, columns.values);
  const marks = marksOf(rows, columns);
  const nameOf = firstSpelling();
  const named = Map.groupBy(
    rows.map((row) => new RowReader(row, header, marks)),
    (row) => columns.name < 0 ? "value" : nameOf(row.label(columns.name)),
  );
  return [...named].map(([name, own]) => trialsOf(name, own, columns, by));
}

/** The trials of each measurement in a CSV file or a workbook. `by` heads its column of appraisers. */
export function trialsInFile(path: string, by: By): Promise<Trials[]> {
  const lacking = (headings: string[]) => {
    const { part, appraiser, values } = candidatesIn(headings, by);
    return Object.entries({ part, [by]: appraiser, value: values })
      .filter(([, places]) => places.length === 0).map(([heading]) => heading);
  };
  return readTable(path, lacking, (table) => trialsInTable(table, by));
}
