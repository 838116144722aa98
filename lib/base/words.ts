import { packedText } from "./portable.ts";

/** `1 try`, `3 tries`. */
export function count(n: number, one: string, many: string = one + "s"): string {
  // Not toLocaleString, whose first use costs 11 ms.
  return `${String(n).replace(/(?<!\..*)\B(?=(\d{3})+(\.|$))/g, ",")} ${n === 1 ? one : many}`;
}

/** A value as it would be typed, cut short for use in a message. */
export function show(value: unknown): string {
  const text = typeof value === "string" || (typeof value === "object" && value !== null)
    ? packedText(value) ?? JSON.stringify(value)
    : String(value);
  return text.length > 120 ? text.slice(0, 119) + "…" : text;
}

/** `read(1)`, as the sequence wrote it. */
export function showCall(method: string, args: readonly unknown[]): string {
  return `${method}(${args.map(show).join(", ")})`;
}

/** `850 ms`, `12.5 s`, `3 min 5 s`. */
export function duration(ms: number): string {
  if (ms < 999.5) return `${Math.round(ms)} ms`;
  if (ms < 59_950) return `${Number((ms / 1000).toFixed(1))} s`;
  const seconds = Math.round(ms / 1000);
  return `${Math.floor(seconds / 60)} min${seconds % 60 ? ` ${seconds % 60} s` : ""}`;
}

/** The edits from one word to another. Two letters swapped are one. */
export function editDistance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const [above, row] = [rows[i - 1], rows[i] = [i]];
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(above[j] + 1, row[j - 1] + 1, above[j - 1] + Number(a[i - 1] !== b[j - 1]));
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      if (swapped) row[j] = Math.min(row[j], rows[i - 2][j - 2] + 1);
    }
  }
  return rows[a.length][b.length];
}

/** The known name that is one slip from `word` (two, if it is long), or that one of them begins. */
export function nearest(word: string, known: readonly string[]): string | undefined {
  // Every flag has dashes, so they do not make two flags alike.
  const bare = (text: string) => text.slice(0, 100).toLowerCase().replace(/^-+/, "");
  const begins = (whole: string, start: string) => start.length >= 3 && whole.startsWith(start);
  const typed = bare(word);
  const slips = typed.length >= 6 ? 2 : typed.length >= 2 ? 1 : 0;
  return known
    .map((name) => ({ name, edits: editDistance(typed, bare(name)) }))
    .filter(({ name, edits }) =>
      edits <= slips || begins(bare(name), typed) || begins(typed, bare(name))
    )
    .sort((a, b) => a.edits - b.edits)[0]?.name;
}

/** What to say after an unknown name: a known one if it is near, then the list of known names. */
export function suggest(word: string, known: readonly string[]): string {
  if (known.length === 0) return "There are none.";
  const near = nearest(word, known);
  const guess = near === undefined ? "" : `Did you mean "${near}"? `;
  const list = known.slice(0, 40).join(", ") + (known.length > 40 ? ", …" : "");
  return `${guess}Known: ${list}.`;
}

/** The known name that equals `word` but for letter case and surrounding spaces. */
export function findName(word: string, known: readonly string[]): string | undefined {
  const folded = word.trim().toLowerCase();
  return known.find((name) => name === word) ?? known.find((name) => name.toLowerCase() === folded);
}

/** Spells out control and direction codes, which could redraw a terminal. Keeps line feeds. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069\u2028\u2029]/gu, (code) => {
    if (code === "\n") return code;
    return code === "\t" ? " " : `\\u${code.charCodeAt(0).toString(16).padStart(4, "0")}`;
  });
}

/** Like {@link printable}, on one line, so that text cannot pose as a line of ours. */
export function oneLine(text: string): string {
  return printable(text).replaceAll("\n", "\\n");
}

/** A message with a full stop, unless it ends a sentence already. */
export function asSentence(message: string): string {
  return /[.?!]$/.test(message) ? message : `${message}.`;
}
