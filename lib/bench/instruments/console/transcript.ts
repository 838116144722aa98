// What a console has said, and which replies are outstanding. Every place is a count of the bytes
// before it, so that text and bytes are used up together.
import { MAX_BUFFERED } from "../../../line/bus/turn.ts";
import { Decoder } from "./decoder.ts";
import type { Move } from "./echo_finder.ts";
import { type Echo, Echoes, type Sent } from "./echoes.ts";
import type { ConsoleOptions } from "./options.ts";
import { MAX_PROMPT, type Prompt, promptOf } from "./prompt.ts";
import { Received } from "./received.ts";
import { Screen, type View } from "./screen.ts";

/** No console is this many lines behind, or gives this many replies to one line. */
const [MAX_LINES, MAX_MARKS] = [256, 2 ** 18];
/** A second copy of an echo is looked for in this many bytes. */
const MAX_SECOND_ECHO = 8192;
const [LF, CR] = [0x0a, 0x0d];

/** Where a prompt stands, or with no prompt the end of a line. */
export interface Mark {
  start: number;
  end: number;
}

/** The text from a console, less our own echo. It has no clock, so the same bytes give the same. */
export class Transcript {
  /** The lines whose replies have not ended, oldest first. */
  owed: Sent[] = [];
  /** The ends of replies since the last line was sent, and how many of them were owed. */
  marks: Mark[] = [];
  paid = 0;
  /** Whether the last mark is the last that came, but for text that replaced its prompt. */
  isAtMark = false;
  /** Whether the unit has erased the last mark's prompt, which shows that it was a real one. */
  isMarkErased = false;
  /** Whether the text that was sent last has come back since. */
  hasEcho = false;
  /** Where a reply can begin: after the last echo, or a prompt that was drawn again. */
  echoEnd = 0;
  /** Whether the line break after an echo may go on: it may be CR, LF or both. */
  isInEchoBreak = false;
  /** Whether bytes were lost since the last line was sent. */
  overflowed = false;
  /** How many prompts have been seen, and whether one was at the start of a line. */
  prompts = 0;
  promptBeginsLines = false;
  readonly prompt?: Prompt;
  readonly echo: Echoes;
  #received = new Received();
  #screen = new Screen();
  #decoder = new Decoder({
    character: (code, end) => this.#character(code, end),
    control: (name, parameters, end) => {
      const erases = name === "K" || name === "J";
      if (erases && this.#lacksFeed && !this.#line) this.echo.noteErased(this.#lacksFeed);
      if (erases) this.#lacksFeed = undefined;
      if (!this.#screen.control(name, parameters, end)) return;
      this.#moved(name === "D" ? { left: parameters[0] || 1 } : erases ? "erase" : "other", end);
    },
  });
  /** The text since the cursor was last moved, or the last prompt or echo, and where it begins. */
  #line = "";
  #lineStart = 0;
  /** The prompt that the cursor's row begins with, and whether a CR has followed it. */
  #shown?: { text: string; hasReturned: boolean };
  /** Whether the prompt has been erased. Until it is drawn again, what comes is unsolicited. */
  #isErased = false;
  #last?: Sent;
  /** A line whose echo has ended in a CR alone so far, which may only be the start of its erasure. */
  #lacksFeed?: Sent;

  constructor(options: ConsoleOptions) {
    this.prompt = promptOf(options);
    this.echo = new Echoes(options.echo, options.prompt?.length);
  }

  /** How many bytes have come. */
  get size(): number {
    return this.#received.size;
  }

  /** The bytes that have come and are not used up. Not a copy. */
  get bytes(): Uint8Array {
    return this.#received.between(this.used, this.size);
  }

  get used(): number {
    return this.#received.used;
  }

  /** The unit's unfinished line, such as `Password: `. */
  get line(): string {
    return this.#line;
  }

  get isMidLine(): boolean {
    return this.#line !== "";
  }

