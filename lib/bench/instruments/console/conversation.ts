// Taking turns with a console. Replies carry no identifier, so each line is owed a reply's end, and
// a reply is believed only once those before it are accounted for.
import { NO_BYTES } from "../../../base/bytes.ts";
import { RunError } from "../../../base/errors.ts";
import { show } from "../../../base/words.ts";
import { MAX_BUFFERED } from "../../../line/bus/turn.ts";
import { type Gap, lineError, type Link } from "../link.ts";
import { charactersIn } from "./decoder.ts";
import type { Sent } from "./echoes.ts";
import type { ConsoleOptions } from "./options.ts";
import { matchIn } from "./pattern.ts";
import { isRemnant } from "./resemblance.ts";
import { Transcript } from "./transcript.ts";

/** Milliseconds of silence that show the unit has finished, and more after an uncertain prompt. */
const [QUIET, LONG_QUIET] = [40, 250];
/** A unit that never stops talking is given this many chances to. */
const MAX_ROUNDS = 10;
/** A line is taken as lost after this much silence, beyond the time already spent on it. */
const GIVEN_UP_AFTER = 5000;
/** Text that has been searched is searched again only this far back. An echo is no longer. */
const WINDOW = 2 ** 18;

/** Milliseconds, or the bus's time-out. */
type Wait = number | undefined;

/** A match, and the place where it ends. `suspect` is a line whose damaged echo it may be. */
export interface Match {
  end: number;
  suspect?: Sent;
}

const encoder = new TextEncoder();

/** One run's conversation with one console. */
export class Conversation {
  readonly heard: Transcript;
  /** How many new connections there have been. */
  reconnects = 0;
  /** Whether there has been one since the last line was sent, so that text may be missing. */
  hasGap = false;
  #link: Link;
  #terminator: string;
  /** What was sent last may get an answer whose end nothing marks, and nothing has read it. */
  #isUnread = false;
  /** A query or a read ran out of time, so its answer may still come. */
  #isLate = false;
  /** Whether a pattern has matched since the last send. */
  #hasMatched = false;
  /** The waits that have run out on what is still owed. */
  #waited: Wait[] = [];
  /** The last bytes sent, until their echo has been dropped. */
  #echo = NO_BYTES;
  #declaresEcho: boolean;

  constructor(link: Link, options: ConsoleOptions) {
    this.heard = new Transcript(options);
    this.#link = link;
    this.#terminator = options.terminator;
    this.#declaresEcho = options.echo === true;
  }

  /** Whether every line so far has had its whole answer. */
  get isInStep(): boolean {
    return this.heard.owed.length === 0 && !this.#isUnread && !this.#isLate;
  }

  /** Takes what has come, without waiting. Only the latest matters, unless it `keepsAll` or an echo is due. */
  async poll(keepsAll = false): Promise<void> {
    const maxEarlier = keepsAll || this.heard.echo.isOutstanding ? MAX_BUFFERED : undefined;
    await this.#link.talk({ effect: "read", wait: 0, maxEarlier, earlier: this.#earlier() });
  }

  /** Drops all that has come. */
  async clear(): Promise<void> {
    await this.poll();
    this.heard.useUpTo(this.heard.size);
    this.heard.overflowed = this.hasGap = false;
  }

