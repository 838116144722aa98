// What a console has said, and what it still owes. Every place is a count of the bytes before it,
// so that text and bytes are used up together.
import { fromLatin1, toLatin1 } from "../../../base/bytes.ts";
import { type Character, Characters } from "./characters.ts";
import type { ConsoleOptions } from "./options.ts";

/** Of unused bytes, the newest this many are kept. */
const MOST_KEPT = 2 ** 18;
/** No console is this many lines behind. */
const MOST_LINES = 256;

/** Something that was sent. */
export interface Sent {
  text: string;
  /** Whether a terminator followed, which an echo gives back as a line break. */
  ended: boolean;
  /** Whether a reply is due, whose end can be told. */
  owes: boolean;
  /** Whether it is a query. */
  asks: boolean;
  echoed?: boolean;
}

/** Where a prompt stands, or with no prompt the end of a line. */
export interface Mark {
  start: number;
  end: number;
}

const isBreak = (text: string) => text === "\r" || text === "\n";

/** The text from a console, less our own echo. It has no clock, so the same bytes give the same. */
export class Transcript {
  /** What has come and is not used up. */
  text = "";
  /** The lines whose replies have not ended, oldest first. */
  owed: Sent[] = [];
  /** The ends of replies since the last line was sent, and how many of them were owed. */
  marks: Mark[] = [];
  paid = 0;
  /** Whether the last prompt is the last that came. */
  isAtMark = false;
  /** Whether the text that was sent last has come back since. */
  hasEcho = false;
  /** Where the last echo ended. */
  echoEnd = 0;
  /** How many bytes have come. */
  size = 0;
  /** Whether text was lost since the last line was sent. */
  overflowed = false;
  /** Whether a prompt has been seen at the start of a line. */
  promptBeginsLines = false;
  /** `undefined` until an echo is seen, unless the bench says. */
  echoes?: boolean;
  readonly prompt?: string;
  #characters = new Characters();
  #used = 0;
  #bytes = "";
  #ends: number[] = [];
  /** The unit's present line, since its last prompt or echo. */
  #line: Character[] = [];
  /** What may turn out to be an echo. */
  #held: Character[] = [];
  #unechoed: Sent[] = [];
  #last?: Sent;
  #justSent = false;
  /** The line break after an echo may be CR, LF or both. */
  #inEchoBreak = false;

  constructor({ prompt, echo }: ConsoleOptions) {
    this.prompt = prompt?.replace(/^[\r\n]+/, "");
    this.echoes = echo;
  }

