// Who pressed a row of keys, a scanner or a person, and what a scanner meant by them.

/** A key that gives a character, or that an input method or a dead key has taken. */
export interface Stroke {
  key: string;
  code: string;
  shift: boolean;
  /** Who turned Caps Lock on, if it is on. Some scanners use it in place of Shift. */
  capsLock: "person" | "scanner" | null;
  /** In milliseconds. */
  time: number;
}

/** Nobody keeps up gaps this short between keys. All times are in milliseconds. */
export const FAST = 50;
/** A scanner may stall this long in mid-scan. */
export const STALL = 500;
/** A first key that is further than this from the rest may be a stray one. */
const STRAY = 150;

/** A US keyboard without its letters: each key alone, and with Shift. */
const US: Record<string, string> = {
  ...Object.fromEntries([...")!@#$%^&*("].map((sign, n) => [`Digit${n}`, `${n}${sign}`])),
  ...Object.fromEntries([..."0123456789"].map((n) => [`Numpad${n}`, n + n])),
  Backquote: "`~",
  Minus: "-_",
  Equal: "=+",
  BracketLeft: "[{",
  BracketRight: "]}",
  Backslash: "\\|",
  Semicolon: ";:",
  Quote: "'\"",
  Comma: ",<",
  Period: ".>",
  Slash: "/?",
  Space: "  ",
  NumpadAdd: "++",
  NumpadSubtract: "--",
  NumpadMultiply: "**",
  NumpadDivide: "//",
  NumpadDecimal: "..",
};
/** Keys to which the Thai layout, and no Latin one, gives these signs. */
const THAI_SIGNS: Record<string, string> = {
  Digit2: "/",
  Digit3: "-",
  KeyW: '"',
  KeyX: ")",
  KeyZ: "(",
};

/** What a key gives on a US keyboard, if it gives a character. */
export function usCharacter({ code, shift, capsLock }: Stroke): string | undefined {
  if (!/^Key[A-Z]$/.test(code)) return US[code]?.[Number(shift)];
  return shift !== (capsLock === "scanner") ? code[3] : code[3].toLowerCase();
}

function isForeign({ key, code }: Stroke): boolean {
  return key === "Process" || THAI_SIGNS[code] === key ||
    /[^\p{Script=Latin}\p{Script=Common}]/u.test(key);
}

function latinCharacter({ key, shift, capsLock }: Stroke): string | undefined {
  if (key === "Dead") return undefined;
  if (capsLock !== "person" || !/^[a-z]$/i.test(key)) return key;
  return shift ? key.toUpperCase() : key.toLowerCase();
}

const gapsOf = (times: number[]) => times.slice(1).map((time, i) => time - times[i]);

/** Whether keys at these times came from a scanner: most of them, or the last five. */
export function isBurst(times: number[]): boolean {
  const fast = gapsOf(times).map((gap) => gap <= FAST);
  return fast.filter(Boolean).length > fast.length / 2 ||
    fast.length >= 4 && fast.slice(-4).every(Boolean);
}

/** The text of a scan. `null` if it is not sure that these keys are one scan and nothing else. */
export function readScan(strokes: Stroke[]): string | null {
  const gaps = gapsOf(strokes.map(({ time }) => time));
  const mixed = gaps.some((gap, i) =>
    gap > STALL || gap > STRAY && (i === 0 || gaps[i - 1] > STRAY)
  );
  const characters = strokes.map(strokes.some(isForeign) ? usCharacter : latinCharacter);
  return mixed || characters.includes(undefined) ? null : characters.join("");
}