  /** Sends a line, or bytes as they are. An answer that is due is waited out first, so that it is old. */
  async send(what: string | Uint8Array): Promise<void> {
    // After a match the sequence is answering the unit, which may not wait: a boot loader, say.
    const isDue = this.heard.owed.length > 0 && !this.#hasMatched;
    if (this.#isLate || isDue) await this.catchUp();
    await this.sendNow(what);
  }

  async sendNow(what: string | Uint8Array, { asks = false, isLogIn = false } = {}): Promise<void> {
    const { heard } = this;
    const isLine = typeof what === "string";
    const send = isLine ? encoder.encode(what + this.#terminator) : what;
    // As the echo will read once it has been through the same decoding.
    const whole = charactersIn(send);
    const text = whole.replace(/\r?\n$|\r$/, "");
    const owes = asks || (isLine && heard.prompt !== undefined);
    const earlier = (bytes: Uint8Array, gap: Gap) => {
      this.#earlier()(bytes, gap);
      const kind = asks ? "command" : this.#kindOf(isLine ? what : "", isLogIn);
      // The unit asked a question of its own, and one prompt will follow the whole dialogue.
      if (this.#hasMatched && heard.isMidLine) heard.owed.pop();
      heard.begin({ text, ended: /[\r\n]$/.test(whole), owes, asks, kind });
      this.#isUnread = !owes;
      this.#hasMatched = this.hasGap = false;
      this.#echo = this.#declaresEcho ? send : NO_BYTES;
    };
    await this.#link.talk({ send, effect: "write", wait: 0, earlier, isLogIn });
  }

  /** Sends the bytes that stop a running command, and waits briefly for the prompt. */
  async interrupt(text: string): Promise<void> {
    const { heard } = this;
    await this.sendNow(encoder.encode(text));
    const { prompts } = heard;
    const came = heard.prompt && await this.#listen(undefined, () => heard.prompts > prompts);
    // A terminal that echoes has also discarded the lines that were waiting.
    if (await this.#isQuiet(QUIET) && came && (heard.echo.echoes || heard.owed.length === 0)) {
      this.#inStep();
    }
  }

  /** Sends a line, and gives its reply. */
  async query(line: string, wait?: Wait): Promise<string> {
    const { heard } = this;
    await this.catchUp();
    const before = heard.owed.length;
    await this.sendNow(line, { asks: true });
    this.#isLate = true;
    let answered = await this.#untilPaid(wait);
    // What looked like a reply may be the first row of an echo.
    if (answered && !heard.prompt && heard.echo.isUnderWay) {
      await this.#untilQuiet();
      answered = await this.#untilPaid(wait);
    }
    const came = heard.marks.length;
    if (!answered && before > 0 && came > 0) answered = await this.#outwait(wait);
    else if (answered) heard.dropReplies(heard.paid - 1);
    if (answered) return this.#takeReply();
    this.#waited = [...this.#waited, wait].slice(-8);
    const lacks = heard.prompt ? `prompt ${heard.prompt.shown}` : "whole reply";
    throw this.missingEcho() ?? this.silence(`no ${lacks} came in time`);
  }

  /** Waits for a match. It is not used up. */
  async find(pattern: RegExp, wait: Wait): Promise<Match | undefined> {
    const { heard } = this;
    let match = undefined as Match | undefined;
    let [mistake, searched]: [unknown?, number?] = [];
    const search = () => {
      if (searched === heard.size) return match !== undefined;
      try {
        match = this.#search(pattern, match || searched === undefined ? 0 : searched - WINDOW);
      } catch (error) {
        mistake = error;
      }
      searched = heard.size;
      return match !== undefined || mistake !== undefined || heard.overflowed;
    };
    for (let i = 0; i < MAX_ROUNDS && await this.#listen(wait, search) && match && !mistake; i++) {
      // The rest of an echo may follow, or a code that erases the row.
      const isOpen = () => heard.isMidLine && !/[\r\n]/.test(heard.allText(match!.end - 1));
      if (heard.echo.isUnderWay) await this.#untilQuiet();
      else if (isOpen()) await this.#listen(QUIET, () => !isOpen());
      if (search()) break;
    }
    if (mistake) throw mistake;
    if (heard.overflowed) throw this.#overflow();
    return match && { ...match, suspect: this.#search(pattern, 0, true)?.suspect };
  }

  /** Gives the text up to the end of a match, and uses it up. */
  take({ end, suspect }: Match): string {
    const { text } = this.heard.view(0, end);
    if (suspect) this.heard.echo.doubt(suspect);
    this.heard.useUpTo(end);
    [this.#hasMatched, this.#isUnread] = [true, false];
    return text;
  }

  /** Waits for so many bytes, and gives them. */
  async readBytes(count: number, wait: Wait): Promise<Uint8Array | undefined> {
    const { heard } = this;
    const isDone = () => {
      if (heard.overflowed || this.hasGap) return true;
      if (this.#echo.length > 0) {
        // The echo of a line may end otherwise than the line did.
        const { bytes } = heard;
        const isEcho = bytes.subarray(0, this.#echo.length).every((one, i) =>
          one === this.#echo[i]
        );
        if (isEcho && bytes.length < this.#echo.length) return false;
        if (isEcho) heard.takeBytes(this.#echo.length);
        else if (heard.hasEcho && !(heard.isInEchoBreak && heard.size === heard.echoEnd)) {
          heard.useUpTo(heard.echoEnd);
        } else return false;
        this.#echo = NO_BYTES;
      }
      return heard.bytes.length >= count;
    };
    const came = await this.#listen(wait, isDone, heard.used + WINDOW);
    this.#isLate ||= !came;
    this.#isUnread = !came;
    if (heard.overflowed || this.hasGap) throw this.#overflow();
    if (!came) return undefined;
    if (!heard.prompt && heard.owed.length === 0) heard.settle();
    return heard.takeBytes(count);
  }

  /** Waits, within bounds, for the answers to earlier lines. */
  async catchUp(): Promise<void> {
    const { heard } = this;
    const { size } = heard;
    await this.poll();
    if (this.#hasMatched && heard.isMidLine && !heard.endsInPrompt && await this.#isQuiet(QUIET)) {
      heard.owed.pop();
    }
    this.#hasMatched = false;
    if (heard.owed.length > 0) {
      if (!await this.#untilPaid(undefined)) this.#waited.push(undefined);
      else if (!heard.prompt) await this.#untilQuiet();
    } else if (this.#isUnread) await this.#listen(undefined, () => false);
    else if (heard.size > size || !heard.prompt) await this.#untilQuiet();
    this.#isUnread = this.#isLate = false;
    if (heard.owed.length === 0) this.#inStep();
  }

  /** Waits one time-out for the echo of the last line, if it must have one. */
  async awaitEcho(): Promise<void> {
    const { echo } = this.heard;
    if (echo.awaited) await this.#listen(undefined, () => !echo.awaited);
  }

  /** The error, if the last line must be echoed and has not been. */
  missingEcho(): RunError | undefined {
    const { heard } = this;
    const sent = heard.echo.awaited;
    if (!sent) return undefined;
    const came = this.whatCame();
    // A query stays outstanding, since its echo and reply may only be late.
    if (!sent.asks) heard.echo.forgive(sent);
    if (heard.bytes.length === 0) return this.silence("no echo came in time");
    const message = `no whole echo of ${show(sent.text)} came in time, so the unit may have ` +
      `heard something else. ${came}`;
    return lineError(this.#link, message, "retry");
  }

  /** The error for something that did not come, with what came instead. */
  silence(what: string, instead = this.whatCame()): RunError {
    const { message } = this.#link.doubt(`${what}. ${instead}`);
    // Only silence is something that `t.expectError` may ask for.
    return new RunError("no-reply", message, this.heard.bytes.length > 0 ? "retry" : undefined);
  }

  /** The end of the unused text, as a sentence. */
  whatCame(): string {
    const text = this.heard.allText(this.heard.size - WINDOW);
    if (text === "") return "Nothing came";
    const shown = text.length > 400 ? "…" + text.slice(-400).toWellFormed() : text;
    return `What came: ${JSON.stringify(shown)}`;
  }

  #kindOf(line: string, isLogIn: boolean): Sent["kind"] {
    const { prompt, owed, isMidLine, endsInPrompt, line: question } = this.heard;
    const isAnswer = prompt ? isMidLine && !endsInPrompt : /[:?]\s*$|any key/i.test(question);
    if (isAnswer && (isLogIn || /pass|\bpin\b/i.test(question))) return "password";
    const isBusy = prompt && owed.length > 0 && !endsInPrompt;
    return isAnswer || isBusy || line.trim().length < 2 || /\p{Cc}/u.test(line)
      ? "input"
      : "command";
  }

  #search(pattern: RegExp, from: number, withSuspect = false): Match | undefined {
    const { echo } = this.heard;
    if (withSuspect && echo.suspects.length === 0) return undefined;
    const { text, ends } = this.heard.view(from);
    // So that `^` does not match where the window begins.
    const lead = from > this.heard.used ? "\ufffd" : "";
    const span = matchIn(pattern, lead + text);
    if (!span) return undefined;
    const [start, stop] = span.map((index) => Math.max(0, index - lead.length));
    const end = ends.subarray(0, stop).reduce((a, b) => Math.max(a, b), 0);
    const mayMatch = (sent: Sent) =>
      isRemnant(sent.text, text.slice(start, stop)) || matchIn(pattern, sent.text);
    return { end, suspect: withSuspect ? echo.suspects.find(mayMatch) : undefined };
  }

  /** Takes it that every line so far has had its answer. */
  #inStep(): void {
    this.heard.settle();
    this.#waited = [];
    this.#isUnread = this.#isLate = false;
  }

  #overflow(): RunError {
    const why = this.heard.overflowed
      ? `more than ${MAX_BUFFERED / 2 ** 20} MiB came before it was read`
      : "the port was closed for a time";
    return lineError(this.#link, `some of what the unit sent was lost: ${why}`, "retry");
  }

  #earlier(decodeTo?: number): (bytes: Uint8Array, gap: Gap) => void {
    return (bytes, { dropped, renewed }) => {
      const { heard } = this;
      if (dropped) heard.lose();
      heard.add(bytes, decodeTo);
      if (!renewed) return;
      this.reconnects++;
      this.hasGap = true;
      this.#inStep();
    };
  }

  #listen(wait: Wait, isDone: () => boolean, decodeTo?: number): Promise<boolean> {
    return this.#link.talk({
      effect: "read",
      wait,
      maxEarlier: MAX_BUFFERED,
      earlier: this.#earlier(decodeTo),
      hear: (piece) => (this.heard.add(piece, decodeTo), isDone()),
    });
  }

  async #isQuiet(ms: number): Promise<boolean> {
    const { size } = this.heard;
    await this.#link.pause(ms);
    await this.poll(true);
    return this.heard.size === size;
  }

  async #untilQuiet(): Promise<boolean> {
    for (let i = 0; i < MAX_ROUNDS; i++) if (await this.#isQuiet(QUIET)) return true;
    return false;
  }

  /** With neither prompt nor terminator, a pause ends a reply too. */
  async #untilPause(wait: Wait): Promise<boolean> {
    const { heard } = this;
    const hasText = () => heard.isMidLine && heard.echo.hiddenFrom === Infinity;
    const hasBegun = () => hasText() || heard.owed.length === 0;
    for (let i = 0; i < MAX_ROUNDS && heard.owed.length > 0; i++) {
      if (!await this.#listen(wait, hasBegun) || !await this.#untilQuiet()) return false;
      if (hasText()) heard.acceptPause();
    }
    return heard.owed.length === 0;
  }

  /** Waits until nothing is owed. A prompt that more text follows may be part of the reply. */
  async #untilPaid(wait: Wait): Promise<boolean> {
    const { heard } = this;
    if (!heard.prompt && this.#terminator === "") return await this.#untilPause(wait);
    if (!heard.prompt) return await this.#listen(wait, () => heard.owed.length === 0);
    const isAtPrompt = () => heard.owed.length === 0 && heard.isAtMark && !heard.echo.isRedrawing;
    const isLikely = () => isAtPrompt() || heard.endsInPrompt && !heard.promptBeginsLines;
    // CR LF may count as two lines, and with no echo the last line's second prompt looks like ours.
    const mayBeStale = () =>
      this.#terminator === "\r\n" && !heard.hasEcho && heard.marks.length === 1 &&
      heard.view(0, heard.marks[0].start).text.trim() === "";
    for (let i = 0; i < MAX_ROUNDS; i++) {
      if (!await this.#listen(wait, isLikely)) {
        if (heard.endsInPrompt) heard.acceptPrompt();
        break;
      }
      if (isAtPrompt() && heard.isMarkErased && !heard.echo.isUnderWay) break;
      if (!await this.#isQuiet(isAtPrompt() && !mayBeStale() ? QUIET : LONG_QUIET)) continue;
      if (heard.endsInPrompt) heard.acceptPrompt();
      if (heard.owed.length === 0) break;
    }
    return heard.owed.length === 0 && !heard.echo.isRedrawing;
  }

  /**
   * Fewer replies came than are owed: either a line was lost, or the unit is behind. One that is
   * behind goes on within the time that it has taken so far.
   */
  async #outwait(wait: Wait): Promise<boolean> {
    const { heard } = this;
    const { length } = heard.owed;
    if (heard.echo.echoes && !heard.hasEcho) return false;
    for (const ms of [GIVEN_UP_AFTER, wait, ...this.#waited]) {
      if (await this.#untilPaid(ms) || heard.owed.length < length) return false;
    }
    heard.dropReplies(heard.marks.length - 1);
    return true;
  }

  #takeReply(): string {
    const { heard } = this;
    const { prompt, marks, echoEnd, overflowed, echo } = heard;
    const [suspect] = echo.suspects.filter(({ asks }) => asks).slice(-1);
    if (suspect) echo.doubt(suspect);
    this.#inStep();
    // Prompts with nothing before or after them answer empty lines, and are no part of the reply.
    const own = prompt ? marks.filter(({ end }) => end > echoEnd) : marks.slice(0, 1);
    const isBlank = (i: number) =>
      !heard.view(own[i - 1]?.end ?? echoEnd, own[i].start).text.trim();
    let [first, last] = [0, own.length - 1];
    while (last > 0 && isBlank(last)) last--;
    while (first < last && !echo.echoes && isBlank(first)) first++;
    const { text } = heard.view(own[first - 1]?.end ?? echoEnd, own[last].start);
    if (overflowed) throw this.#overflow();
    heard.useUpTo(own.at(-1)!.end);
    // Text after the prompt may be more of the reply.
    this.#isUnread = prompt !== undefined && !heard.isAtMark;
    return text.trim();
  }
}
