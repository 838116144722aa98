// What a sequence is given of a reply's bytes.

/** Code that walks a deeper body could run out of stack. */
const DEEPEST = 64;

function decode(bytes: Uint8Array, contentType: string): string {
  const [, charset = "utf-8"] = /charset="?([\w-]+)/i.exec(contentType) ?? [];
  try {
    return new TextDecoder(charset).decode(bytes);
  } catch {
    return new TextDecoder().decode(bytes);
  }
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
  const text = decode(bytes, contentType);
  const isDeclared = /^[^;]*[/+]json\s*(;|$)/i.test(contentType) && text.trim() !== "";
  if (!isDeclared && !/^\s*[[{]/.test(text)) return text;
  try {
    const body: unknown = JSON.parse(text, keepDigits);
    return isWithin(DEEPEST, body) ? body : text;
  } catch {
    return text;
  }
}
