// What a cell's number format adds to the number that it stores.
import { multiply, withoutNoise } from "../../../base/decimal.ts";

/** A cell as text. `flaw` says why it cannot be read, and `dressed` that it shows other digits. */
export interface Cell {
  text: string;
  isNumber?: boolean;
  dressed?: boolean;
  flaw?: string;
}

/** The code of a format that is built in, as far as it matters here. */
export function builtInFormat(id: number): string {
  if (id === 0 || id === 49) return "General";
  if (id === 1 || id === 59) return "0";
  if ([9, 10, 67, 68].includes(id)) return "0%";
  const dates = [[14, 22], [27, 36], [45, 47], [50, 58], [71, 81]];
  return dates.some(([from, to]) => id >= from && id <= to) ? "yyyy" : "0.00";
}

const LITERAL = /"([^"]*)"|\\(.)|[_*].|\[\$([^\]-]*)[^\]]*\]|\[(?![hms]+\])[^\]]*\]/gi;

/** A stored number with the percent sign or the unit that its format shows. */
export function numberCell(stored: number, format: string): Cell {
  // A spreadsheet works to 15 digits, and writes 17: 3.9950000000000001.
  const value = withoutNoise(stored);
  const sections = format.match(/(?:"[^"]*"|\\.|[^;])+/g) ?? [""];
  const section = sections[value < 0 && sections.length > 1 ? 1 : 0];
  const code = section.replace(LITERAL, "").replace(/general|e[+-]/gi, "");
  if (/[ymdhs]/i.test(code)) {
    return {
      text: "a date",
      flaw: "is a date or a time. Format it as a number, and type it again",
    };
  }
  const literals = [...section.matchAll(LITERAL)].map(([, a, b, c]) => a ?? b ?? c ?? "");
  const unit = (literals.join("") + code.replace(/[\0-\x7f]/g, "")).replace(/[\s()±+−-]/g, "");
  if (/[0#?],+(?![,0#?])|%.*%/.test(code) || /\[[<>=]/.test(format) || /^[\d.,]/.test(unit)) {
    return { text: String(value), flaw: `has the format ${format}, which may show another number` };
  }
  const number = code.includes("%") ? `${multiply(value, 100)}%` : String(value);
  const isBare = /^@?$/.test(code) || (code === "0" && Number.isInteger(value));
  return { text: `${number} ${unit}`.trim(), isNumber: true, dressed: !isBare || unit !== "" };
}
