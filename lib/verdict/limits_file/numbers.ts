// The numbers of a row, all in one unit.
import { decimalMarkOf, parseNumber } from "../../base/input/number_text.ts";
import { convert, sameUnit } from "../../base/units.ts";
import { show } from "../../base/words.ts";
import { type Limits, LimitsMistake } from "../limits.ts";
import { type Cells, type Column, NUMERIC } from "./columns.ts";
import { isKnownUnit, splitQuantity } from "./quantity.ts";

/** The decimal marks that a file's numbers prove it to have. */
export interface Marks {
  comma: boolean;
  point: boolean;
}

const PLUS_MINUS = /±|\+\s*\/?\s*[-−]/;
const SIGNED = new RegExp(`^(${PLUS_MINUS.source})\\s*`);

/** What the numbers that were typed in a table prove. */
export function marksOf(table: Cells[]): Marks {
  const marks = table.flatMap(({ cells, stored }) =>
    NUMERIC.filter((column) => !stored?.includes(column))
      .flatMap((column) => cells[column]?.split(PLUS_MINUS) ?? [])
      .map((part) => decimalMarkOf(splitQuantity(part.trim()).number))
  );
  return { comma: marks.includes(","), point: marks.includes(".") };
}

/** Reads a cell's number by the marks of its file. */
export function numberIn(text: string, isStored: boolean, { comma, point }: Marks) {
  return isStored ? parseNumber(text) : parseNumber(text, comma, comma && !point);
}

interface Quantity {
  column: Column;
  text: string;
  value: number;
  unit?: string;
}

const isWidth = (column: Column) => column === "tolerance" || column === "guardBand";

function quantityOf(column: Column, text: string, row: Cells, marks: Marks): Quantity {
  const refuse = (why: string) => new LimitsMistake(`${column}: ${show(text)} ${why}`);
  const { number, unit } = splitQuantity(isWidth(column) ? text.replace(SIGNED, "") : text);
  const own = row.cells.unit;
  if (unit === "%" && column === "tolerance" && own === "%") {
    throw refuse("is ambiguous where the unit is %. Give it in points, as a plain number");
  }
  if (unit === "%" && column === "guardBand") throw refuse("is not a number");
  if (unit === "%" && column !== "tolerance" && own !== "%") {
    throw refuse(
      "is ambiguous. Give a share of the nominal value under tolerance, or put % under unit",
    );
  }
  if (unit && !isKnownUnit(unit) && !(own && sameUnit(own, unit))) {
    throw refuse(`is not a number. If ${show(unit)} is its unit, put that under unit`);
  }
  const parsed = numberIn(number, row.stored?.includes(column) ?? false, marks);
  if ("mistake" in parsed) throw new LimitsMistake(`${column}: ${parsed.mistake}`);
  return { column, text, value: parsed.value, unit };
}

/** A row's numbers and their unit: that of the unit column, or else of the first cell with one. */
export function numbersOf(row: Cells, marks: Marks): Limits {
  const cells = { ...row.cells };
  const limits: Record<string, unknown> = {};
  const pair = cells.nominal?.split(PLUS_MINUS).map((part) => part.trim());
  if (pair?.length === 2 && cells.tolerance === undefined) [cells.nominal, cells.tolerance] = pair;
  const quantities = NUMERIC.flatMap((column) => {
    const text = cells[column];
    if (text === undefined) return [];
    if (column === "guardBand" && /^uncertainty$/i.test(text)) limits.guardBand = "uncertainty";
    else {
      const quantity = quantityOf(column, text, row, marks);
      if (column !== "tolerance" || quantity.unit !== "%") return [quantity];
      limits.tolerance = `${quantity.value}%`;
    }
    return [];
  });
  const marked = quantities.filter(({ unit }) => unit);
  const unit = cells.unit ?? marked[0]?.unit;
  const bare = quantities.find((one) => !one.unit && one.value !== 0);
  for (const { column, text, value, unit: own } of quantities) {
    limits[column] = own ? convert(value, own, unit!) : value;
    if (limits[column] === undefined) {
      throw new LimitsMistake(`${column}: ${show(text)} is not in the row's unit, ${unit}`);
    }
    if (!own || !bare) continue;
    // 5 under the unit V may have a tolerance of 50 mV. Without the V, nothing says what 5 is.
    const isDoubtful = isWidth(column)
      ? !cells.unit && (!sameUnit(own, unit!) || (!pair?.[1] && column === marked[0].column))
      : !sameUnit(own, unit!);
    if (isDoubtful) {
      throw new LimitsMistake(
        `${bare.column}: ${show(bare.text)} is ambiguous beside ${show(text)}. Give its unit too`,
      );
    }
  }
  return { ...limits, ...(unit && { unit }) };
}
