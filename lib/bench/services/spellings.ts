// The ways in which a reply may repeat a secret.

const ESCAPES: Record<string, string[]> = {
  " ": ["+"],
  "\n": ["\\n", "\r\n"],
  "\r": ["\\r"],
  "\t": ["\\t"],
  "&": ["&amp;"],
  "<": ["&lt;"],
  ">": ["&gt;"],
  '"': ["&quot;"],
  "'": ["&apos;"],
};

/** A shorter run of base64 would be found by chance. */
const SHORTEST_BASE64 = 6;

const encoder = new TextEncoder();

function hex(code: number, digits: number): string {
  const text = code.toString(16).padStart(digits, "0");
  return text.replace(/[a-f]/g, (letter) => `[${letter}${letter.toUpperCase()}]`);
}

/** Encoders differ in what they escape, so each character may be written in any way. */
function anySpelling(character: string): string {
  const code = character.codePointAt(0)!;
  const bytes = [...encoder.encode(character)];
  const texts = [...ESCAPES[character] ?? [], character];
  if (/["'/\\]/.test(character)) texts.unshift("\\" + character);
  // UTF-8 that was read as Latin-1, and the reverse.
  if (code > 0x7f) texts.unshift(String.fromCharCode(...bytes), "\ufffd");
  return `(?:${
    [
      bytes.map((byte) => `%(?:25)?${hex(byte, 2)}`).join(""),
      character.split("").map((unit) => `\\\\u${hex(unit.charCodeAt(0), 4)}`).join(""),
      `&#(?:0*${code}|[xX]0*${hex(code, 1)});`,
      ...texts.map(RegExp.escape),
    ].join("|")
  })`;
}

/** Within a longer text, as in Basic authentication, it may begin at any of three bytes. */
function inBase64(secret: string): string[] {
  const bytes = encoder.encode(secret);
  return [0, 1, 2].flatMap((before) => {
    const whole = Uint8Array.of(...new Uint8Array(before), ...bytes).toBase64();
    const own = whole.slice(Math.ceil(before * 4 / 3), Math.floor((before + bytes.length) * 4 / 3));
    if (own.length < SHORTEST_BASE64) return [];
    return own.replace(/[+/]/g, (sign) => `(?:${anySpelling(sign)}|[-_])`);
  });
}

/** Finds a secret as it is, or as JSON, a URL, HTML or base64 would write it. */
export function spellingsOf(secret: string): RegExp {
  return new RegExp([[...secret].map(anySpelling).join(""), ...inBase64(secret)].join("|"), "g");
}