  /** The bytes that have come and are not used up. */
  get bytes(): Uint8Array {
    return fromLatin1(this.#bytes);
  }

  /** Whether the unit has stopped within a line, as at `Password: `. */
  get isMidLine(): boolean {
    return this.#line.length > 0;
  }

  /** Whether the line so far ends in the prompt, with something else before it. */
  get endsInPrompt(): boolean {
    const { prompt } = this;
    if (!prompt) return false;
    return this.#line.slice(-prompt.length).map(([text]) => text).join("") === prompt;
  }

  add(piece: Uint8Array): void {
    const bytes = toLatin1(piece);
    this.#bytes += bytes;
    this.size += bytes.length;
    this.#held = this.#held.concat(this.#characters.push(bytes));
    this.#sift();
    if (this.#bytes.length > 2 * MOST_KEPT) this.lose(this.size - MOST_KEPT);
  }

  /** Drops what came before a gap, so that nothing can match across it. */
  lose(place: number): void {
    this.useUpTo(place);
    this.#line = this.#line.slice(-MOST_LINES);
    this.overflowed = true;
  }

  /** Notes what is about to be sent. All before it is old. */
  begin(sent: Sent): void {
    this.useUpTo(this.size);
    this.#characters.restart();
    [this.marks, this.paid, this.overflowed, this.isAtMark] = [[], 0, false, false];
    [this.#last, this.#justSent, this.hasEcho] = [sent, true, false];
    // With no prompt, what is left of an old line must not make a reply of a bare line break.
    if (!this.prompt && this.owed.length === 0) this.#line = [];
    if (sent.owes) this.owed = [...this.owed, sent].slice(-MOST_LINES);
    if (this.echoes === false || (sent.text === "" && !this.echoes)) return;
    this.#unechoed = [...this.#unechoed, sent].slice(-MOST_LINES);
  }

  /** No more is expected for any line so far. */
  settle(): void {
    this.owed = [];
    this.#unechoed = [];
    this.#sift();
  }

  /** Takes the prompt at the end of the line for a real one. */
  acceptPrompt(): void {
    const { length } = this.prompt!;
    const [first, end] = this.#line.at(-length)!;
    this.#mark(end - new TextEncoder().encode(first).length, this.#line.at(-1)![1]);
  }

  /** Takes a pause for the end of a reply. */
  acceptPause(): void {
    this.#mark(this.size, this.size);
  }

  /** Drops the first replies since the last line was sent, which answer earlier lines. */
  dropReplies(count: number): void {
    this.useUpTo(this.marks.splice(0, count).at(-1)?.end ?? 0);
  }

  /** The unused text between two places. */
  between(start: number, end: number): string {
    return this.text.slice(this.#indexAfter(start), this.#indexAfter(end));
  }

  useUpTo(place: number): void {
    if (place <= this.#used) return;
    const count = this.#indexAfter(place);
    this.text = this.text.slice(count);
    this.#ends.splice(0, count);
    this.#bytes = this.#bytes.slice(place - this.#used);
    this.#used = place;
  }

  /** Gives the first characters, and uses them up. */
  takeText(length: number): string {
    const text = this.text.slice(0, length);
    this.useUpTo(this.#ends[length - 1] ?? 0);
    return text;
  }

  /** Gives the first bytes, and uses them up. */
  takeBytes(count: number): Uint8Array {
    const bytes = fromLatin1(this.#bytes.slice(0, count));
    this.useUpTo(this.#used + count);
    return bytes;
  }

  #indexAfter(place: number): number {
    return this.#ends.findLastIndex((end) => end <= place) + 1;
  }

  #sift(): void {
    let at = 0;
    while (at < this.#held.length) {
      const [text, end] = this.#held[at];
      if (this.#inEchoBreak && isBreak(text)) {
        [this.#inEchoBreak, this.echoEnd] = [text === "\r", end];
        at++;
        continue;
      }
      this.#inEchoBreak = false;
      const after = this.#takeEcho(at);
      if (after === undefined) break;
      if (after === at) this.#show(this.#held[at++]);
      else at = after;
    }
    this.#held = this.#held.slice(at);
  }

  /** Gives the index after an echo at `at`, `at` if there is none, or nothing if one has begun. */
  #takeEcho(at: number): number | undefined {
    // Until it is known to echo, a reply that only ends in our line stays whole.
    const isDoubtful = !this.echoes && !this.#justSent && this.isMidLine && !this.endsInPrompt;
    const isWord = this.#line.at(-1)?.[0] === " ";
    let begun = false;
    for (const [i, sent] of this.#unechoed.entries()) {
      if (isDoubtful && (isWord || sent.asks || !sent.ended || sent.text.length < 3)) continue;
      const after = this.#endOfEcho(sent, at);
      begun ||= after === undefined;
      if (after === undefined || after === at) continue;
      // It may have run into other output. It is hidden, and shows nothing about the unit.
      if (isDoubtful) {
        this.#unechoed.splice(i, 1);
        return after - 1;
      }
      if (this.endsInPrompt) this.acceptPrompt();
      // Echoes keep their order, so a line before it that had none was lost.
      const lost = this.#unechoed.splice(0, i + 1).slice(0, i);
      this.owed = this.owed.filter((one) => !lost.includes(one));
      const [last, end] = this.#held[after - 1];
      [sent.echoed, this.echoes, this.echoEnd] = [true, true, end];
      [this.#line, this.#justSent, this.#inEchoBreak] = [[], false, last === "\r"];
      this.hasEcho ||= sent.text === this.#last?.text;
      if (sent === this.#last) this.#reopen(sent);
      return after;
    }
    return begun ? undefined : at;
  }

  /** A prompt from before the first echo that is seen, such as at boot, was no reply to its line. */
  #reopen(sent: Sent): void {
    if (!sent.owes || this.owed.includes(sent)) return;
    [this.owed, this.marks, this.paid, this.isAtMark] = [[sent], [], 0, false];
  }

  #endOfEcho({ text, ended }: Sent, start: number): number | undefined {
    let at = start;
    for (let i = 0; i < text.length; at++) {
      const next = this.#held[at]?.[0];
      if (next === undefined) return undefined;
      // A terminal breaks a long line as it echoes it, some with a space first.
      const wraps = this.echoes || i >= 40;
      if (next === text[i]) i++;
      else if (i === 0 || !wraps || !(isBreak(next) || next === " ")) return start;
    }
    if (!ended) return at;
    const next = this.#held[at]?.[0];
    if (next === undefined) return undefined;
    if (isBreak(next)) return at + 1;
    // Some units echo a line and not its terminator.
    return this.echoes && this.#justSent && this.owed.length <= 1 ? at : start;
  }

  #show(character: Character): void {
    const [text, end] = character;
    this.#justSent = this.isAtMark = false;
    if (end > this.#used) {
      this.text += text;
      this.#ends.push(end);
    }
    if (isBreak(text)) {
      if (!this.prompt && this.#line.some(([one]) => one.trim())) this.#mark(end, end);
      this.#line = [];
      return;
    }
    this.#line.push(character);
    if (this.#line.length !== this.prompt?.length || !this.endsInPrompt) return;
    this.promptBeginsLines = true;
    this.acceptPrompt();
  }

  #mark(start: number, end: number): void {
    this.#line = [];
    // On a console that echoes, what comes before a line's echo is no reply to it.
    if (this.echoes && this.owed[0] && !this.owed[0].echoed) return;
    if (this.owed.shift()) this.paid++;
    this.isAtMark = true;
    if (this.marks.length < MOST_KEPT) this.marks.push({ start, end });
  }
}
