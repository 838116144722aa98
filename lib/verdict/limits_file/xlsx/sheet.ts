// One sheet of a workbook, with the values that its cells store.
import { MAX_UNPACKED, tooLarge } from "./archive.ts";
import { type Cell, numberCell } from "./number_format.ts";
import { type Attributes, type Handlers, scanXml } from "./xml.ts";

/** Column ZZZ, the last that a reference can name. */
const MAX_COLUMN = 18_277;

/** Rows count from 1, as they are shown, and columns from 0. */
export interface Range {
  top: number;
  bottom: number;
  left: number;
  right: number;
}

export interface Sheet {
  name: string;
  /** The cells that are not blank, by row and then by column. */
  rows: Map<number, Map<number, Cell>>;
  /** Those of `rows` that are hidden. */
  hiddenRows: Set<number>;
  hiddenColumns: Pick<Range, "left" | "right">[];
  merged: Range[];
}

/** What all sheets of a workbook share. */
export interface Shared {
  file: string;
  strings: string[];
  formats: string[];
  /** The program that wrote it does not calculate, and stores 0 for a formula that it cannot. */
  isUncalculated: boolean;
  /** The length of all cells read so far. Many can show one shared string. */
  textLength: number;
}

/** What is inside a cell's element. */
interface Content {
  stored?: string;
  hasFormula?: boolean;
  inline: string;
}

export const isOn = (flag?: string): boolean => flag === "1" || flag === "true";

function placeOf(reference: string): { row: number; column: number } {
  const [, letters, row] = /^([A-Z]{1,3})(\d{1,7})$/.exec(reference) ?? [];
  if (!letters) throw new Error(`there is no cell ${reference}`);
  const column = [...letters].reduce((sum, letter) => sum * 26 + letter.charCodeAt(0) - 64, 0);
  return { row: Number(row), column: column - 1 };
}

/** Gives `add` each run of the text at `path`, and not its phonetic guide. */
export function textRuns(path: string, add: (run: string) => void): Handlers {
  return { [`${path}/t`]: (_, run) => add(run), [`${path}/r/t`]: (_, run) => add(run) };
}

const tidy = (text: string) => text.trim().normalize("NFC");

/** A text's joined runs, with their escapes decoded. */
export function textOf(runs: string): string {
  return tidy(
    runs.replace(/_x([\dA-F]{4})_/gi, (_, code) => String.fromCharCode(parseInt(code, 16))),
  );
}

function cellOf(
  { t: type = "n", s: style = "0" }: Attributes,
  { stored, hasFormula, inline }: Content,
  { strings, formats, isUncalculated }: Shared,
): Cell {
  const isMissing = type === "str" ? stored === undefined : !stored;
  if (hasFormula && (isMissing || (isUncalculated && /^0?$/.test(stored!)))) {
    const flaw = "is a formula with no stored value. Recalculate and save it in a spreadsheet";
    return { text: "a formula", flaw };
  }
  if (type === "inlineStr") return { text: textOf(inline) };
  if (!stored) return { text: "" };
  if (type === "e") return { text: stored, flaw: `holds the error ${stored}` };
  if (type === "b") return { text: String(isOn(stored)) };
  if (type === "d") return numberCell(0, "yyyy");
  if (type === "str") return { text: stored };
  if (type === "s" && strings[Number(stored)] !== undefined) {
    return { text: strings[Number(stored)] };
  }
  if (type !== "n" || !Number.isFinite(Number(stored))) throw new Error("a cell has no value");
  const number = numberCell(Number(stored), formats[Number(style)] ?? "General");
  number.text = tidy(number.text);
  return number;
}

/** Reads a sheet to its end, or until `isEnough`, which is asked after each row that is not blank. */
export function readSheet(
  name: string,
  xml: Uint8Array[],
  shared: Shared,
  isEnough: (sheet: Sheet) => boolean,
): Sheet {
  const sheet: Sheet = {
    name,
    rows: new Map(),
    hiddenRows: new Set(),
    hiddenColumns: [],
    merged: [],
  };
  let [row, column, isDone] = [0, -1, false];
  let cells = new Map<number, Cell>();
  let content: Content = { inline: "" };
  scanXml(xml, {
    "sheetData/row/c/v": (_, text) => content.stored ??= tidy(text),
    "sheetData/row/c/f": () => content.hasFormula = true,
    ...textRuns("sheetData/row/c/is", (run) => content.inline += run),
    "sheetData/row/c": (attributes) => {
      const next = attributes.r ? placeOf(attributes.r).column : column + 1;
      if (next <= column) throw new Error("its cells are out of order");
      column = next;
      const cell = cellOf(attributes, content, shared);
      content = { inline: "" };
      if (!cell.text) return;
      if (column > MAX_COLUMN) throw new Error("a row has too many cells");
      shared.textLength += cell.text.length;
      if (shared.textLength > MAX_UNPACKED) throw tooLarge(shared.file);
      cells.set(column, cell);
    },
    "sheetData/row": ({ r, hidden, ht }) => {
      const next = r === undefined ? row + 1 : Number(r);
      if (!(next > row)) throw new Error("its rows are out of order");
      row = next;
      column = -1;
      if (cells.size === 0) return;
      if (isOn(hidden) || Number(ht) === 0) sheet.hiddenRows.add(row);
      sheet.rows.set(row, cells);
      cells = new Map();
      isDone = isEnough(sheet);
    },
    "cols/col": ({ hidden, min, max }) => {
      if (isOn(hidden)) sheet.hiddenColumns.push({ left: Number(min) - 1, right: Number(max) - 1 });
    },
    "mergeCells/mergeCell": ({ ref = "" }) => {
      const [from, to = from] = ref.split(":").map(placeOf);
      sheet.merged.push({ top: from.row, bottom: to.row, left: from.column, right: to.column });
    },
  }, () => isDone);
  return sheet;
}