  /** Whether the line so far ends in the prompt, with something else before it. */
  get endsInPrompt(): boolean {
    return Boolean(this.prompt?.lengthAtEnd(this.#line));
  }

  /** The unused text after a place, without any that may be an echo. */
  view(from = 0, to = Infinity): View {
    return this.#screen.view(Math.max(from, this.used), Math.min(to, this.echo.hiddenFrom));
  }

  /** The unused text after a place, with an echo that is not whole. */
  allText(from = 0): string {
    return this.#screen.view(Math.max(from, this.used)).text;
  }

  /** Takes bytes, and decodes those up to a place. The rest may be data, and wait. */
  add(piece: Uint8Array, decodeTo = Infinity): void {
    this.#received.add(piece);
    if (this.bytes.length > 1.1 * MAX_BUFFERED) this.lose();
    this.#decode(Math.min(decodeTo, this.size));
  }

  /** Drops what came before a gap, so that nothing can match across it. */
  lose(): void {
    this.useUpTo(this.size);
    this.overflowed = true;
  }

  /** Notes what is about to be sent. All before it is old. */
  begin(sent: Sent): void {
    if (this.hasEcho && this.owed.length === 0 && !this.overflowed) {
      const reply = this.#screen.view(this.echoEnd, this.echoEnd + MAX_SECOND_ECHO).text;
      const { text, owes } = this.#last!;
      if (owes && !reply.includes(text.slice(0, 16))) this.echo.noteSingle();
    }
    this.useUpTo(this.size);
    this.#decoder.restart();
    [this.marks, this.paid, this.overflowed] = [[], 0, false];
    this.isAtMark = this.isMarkErased = this.hasEcho = false;
    [this.#last, this.#lacksFeed] = [sent, undefined];
    // With no prompt, what is left of an old line must not make a reply of a bare line break.
    if (!this.prompt && this.owed.length === 0) this.#endLine(this.size);
    if (sent.owes) this.owed = [...this.owed, sent].slice(-MAX_LINES);
    this.echo.expect(sent, this.size);
  }

  /** No more is expected for any line so far. */
  settle(): void {
    this.owed = [];
    this.echo.settle();
  }

  /** Takes the prompt at the end of the line for a real one. */
  acceptPrompt(): void {
    const { ends } = this.#screen.view(this.#lineStart);
    const length = this.prompt!.lengthAtEnd(this.#line);
    this.#prompted(ends.at(-length - 1) ?? this.#lineStart, ends.at(-1) ?? this.size);
  }

  /** Takes a pause for the end of a reply. */
  acceptPause(): void {
    this.#mark(this.size, this.size);
  }

  /** Drops the first replies since the last line was sent, which answer earlier lines. */
  dropReplies(count: number): void {
    this.useUpTo(this.marks.splice(0, count).at(-1)?.end ?? 0);
  }

  useUpTo(place: number): void {
    if (place <= this.used) return;
    // Of bytes that are used up unread, only a prompt at their end matters.
    if (place - MAX_PROMPT > this.#decoder.position) this.#decoder.position = place - MAX_PROMPT;
    this.#decode(place);
    this.#received.used = place;
    this.#screen.release(place);
  }

  /** Gives the first bytes, and uses them up. */
  takeBytes(count: number): Uint8Array {
    const bytes = this.bytes.slice(0, count);
    this.useUpTo(this.used + count);
    // They were data, and begin no control string.
    if (this.#decoder.position === this.used) this.#decoder.restart();
    return bytes;
  }

  #decode(to: number): void {
    const { position } = this.#decoder;
    if (to > position) this.#decoder.push(this.#received.between(position, to));
  }

  #character(code: number, end: number): void {
    const character = String.fromCharCode(code);
    if (code === LF || code === CR) {
      if (code === LF || this.#line) this.#lacksFeed = undefined;
      this.#screen.write(code, end);
      if (!this.isInEchoBreak) return this.#moved(code === LF ? "\n" : "\r", end);
      this.#screen.discard(this.echoEnd, end);
      [this.isInEchoBreak, this.echoEnd, this.#lineStart] = [code === CR, end, end];
      return;
    }
    this.isInEchoBreak = false;
    this.#screen.write(code, end);
    this.isAtMark &&= this.#isErased;
    this.#line += character;
    if (this.#line.length > 4 * MAX_PROMPT) this.#line = this.#line.slice(-2 * MAX_PROMPT);
    const echo = this.echo.isSearching && this.echo.character(character, end);
    if (echo) this.#echoed(echo);
    if (this.#shown) this.#followPrompt(end);
    if (!this.prompt?.is(this.#line)) return;
    this.promptBeginsLines = true;
    this.#prompted(this.#lineStart, end);
  }

  /** Looks at what is printed on a prompt's row. */
  #followPrompt(end: number): void {
    const { text, hasReturned } = this.#shown!;
    const mark = this.marks.at(-1);
    if (this.#screen.watched === undefined || hasReturned && mark && this.owed.length === 0) {
      this.#erased();
    } else if (mark?.end === this.#lineStart && this.prompt!.is(text + this.#line)) {
      // A pattern may match before the prompt is whole.
      this.#shown!.text += this.#line;
      [mark.end, this.isAtMark] = [end, true];
      this.#endLine(end);
    }
  }

  #moved(by: Move, end: number): void {
    const [line, shown] = [this.#line, this.#shown];
    const echo = this.echo.isSearching && this.echo.move(by, end);
    if (echo) {
      this.#echoed(echo);
      this.isInEchoBreak = by === "\r";
      return;
    }
    this.#endLine(end);
    const isBreak = by === "\n" || by === "\r";
    if (isBreak) this.isAtMark &&= this.#isErased || by === "\r" && shown !== undefined;
    if (isBreak && !this.prompt && line.trim()) this.#mark(end, end);
    if (!shown) return;
    const isBlanked = shown.hasReturned && /^ +$/.test(line) && by === "\r";
    if (this.#screen.watched === undefined || isBlanked) this.#erased();
    else if (by === "\n") this.#shown = undefined;
    else if (by === "\r") shown.hasReturned = true;
  }

  #erased(): void {
    [this.#isErased, this.#shown] = [true, undefined];
    if (this.marks.length > 0) this.isAtMark = this.isMarkErased = true;
  }

  #endLine(end: number): void {
    [this.#line, this.#lineStart] = ["", end];
  }

  #echoed({ start, end, sent, uncertain }: Echo): void {
    this.#screen.discard(start, end);
    this.#endLine(end);
    this.#line = this.#screen.view(end).text.split(/[\r\n]/).at(-1)!;
    if (uncertain) return;
    this.#lacksFeed = this.#received.between(end - 1, end)[0] === CR ? sent : undefined;
    // Echoes keep their order, so a line before it that had none was lost.
    this.owed = this.owed.filter((one, i, all) => one.echoed || i >= all.indexOf(sent));
    [this.echoEnd, this.#isErased, this.#shown] = [end, false, undefined];
    this.isAtMark = this.isMarkErased = false;
    this.hasEcho ||= sent.text === this.#last?.text;
    // A prompt from before a line's echo, such as at boot, was no reply to it.
    if (sent !== this.#last || !sent.owes) return;
    if (!this.owed.includes(sent)) [this.owed, this.marks, this.paid] = [[sent], [], 0];
  }

  #prompted(start: number, end: number): void {
    const [text, isRedrawn] = [this.#line, this.#isErased];
    this.echo.move("prompt", end);
    this.echo.afterPrompt(text.length, end);
    this.#screen.watched = this.#screen.view(start, end).ends[0];
    [this.#shown, this.#isErased] = [{ text, hasReturned: false }, false];
    this.prompts++;
    this.#endLine(end);
    if (!isRedrawn) this.#mark(start, end);
    else if (this.marks.length === 0 && !this.hasEcho) this.echoEnd = end;
  }

  #mark(start: number, end: number): void {
    this.#endLine(end);
    // On a console that echoes, what comes before a line's echo is no reply to it.
    const [first] = this.owed;
    if (this.echo.echoes && first?.kind === "command" && !first.echoed) return;
    // Once a prompt has proved real, nothing after it belongs to that reply.
    if (this.isMarkErased && !first) return;
    if (this.owed.shift()) this.paid++;
    [this.isAtMark, this.isMarkErased] = [true, false];
    if (this.marks.length < MAX_MARKS) this.marks.push({ start, end });
  }
}
