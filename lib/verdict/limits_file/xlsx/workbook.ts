// The sheets of an .xlsx workbook, with the values that their cells store.
import { posix } from "node:path";
import { messageOf, UsageError } from "../../../base/errors.ts";
import { below, type Element, openArchive } from "./archive.ts";
import { builtInFormat, type Cell, numberCell } from "./number_format.ts";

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
  hiddenRows: Set<number>;
  hiddenColumns: Pick<Range, "left" | "right">[];
  merged: Range[];
}

interface Shared {
  strings: string[];
  formats: string[];
  /** The program that wrote it does not calculate, and stores 0 for a formula that it cannot. */
  isUncalculated: boolean;
}

const isOn = (flag?: string) => flag === "1" || flag === "true";

function placeOf(reference: string): { row: number; column: number } {
  const [, letters, row] = /^([A-Z]{1,3})(\d{1,7})$/.exec(reference) ?? [];
  if (!letters) throw new Error(`there is no cell ${reference}`);
  const column = [...letters].reduce((sum, letter) => sum * 26 + letter.charCodeAt(0) - 64, 0);
  return { row: Number(row), column: column - 1 };
}

/** A text with its runs of formatting joined, and without its phonetic guide. */
function textOf(item?: Element): string {
  return [...below(item, "t"), ...below(item, "r", "t")].map(({ text }) => text).join("")
    .replace(/_x([\dA-F]{4})_/gi, (_, code) => String.fromCharCode(parseInt(code, 16)));
}

function cellOf(cell: Element, { strings, formats, isUncalculated }: Shared): Cell {
  const { t: type = "n", s: style = "0" } = cell.attributes;
  const stored = below(cell, "v")[0]?.text.trim();
  const isMissing = type === "str" ? stored === undefined : !stored;
  if (below(cell, "f").length > 0 && (isMissing || (isUncalculated && /^0?$/.test(stored!)))) {
    const flaw = "is a formula with no stored value. Recalculate and save it in a spreadsheet";
    return { text: "a formula", flaw };
  }
  if (type === "inlineStr") return { text: textOf(below(cell, "is")[0]) };
  if (!stored) return { text: "" };
  if (type === "e") return { text: stored, flaw: `holds the error ${stored}` };
  if (type === "b") return { text: String(isOn(stored)) };
  if (type === "d") return numberCell(0, "yyyy");
  if (type === "str") return { text: stored };
  if (type === "s" && strings[Number(stored)] !== undefined) {
    return { text: strings[Number(stored)] };
  }
  if (type !== "n" || !Number.isFinite(Number(stored))) throw new Error("a cell has no value");
  return numberCell(Number(stored), formats[Number(style)] ?? "General");
}

function sheetOf(name: string, root: Element, shared: Shared): Sheet {
  const rows: Sheet["rows"] = new Map();
  const hiddenRows = new Set<number>();
  let row = 0;
  for (const element of below(root, "sheetData", "row")) {
    const { r, hidden, ht } = element.attributes;
    const next = r === undefined ? row + 1 : Number(r);
    if (!(next > row)) throw new Error("its rows are out of order");
    row = next;
    if (isOn(hidden) || Number(ht) === 0) hiddenRows.add(row);
    const cells = new Map<number, Cell>();
    let column = -1;
    for (const one of below(element, "c")) {
      const next = one.attributes.r ? placeOf(one.attributes.r).column : column + 1;
      if (next <= column) throw new Error("its cells are out of order");
      column = next;
      const cell = cellOf(one, shared);
      const text = cell.text.trim().normalize("NFC");
      if (text) cells.set(column, { ...cell, text });
    }
    if (cells.size > 0) rows.set(row, cells);
  }
  const hiddenColumns = below(root, "cols", "col").filter((one) => isOn(one.attributes.hidden))
    .map(({ attributes: { min, max } }) => ({ left: Number(min) - 1, right: Number(max) - 1 }));
  const merged = below(root, "mergeCells", "mergeCell").map(({ attributes: { ref = "" } }) => {
    const [from, to = from] = ref.split(":").map(placeOf);
    return { top: from.row, bottom: to.row, left: from.column, right: to.column };
  });
  return { name, rows, hiddenRows, hiddenColumns, merged };
}

function formatsOf(styles?: Element): string[] {
  const own = new Map(
    below(styles, "numFmts", "numFmt").map(({ attributes: one }) => [one.numFmtId, one.formatCode]),
  );
  return below(styles, "cellXfs", "xf").map(({ attributes: { numFmtId = "0" } }) =>
    own.get(numFmtId)?.slice(0, 255) ?? builtInFormat(Number(numFmtId))
  );
}

function sheetsOf(bytes: Uint8Array, file: string): Sheet[] {
  const part = openArchive(bytes, file);
  const linksOf = (folder: string, name: string) =>
    below(part(posix.join(folder, "_rels", `${name}.rels`)), "Relationship")
      .map(({ attributes: { Id: id, Type: type = "", Target: target = "" } }) => ({
        id,
        kind: posix.basename(type),
        path: target.startsWith("/") ? target.slice(1) : posix.join(folder, target),
      }));
  const path = linksOf("", "").find(({ kind }) => kind === "officeDocument")?.path ??
    "xl/workbook.xml";
  const book = part(path);
  if (book?.name !== "workbook") {
    throw new UsageError(`${file} is not an .xlsx workbook. Save it as .xlsx or CSV`);
  }
  const links = linksOf(posix.dirname(path), posix.basename(path));
  const linked = (kind: string) => part(links.find((link) => link.kind === kind)?.path ?? "");
  const shared = {
    strings: below(linked("sharedStrings"), "si").map(textOf),
    formats: formatsOf(linked("styles")),
    isUncalculated: isOn(below(book, "calcPr")[0]?.attributes.fullCalcOnLoad),
  };
  const unread = new Map(links.map((link) => [link.id, link.path]));
  const seen = new Set<string>();
  return below(book, "sheets", "sheet").flatMap(({ attributes: { name = "", state, id } }) => {
    if (state && state !== "visible") return [];
    const path = unread.get(id)?.toLowerCase() ?? "";
    const root = seen.has(path) ? undefined : part(path);
    if (!root) throw new Error(`the sheet ${name} is missing`);
    seen.add(path);
    return [sheetOf(name, root, shared)];
  });
}

/** The sheets that are not hidden. */
export function visibleSheets(bytes: Uint8Array, file: string): Sheet[] {
  try {
    return sheetsOf(bytes, file);
  } catch (error) {
    if (error instanceof UsageError) throw error;
    throw new UsageError(`${file}: the workbook is damaged: ${messageOf(error)}`);
  }
}
