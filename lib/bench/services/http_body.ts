// What a sequence is given of a reply's bytes.

/** Code that walks a deeper body could run out of stack. */
const DEEPEST = 64;

/** The Encoding Standard's name for each Windows code page that it does not call `windows-N`. */
const CODE_PAGES: Record<string, string> = {
  932: "shift_jis",
  936: "gbk",
  949: "euc-kr",
  950: "big5",
  1200: "utf-16le",
  1201: "utf-16be",
  20932: "euc-jp",
  51932: "euc-jp",
  51949: "euc-kr",
  54936: "gb18030",
  65001: "utf-8",
};

/** Other names that Java, .NET, Python and databases use, with no punctuation. */
const ALIASES: Record<string, string> = {
  uhc: "euc-kr",
  ksx1001: "euc-kr",
  ksc56011987: "euc-kr",
  euccn: "gbk",
  big5hkscs: "big5",
  shiftjis: "shift_jis",
  windows31j: "shift_jis",
};

const BYTE_ORDER_MARKS = new Map([["feff", "utf-16be"], ["fffe", "utf-16le"]]);

function charsetOf(contentType: string): string | undefined {
  return /charset\s*=\s*["']?([\w.:-]+)/i.exec(contentType)?.[1];
}

/** The standard label for a spelling such as `MS949`, `x-windows-874`, `EUC_KR` or `TIS620`. */
function standardLabel(charset: string): string {
  const bare = charset.toLowerCase().replace(/^x-/, "").replace(/[^a-z\d]/g, "");
  const [, page] = /^(?:ms|mswin|cp|win|windows|ibm)?(\d+)c?$/.exec(bare) ?? [];
  if (page) return CODE_PAGES[page] ?? `windows-${page}`;
  if (Object.hasOwn(ALIASES, bare)) return ALIASES[bare];
  return bare.replace(/^tis620\d*$/, "tis-620").replace(/^(euc|koi8|utf)/, "$1-");
}

/** Gives nothing for an unknown label, and with `fatal`, for bytes that are not valid in it. */
function decodeAs(label: string, bytes: Uint8Array, fatal = false): string | undefined {
  try {
    return new TextDecoder(label, { fatal }).decode(bytes);
  } catch {
    return undefined;
  }
}

function decode(bytes: Uint8Array, charset = "utf-8"): string | undefined {
  const label = standardLabel(charset);
  const marked = BYTE_ORDER_MARKS.get(bytes.subarray(0, 2).toHex());
  if (marked && label.startsWith("utf")) return decodeAs(marked, bytes);
  // Some servers name their system's code page and send UTF-8.
  return decodeAs(charset, bytes) ?? decodeAs(label, bytes, true) ??
    decodeAs("utf-8", bytes, true) ?? decodeAs(label, bytes);
}

/** The charset that a reply names, if its bytes cannot be read for lack of it. */
export function unknownCharset(bytes: Uint8Array, contentType = ""): string | undefined {
  const charset = charsetOf(contentType);
  return charset !== "binary" && decode(bytes, charset) === undefined ? charset : undefined;
}

/** A number that would change, such as an id of 20 digits, is given as its text. */
function keepDigits(_key: string, value: unknown, { source = "" } = {}): unknown {
  if (typeof value !== "number") return value;
  const isRounded = /^-?\d+$/.test(source) && !Number.isSafeInteger(value);
  return isRounded || !Number.isFinite(value) ? source : value;
}

function isWithin(depth: number, value: unknown): boolean {
  if (typeof value !== "object" || value === null) return true;
  return depth > 0 && Object.values(value).every((one) => isWithin(depth - 1, one));
}

/**
 * JSON as data, and all else as a text. Many servers give JSON the wrong type, so an object or a
 * list is read whatever the type says; but a plain `1.10` stays a text.
 */
export function bodyOf(bytes: Uint8Array, contentType = ""): unknown {
  const text = decode(bytes, charsetOf(contentType)) ?? new TextDecoder().decode(bytes);
  const isDeclared = /^[^;]*[/+]json\s*(;|$)/i.test(contentType) && text.trim() !== "";
  if (!isDeclared && !/^\s*[[{]/.test(text)) return text;
  try {
    const body: unknown = JSON.parse(text, keepDigits);
    return isWithin(DEEPEST, body) ? body : text;
  } catch {
    return text;
  }
}
