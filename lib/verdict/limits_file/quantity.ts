// A number in a cell, with the unit that may follow it.
import { isSiUnit } from "../../base/units.ts";

const OTHER_UNITS =
  /^([pnμum](F|H)|[mk]?(Pa|VA|Wh|Ah|[Oo]hms?)|MPa|m?bar|psi|[nμumc]m|[mk]g|°[CF]?|dBm?|ppm|rpm|%)$/;

/** Whether a text can only be a unit. The `k` of `4k` and the `m` of `4m` may be factors. */
export function isKnownUnit(text: string): boolean {
  return isSiUnit(text) || OTHER_UNITS.test(text.normalize("NFKC"));
}

/** Splits `4 mA` in two. What does not end in a word is all number, or all mistake. */
export function splitQuantity(text: string): { number: string; unit?: string } {
  const end = /^[^\p{L}%％°℃℉\u3380-\u33df]*(?:e[+−-]?\d+)?/iu.exec(text)![0].length;
  const [number, unit] = [text.slice(0, end).trim(), text.slice(end).trim()];
  const isWhole = !unit || !/[\d０-９]/.test(number) || /^0x[\da-f]+$/i.test(text);
  // A sign such as ㎃ is spelt out, but the µ and Ω that were typed stay.
  const spelt = unit.replace(/[％℃℉\u3380-\u33df\uff21-\uff5a]/g, (sign) => sign.normalize("NFKC"));
  return isWhole ? { number: text } : { number, unit: spelt };
}
