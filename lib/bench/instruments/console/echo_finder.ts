// Finds one line's echo. A shell wraps it, scrolls it and redraws it, and log messages land inside
// it. So the echo is a chain of pieces, each of which begins where the cursor was last moved.
import { endsSession } from "../link.ts";
import { mayBeDamaged, sharedCount } from "./resemblance.ts";

/** A shorter line does not reach the right margin, even after a long prompt. */
const MIN_WRAPPED = 16;
/** A piece this long is not there by chance. */
const MIN_PIECE = 8;
/** A log message may begin with a few characters that the echo would have had next. */
const MAX_COINCIDENCE = 2;
/** How much text is looked at, beyond the line's own length. */
const [MAX_ROW, MAX_ROWS] = [512, 32];
/** Other text of up to this length is damage, and no message. */
const MAX_DAMAGE = 3;
const LOG_START = /^\s*(?:\[|<\w+>|[EWID] \(\d)/;
/** A usual terminal's width is a multiple of one of these. */
const WIDTHS = [40, 132];

/** What has moved the cursor. */
export type Move = "\n" | "\r" | "prompt" | "erase" | "other" | { left: number };

/** Where an echo stands. One that is `uncertain` ends a longer row, and may be a reply that quotes it. */
export interface Found {
  start: number;
  end: number;
  uncertain?: boolean;
  lacksBreak?: boolean;
}

/** What is known of the console. */
export interface Habits {
  echoes?: boolean;
  /** Whether echoes come with their line break, once one has been seen. */
  echoesBreak?: boolean;
  promptLength?: number;
}

function commonLength(a: string, b: string, from: number): number {
  let length = 0;
  while (length < a.length && a[length] === b[from + length]) length++;
  return length;
}

/** Takes what a console prints after a line was sent, until its echo is whole. */
export class EchoFinder {
  /** The rows so far that are not empty. */
  readonly rows: string[] = [];
  /** Whether a line editor is drawing the line, with a prompt each time. */
  isRedrawing = false;
  #line: string;
  /** A tab comes back as any number of spaces. */
  #hasTabs: boolean;
  #isTerminated: boolean;
  #habits: Habits;
  /** The text since the cursor was last moved, and where it begins. */
  #piece = "";
  #pieceStart: number;
  /** How much of the line each possible chain has shown, and where the first began. */
  #chains = new Set<number>();
  #start?: number;
  /** Whether the piece may print again what has been shown. Not after a line feed. */
  #mayOverlap = false;
  /** Whether the row ends in other text, so that its line break is not the echo's. */
  #isInMessage = false;
  /** The moves since the last piece, if that was all echo: `\r`, `\n`, or `.` for any other. */
  #moves?: string;
  /** How many spaces the cursor is beyond that piece, unless it has left its row. */
  #spaces?: number;
  /** Whether a space and a CR have followed that piece, as they do to force a wrap. */
  #hasWrapped = false;
  /** Whether the shell scrolls the line sideways, and how much of it has been shown at most. */
  #isScrolling = false;
  #farthest = 0;
  #mayLackBreak: boolean;
  /** Where the line's last character came, and where a CR after it did. */
  #wholeAt?: number;
  #returnAt?: number;

  /** `start` is how many bytes came before. */
  constructor(line: string, isTerminated: boolean, habits: Habits, start: number) {
    this.#hasTabs = line.includes("\t");
    this.#line = (this.#hasTabs ? line.replace(/\s+/g, " ") : line).trim();
    this.#isTerminated = isTerminated;
    this.#habits = habits;
    this.#mayLackBreak = endsSession(line) || /^(boot\w*|ATZ)\b/i.test(line);
    this.#pieceStart = start;
  }

  /** Where the text begins that is, so far, the start of the echo and nothing else. */
  get heldFrom(): number | undefined {
    const piece = this.#piece.trim();
    if (this.#returnAt !== undefined) return this.#start;
    return piece !== "" && this.#line.startsWith(piece) ? this.#pieceStart : undefined;
  }

  /** Whether the start of the line has come. */
  get hasBegun(): boolean {
    return this.#chains.size > 0;
  }

  /** Whether the whole line and a CR have come, so that only a line feed may follow. */
  get isWhole(): boolean {
    return this.#returnAt !== undefined;
  }

  /** Whether the whole line has come, and nothing after it. */
  get lacksBreak(): boolean {
    return this.#wholeAt !== undefined;
  }

  /** Whether what has come may be a damaged echo. */
  get mayBeDamaged(): boolean {
    return mayBeDamaged(this.#line, [...this.rows, this.#piece]);
  }

  /** Whether the rows before the last may hold a damaged copy of the line. */
  get hasEarlierCopy(): boolean {
    return mayBeDamaged(this.#line, this.rows.slice(0, -1));
  }

  character(character: string, end: number): Found | undefined {
    const line = this.#line;
    const isSpace = character === " " || character === "\t";
    if (isSpace && this.#hasTabs && this.#piece.endsWith(" ") || character === "\x07") return;
    this.#piece += isSpace ? " " : character;
    if (this.#piece.length > line.length + 2 * MAX_ROW) {
      this.#piece = "…" + this.#piece.slice(-line.length - MAX_ROW);
    }
    const piece = this.#piece.trim();
    const start = this.#start ?? this.#pieceStart;
    // After a CR, a shell may print the last character again, or scroll the line.
    const goesOn = () =>
      piece[0] === "<" ? line.includes(piece.slice(1)) : line.slice(-2).includes(piece);
    if (this.#returnAt !== undefined && !goesOn()) {
      return { start, end: this.#returnAt };
    }
    if (isSpace) return;
    if (piece === line) {
      this.#wholeAt = end;
      return this.#isTerminated ? undefined : { start, end };
    }
    // Some units echo a line and not its terminator. But a damaged end must not pass for that.
    const { echoes, echoesBreak } = this.#habits;
    const wholeAt = this.#wholeAt;
    this.#wholeAt = undefined;
    if (wholeAt === undefined || !this.#mayLackBreak && (!echoes || echoesBreak)) return;
    // A unit that restarts goes straight on to its banner.
    if (!`${this.#mayLackBreak ? "" : "[\ufffd"}${line.at(-1)}`.includes(character)) {
      return { start, end: wholeAt, lacksBreak: true };
    }
  }

  /** The cursor has moved. */
  move(by: Move, end: number): Found | undefined {
    const [raw, pieceStart, line] = [this.#piece, this.#pieceStart, this.#line];
    const piece = raw.trim();
    [this.#piece, this.#pieceStart, this.#wholeAt] = ["", end, undefined];
    if (piece !== "" && this.rows.length < MAX_ROWS) this.rows.push(piece);
    const isEnd = piece === ""
      ? !this.#isInMessage && this.#chains.has(line.length) || line === ""
      : this.#follow(piece);
    const isBreak = by === "\n" || by === "\r";
    if (by === "\n") this.#isInMessage = this.isRedrawing = false;
    else if (!isBreak && (piece !== "" || this.#mayOverlap)) {
      this.isRedrawing ||= line.startsWith(this.rows.at(-1)!);
    }
    if (this.hasBegun) this.#start ??= pieceStart;
    this.#mayOverlap = by !== "\n" && (piece !== "" || this.#mayOverlap);
    this.#noteMove(by, raw);
    const start = this.#start ?? pieceStart;
    if (!isBreak) this.#returnAt = undefined;
    else if (isEnd && (by === "\n" || line.length < MIN_WRAPPED)) return { start, end };
    else if (isEnd) this.#returnAt ??= end;
    else if (piece.endsWith(line) && line !== "") return this.#afterOtherText(piece, start, end);
  }

  /** Takes back what must be shown again: all after a prompt or an erasure, and what a backspace has passed. */
  #noteMove(by: Move, piece: string): void {
    if (this.#moves !== undefined) this.#moves += by === "\n" || by === "\r" ? by : ".";
    if (this.#spaces !== undefined) this.#spaces += piece.length - piece.trimEnd().length;
    const reach = Math.max(0, ...this.#chains);
    this.#hasWrapped ||= by === "\r" && Boolean(this.#spaces);
    const isErased = by === "erase" && this.#moves?.includes("\r") && !this.#hasWrapped;
    let kept = by === "prompt" || isErased ? 0 : reach;
    if (typeof by !== "object") this.#spaces = undefined;
    else if (this.#spaces !== undefined) {
      kept = Math.max(0, reach - Math.max(0, by.left - this.#spaces));
      this.#spaces = Math.max(0, this.#spaces - by.left);
    }
    if (kept < reach) this.#chains = new Set([...this.#chains].map((at) => Math.min(at, kept)));
  }

  /** A plain line break is a wrap only at the margin. Elsewhere the unit may have heard two lines. */
  #isAtMargin(at: number): boolean {
    const { promptLength } = this.#habits;
    if (promptLength === undefined) return at >= MIN_WRAPPED;
    // A space before the break is not counted.
    return [at, at + promptLength].some((column) =>
      WIDTHS.some((width) => (column + 1) % width <= 1)
    );
  }

  /** Extends the chains by a piece. Says whether one of them ends the line, with nothing after it. */
  #follow(piece: string): boolean {
    const line = this.#line;
    const reach = Math.max(0, ...this.#chains);
    const isAfterPlainBreak = this.#moves === "\r\n" || this.#moves === "\n";
    const starts = [
      0,
      ...[...this.#chains].filter((at) => !isAfterPlainBreak || this.#isAtMargin(at)),
    ]
      .map((at) => line.length - line.slice(at).trimStart().length);
    const ends: number[] = [];
    for (const at of starts) {
      const length = commonLength(piece, line, at);
      if (length === piece.length) ends.push(at + length);
      else if (length > 0 && this.#isMessage(piece.slice(length), at + length)) {
        const coincidence = LOG_START.test(piece.slice(length)) ? 0 : MAX_COINCIDENCE;
        for (let i = Math.max(1, length - coincidence); i <= length; i++) this.#chains.add(at + i);
      }
    }
    // A redraw prints some of it again. A terminal that cannot wrap shows `<` and only the end.
    const isScrolled = piece.startsWith("<") && piece.length > 2 * MIN_PIECE;
    const shown = isScrolled ? piece.slice(1).trim() : piece;
    if (isScrolled || this.#mayOverlap) {
      // A shell that scrolls goes back only as far as the text differs.
      const hasScrolled = this.#isScrolling && this.#farthest - reach >= MIN_PIECE;
      const limit = hasScrolled ? this.#farthest - 1 : Math.max(...starts);
      const at = line.lastIndexOf(shown, isScrolled ? Infinity : limit);
      this.#isScrolling ||= isScrolled && at >= 0;
      if (at >= 0 && (isScrolled || hasScrolled || reach > 0)) ends.push(at + shown.length);
    }
    // The line may begin after text that was printed since it was sent, such as an unknown prompt.
    const buried = line.length > MIN_PIECE ? piece.indexOf(line.slice(0, MIN_PIECE)) : -1;
    const rest = piece.slice(buried);
    if (buried > 0 && rest !== line && line.startsWith(rest)) ends.push(rest.length);
    for (const at of ends) this.#chains.add(at);
    this.#farthest = Math.max(this.#farthest, ...ends);
    [this.#isInMessage, this.#hasWrapped] = [ends.length === 0, false];
    [this.#moves, this.#spaces] = ends.length > 0 ? ["", 0] : [];
    return ends.includes(line.length);
  }

  /** Whether the rest of a piece is a message that has landed in the echo, and not damage to it. */
  #isMessage(text: string, at: number): boolean {
    const rest = this.#line.slice(at);
    if (LOG_START.test(text)) return true;
    if (!this.#habits.echoes && (rest === "" || this.#line.length < MIN_PIECE)) return false;
    // A character was repeated, inserted or changed, perhaps just before a message.
    const isDamage = text.length <= MAX_DAMAGE ||
      text[0] === this.#line[at - 1] && text[0] !== " " ||
      [1, 2, MAX_DAMAGE].some((length) => /^\[ *\d/.test(text.slice(length)));
    return !isDamage && sharedCount(rest, text) < Math.min(MIN_PIECE, rest.length / 2 || 1);
  }

  #afterOtherText(piece: string, start: number, end: number): Found | undefined {
    const before = piece.slice(0, -this.#line.length);
    const isShort = before.length <= MAX_DAMAGE;
    const hasPrompt = this.#habits.promptLength !== undefined;
    if ((isShort && hasPrompt ? /[#$>%] $/ : /[#$>%] ?$/).test(before)) return { start, end };
    // A few characters more are damage, which the unit may have heard too.
    if (before.length === 1 || isShort && this.#habits.echoes) return undefined;
    if (this.#habits.echoes) return { start, end };
    if (!before.endsWith(" ") && this.#line.length >= 3) return { start, end, uncertain: true };
  }
}
