/** A number, or why the text is not one. */
export type ParsedNumber = { value: number } | { mistake: string };

function tidy(typed: string): string {
  return typed.normalize("NFKC").trim().replace(/[−–—‐‑]/g, "-").replace(/^([+-])\s+/, "$1");
}

/** Manuals print hexadecimal without its 0x, and one such as 1E3 also reads as 1 × 10³. */
function exponentMistake(typed: string): { mistake: string } {
  const text = tidy(typed);
  const advice = /^\d+e\d+$/i.test(text)
    ? `Write 0x${text.toUpperCase()} if it is hexadecimal, or else all its digits`
    : "Write all its digits";
  return { mistake: `"${typed}" reads as a number with an exponent. ${advice}` };
}

/**
 * Reads a number as people and spreadsheets write it. `commaIsDecimal` says that the same file has
 * decimal commas, which makes `1.234` as doubtful as `1,234` otherwise is. `commaIsProved`
 * says that it has no decimal points either, so that `1,234` is a little over 1.
 */
export function parseNumber(
  typed: string,
  commaIsDecimal = false,
  commaIsProved = false,
): ParsedNumber {
  const text = tidy(typed);
  if (/^0x[\da-f]+$/i.test(text)) return { value: Number(text) };
  // Nobody pads a power of ten. A spreadsheet's zero, 0E+00, has a sign.
  if (/^[+-]?0(\d*e|\d+e[+-])\d+$/i.test(text)) return exponentMistake(typed);
  const mark = /^[+-]?[1-9]\d{0,2}([.,])\d{3}$/.exec(text)?.[1];
  if (mark && (mark === "," ? !commaIsProved : commaIsDecimal)) {
    const decimal = Number(text.replace(",", "."));
    const spelt = /0$/.test(text) ? String(decimal) : text + "0";
    return {
      mistake: `"${typed}" is ambiguous: the ${mark === "," ? "comma" : "point"} may mark ` +
        `thousands or decimals. Write ${text.replace(mark, "")} or ${spelt}`,
    };
  }
  const grouped = /^([+-]?[1-9]\d{0,2}([ ',.])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?$/.exec(text);
  const plain = grouped && !mark
    ? `${grouped[1].replaceAll(grouped[2], "")}.${grouped[3] ?? 0}`
    : text.replace(",", ".");
  const value = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(plain) ? Number(plain) : NaN;
  return Number.isFinite(value) ? { value } : { mistake: `"${typed}" is not a number` };
}

/** Reads a count, an address or a code. It has no exponent, and `1.000` may be a thousand. */
export function parseWholeNumber(typed: string): ParsedNumber {
  if (/^[+-]?[\d.,]+e[+-]?\d+$/i.test(tidy(typed))) return exponentMistake(typed);
  const parsed = parseNumber(typed, true);
  return "mistake" in parsed || Number.isInteger(parsed.value)
    ? parsed
    : { mistake: `it must be a whole number, got ${typed}` };
}

/** The decimal mark that a number can only have been written with, if there is one. */
export function decimalMarkOf(typed: string): "," | "." | undefined {
  const text = tidy(typed).replace(/^[+-]|e[+-]?\d+$/gi, "");
  if (/^[1-9]\d{0,2}[.,]\d{3}$/.test(text) || "mistake" in parseNumber(text)) return undefined;
  const marks = text.match(/[.,]/g) ?? [];
  const last = marks.at(-1);
  // A mark that comes twice stands between thousands, so the other one is the decimal mark.
  if (marks.at(-2) === last) return last === "," ? "." : undefined;
  return last === "," ? "," : ".";
}
