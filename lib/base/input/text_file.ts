// The one place that turns a user's file into text.
import { reasonOf, UsageError } from "../errors.ts";
import { noteRead } from "../reads.ts";

/** Reads a file of bounded size. `what` names its kind: `bench file`. */
export function readBounded(path: string, what: string, mostBytes: number): Uint8Array {
  noteRead(path);
  let info;
  try {
    info = Deno.statSync(path);
    if (info.isFile && info.size <= mostBytes) return Deno.readFileSync(path);
  } catch (error) {
    throw new UsageError(`cannot read the ${what} ${path}: ${reasonOf(error)}`);
  }
  if (!info.isFile) throw new UsageError(`the ${what} ${path} is not a file`);
  throw new UsageError(
    `${path} is too large: a ${what} may have ${mostBytes / 2 ** 20} MB at most`,
  );
}

function decode(bytes: Uint8Array, encoding: string): string | undefined {
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

/** UTF-16 by its byte-order mark, or by the zero bytes that ASCII has in it. */
export function utf16Of(bytes: Uint8Array): "utf-16le" | "utf-16be" | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  const head = bytes.subarray(0, 400);
  const zeros = (parity: number) => head.filter((byte, i) => byte === 0 && i % 2 === parity).length;
  if (zeros(1) > head.length / 8 && zeros(1) > 4 * zeros(0)) return "utf-16le";
  if (zeros(0) > head.length / 8 && zeros(0) > 4 * zeros(1)) return "utf-16be";
  return undefined;
}

const SIGNS = "±°µμΩΩ℃×·²³–—−‘’“”…€\u00a0\u3000";

/** Other letters than Han and `more`, or one inside a Latin word, where it stands for an accent. */
const notHan = (more: string) =>
  new RegExp(`[^\\0-\\x7f一-鿿、-〜！-～①-⑳≤≥≦≧→←${more}${SIGNS}]|[a-z][一-鿿][a-z]`);

/** Each code page, and what text in it never looks like. Any bytes are valid in some code page. */
const CODE_PAGES = [
  {
    name: "Korean (CP949)",
    encoding: "euc-kr",
    unlikely: new RegExp(`[^\\0-\\x7f가-힣${SIGNS}→←∼～％]|[a-z][가-힣][a-z]`),
  },
  {
    name: "Thai (CP874)",
    encoding: "windows-874",
    // A letter alone, a mark with no consonant under it, or a vowel with none after it.
    unlikely: new RegExp(
      `[^\\0-\\x7fก-๙${SIGNS}]|(?<![ก-๙])[ก-๙](?![ก-๙.])|[A-Za-z][ก-๙]{1,2}[a-z]|` +
        "(?<![ก-ฮ])[ัิ-ฺ็]|(?<![ก-ฮัิ-ู])[่-์]|[เ-ไ](?![ก-ฮ])|[ฃฅฦ฿๏]|[ก-์][๐-๙]",
    ),
  },
  {
    name: "Western (CP1252)",
    encoding: "windows-1252",
    // An Ù that is no part of a word is the Ω of the Greek code page.
    unlikely: /[^\0-\x7f\u00a0–—…]{3}|[\x80-\x9f¤¦¨¬¯´¶¸¹]|(?<![A-Za-z])[mkM]?Ù(?![A-Za-z])/,
  },
  { name: "Japanese (Shift-JIS)", encoding: "shift_jis", unlikely: notHan("ぁ-ヿ"), isHan: true },
  { name: "Chinese (GBK)", encoding: "gbk", unlikely: notHan(""), isHan: true },
  { name: "Chinese (Big5)", encoding: "big5", unlikely: notHan(""), isHan: true },
];

/** One way to read a file's bytes. */
export interface Decoding {
  name: string;
  text: string;
  likely: boolean;
  /** Nearly any Korean or Thai text is also valid in such a code page. */
  isHan?: boolean;
}

/** The readings of a file: one for Unicode, and perhaps several for a legacy code page. */
function decodings(bytes: Uint8Array, path: string): Decoding[] {
  const utf16 = utf16Of(bytes);
  const unicode = decode(bytes, utf16 ?? "utf-8");
  const all: Decoding[] = unicode !== undefined
    ? [{ name: "Unicode", text: unicode, likely: true }]
    : (utf16 ? [] : CODE_PAGES).flatMap(({ name, encoding, unlikely, isHan }) => {
      const text = decode(bytes, encoding);
      return text === undefined ? [] : [{ name, text, isHan, likely: !unlikely.test(text) }];
    });
  if (all.length === 0 || all[0].text.includes("\0")) {
    const workbook = bytes[0] === 0x50 && bytes[1] === 0x4b || bytes[0] === 0xd0;
    throw new UsageError(
      `${path} is not a text file. ${workbook ? "Save the workbook as CSV" : "Save it as UTF-8"}`,
    );
  }
  const noneLikely = !all.some(({ likely }) => likely);
  return all.map(({ text, likely, ...rest }) => ({
    ...rest,
    likely: likely || noneLikely,
    // Ctrl-Z ends files from old Windows tools.
    text: text.replace(/^\ufeff+|\cZ$/g, "").replace(/\r+\n?/g, "\n").normalize("NFC"),
  }));
}

/**
 * Parses a file in whichever encoding it has. Where code pages disagree on what it says, the one
 * whose words occur in `evidence` wins, or else the one that reads only signs such as Ω. Failing
 * that, Chinese and Japanese give way to the others, unless the content `needsProof`. What is still
 * in doubt is refused.
 */
export function parseText<T>(
  bytes: Uint8Array,
  path: string,
  parse: (text: string) => T,
  evidence = "",
  needsProof: (value: T) => boolean = () => false,
): T {
  const failures: unknown[] = [];
  const all = decodings(bytes, path).flatMap(({ text, ...decoding }) => {
    try {
      const value = parse(text);
      const words: string[] = JSON.stringify(value).match(/[^\0-\x7f]+/g) ?? [];
      return [{ ...decoding, value, words }];
    } catch (error) {
      if (decoding.likely) failures.push(error);
      return [];
    }
  });
  const agree = (some: typeof all) =>
    some.length > 0 && some.every(({ words }) => words.join() === some[0].words.join());
  const parsed = all.filter(({ likely }) => likely);
  if (parsed.length === 0) throw failures[0];
  if (agree(all)) return parsed[0].value;
  // What every code page reads alike, such as the file's name, tells nothing.
  const sets = all.map(({ words }) => new Set(words));
  const common = sets.reduce((a, b) => a.intersection(b));
  const telling = sets.map((words) => [...words.difference(common)]);
  const scores = all.map(({ likely }, i) =>
    telling[i].filter((word) => (likely || word.length > 1) && evidence.includes(word)).join("")
      .length
  );
  const backed = all.filter((_, i) => scores[i] > 0 && scores[i] === Math.max(...scores));
  const signs = all.filter(({ likely }, i) =>
    likely && telling[i].every((word) => word.length === 1 && SIGNS.includes(word))
  );
  const others = parsed.filter(({ isHan, value }) => !isHan && !needsProof(value));
  const chosen = [backed, parsed, signs, others].find(agree);
  if (chosen) return chosen[0].value;
  throw new UsageError(
    `${path} is not UTF-8, and its encoding is ambiguous: it reads ` +
      parsed.map(({ name, words }) => `"${words[0]}" in ${name}`).join(" and ") +
      ". Save it as UTF-8",
  );
}
