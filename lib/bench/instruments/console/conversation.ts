// Taking turns with a console. Replies carry no identifier, so each line is owed a reply's end, and
// a reply is believed only once those before it are accounted for.
import { NO_BYTES, toLatin1 } from "../../../base/bytes.ts";
import { RunError } from "../../../base/errors.ts";
import type { Link } from "../link.ts";
import { Characters } from "./characters.ts";
import type { ConsoleOptions } from "./options.ts";
import { endOfMatch } from "./pattern.ts";
import { type Sent, Transcript } from "./transcript.ts";

/** Milliseconds of silence that show the unit has finished, and more after a doubtful prompt. */
const [QUIET, LONG_QUIET] = [40, 250];
/** A unit that never stops talking is given this many chances to. */
const MOST_ROUNDS = 10;
/** A line is taken as lost after this much silence, beyond the time already spent on it. */
const GIVEN_UP_AFTER = 5000;

/** Milliseconds, or the bus's time-out. */
type Wait = number | undefined;

const encoder = new TextEncoder();

/** One run's conversation with one console. */
export class Conversation {
  readonly heard: Transcript;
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

  /** Takes what has come, without waiting. */
  async poll(): Promise<void> {
    await this.#link.talk({ effect: "read", wait: 0, earlier: this.#earlier });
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
    const whole = new Characters().push(toLatin1(send)).map(([one]) => one).join("");
    const text = whole.replace(/\r?\n$|\r$/, "");
    const owes = asks || (isLine && heard.prompt !== undefined);
    const sent: Sent = { text, ended: /[\r\n]$/.test(whole), owes, asks };
    const earlier = (bytes: Uint8Array, lost: boolean) => {
      this.#earlier(bytes, lost);
      // The unit asked a question of its own, and one prompt will follow the whole dialogue.
      if (this.#hasMatched && heard.isMidLine) heard.owed.pop();
      heard.begin(sent);
      this.#isUnread = !owes;
      this.#hasMatched = false;
      this.#echo = this.#declaresEcho ? send : NO_BYTES;
    };
    await this.#link.talk({ send, effect: "write", wait: 0, earlier, isLogIn });
  }

  /** Sends a line, and gives its reply. */
  async query(line: string, wait?: Wait): Promise<string> {
    const { heard } = this;
    await this.catchUp();
    const before = heard.owed.length;
    await this.sendNow(line, { asks: true });
    this.#isLate = true;
    let answered = await this.#untilPaid(wait);
    const came = heard.marks.length;
    if (!answered && before > 0 && came > 0) answered = await this.#outwait(wait);
    else if (answered) heard.dropReplies(heard.paid - 1);
    if (!answered) {
      this.#waited = [...this.#waited, wait].slice(-8);
      const lacks = heard.echoes && !heard.hasEcho
        ? "echo"
        : heard.prompt
        ? `prompt ${JSON.stringify(heard.prompt)}`
        : "whole reply";
      throw this.silence(`no ${lacks} came in time`);
    }
    return this.#takeReply();
  }

  /** Waits for a match, and gives the text up to its end. */
  async expect(pattern: RegExp, wait: Wait): Promise<string | undefined> {
    const { heard } = this;
    let [end, mistake, tried]: [number?, unknown?, string?] = [];
    await this.#listen(wait, () => {
      if (heard.text === tried) return false;
      try {
        end = endOfMatch(pattern, tried = heard.text);
      } catch (error) {
        mistake = error;
      }
      return end !== undefined || mistake !== undefined;
    });
    if (mistake) throw mistake;
    if (end === undefined) return undefined;
    [this.#hasMatched, this.#isUnread] = [true, false];
    return heard.takeText(end);
  }

  /** Waits for so many bytes, and gives them. */
  async readBytes(count: number, wait: Wait): Promise<Uint8Array | undefined> {
    const { heard } = this;
    const came = await this.#listen(wait, () => {
      if (this.#echo.length > 0) {
        // The echo of a line may end otherwise than the line did.
        const { bytes } = heard;
        const isEcho = bytes.subarray(0, this.#echo.length).every((one, i) =>
          one === this.#echo[i]
        );
        if (isEcho && bytes.length < this.#echo.length) return false;
        if (isEcho) heard.takeBytes(this.#echo.length);
        else if (heard.hasEcho) heard.useUpTo(heard.echoEnd);
        else return false;
        this.#echo = NO_BYTES;
      }
      return heard.bytes.length >= count;
    });
    this.#isLate ||= !came;
    this.#isUnread = !came;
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

  /** Takes it that every line so far has had its answer. */
  #inStep(): void {
    this.heard.settle();
    this.#waited = [];
    this.#isUnread = this.#isLate = false;
  }

  /** The error for something that did not come, with what came instead. */
  silence(what: string, instead = this.whatCame()): RunError {
    const { message } = this.#link.doubt(`${what}. ${instead}`);
    // Only silence is something that `t.expectError` may ask for.
    return new RunError("no-reply", message, this.heard.bytes.length > 0 ? "retry" : undefined);
  }

  /** The end of the unused text, as a sentence. */
  whatCame(): string {
    const { text } = this.heard;
    if (text === "") return "Nothing came";
    const shown = text.length > 400 ? "…" + text.slice(-400).toWellFormed() : text;
    return `What came: ${JSON.stringify(shown)}`;
  }

  #earlier = (bytes: Uint8Array, lost: boolean): void => {
    if (lost) this.heard.lose(this.heard.size);
    this.heard.add(bytes);
  };

  #listen(wait: Wait, isDone: () => boolean): Promise<boolean> {
    const hear = (piece: Uint8Array) => (this.heard.add(piece), isDone());
    return this.#link.talk({ effect: "read", wait, earlier: this.#earlier, hear });
  }

  async #isQuiet(ms: number): Promise<boolean> {
    const { size } = this.heard;
    await this.#link.pause(ms);
    await this.poll();
    return this.heard.size === size;
  }

  async #untilQuiet(): Promise<boolean> {
    for (let i = 0; i < MOST_ROUNDS; i++) if (await this.#isQuiet(QUIET)) return true;
    return false;
  }

  /** With neither prompt nor terminator, a pause ends a reply too. */
  async #untilPause(wait: Wait): Promise<boolean> {
    const { heard } = this;
    const hasBegun = () => heard.isMidLine || heard.owed.length === 0;
    for (let i = 0; i < MOST_ROUNDS && heard.owed.length > 0; i++) {
      if (!await this.#listen(wait, hasBegun) || !await this.#untilQuiet()) return false;
      if (heard.isMidLine) heard.acceptPause();
    }
    return heard.owed.length === 0;
  }

  /** Waits until nothing is owed. A prompt that more text follows may be part of the reply. */
  async #untilPaid(wait: Wait): Promise<boolean> {
    const { heard } = this;
    if (!heard.prompt && this.#terminator === "") return await this.#untilPause(wait);
    if (!heard.prompt) return await this.#listen(wait, () => heard.owed.length === 0);
    const isAtPrompt = () => heard.owed.length === 0 && heard.isAtMark;
    const isLikely = () => isAtPrompt() || heard.endsInPrompt && !heard.promptBeginsLines;
    for (let i = 0; i < MOST_ROUNDS; i++) {
      if (!await this.#listen(wait, isLikely)) {
        if (heard.endsInPrompt) heard.acceptPrompt();
        break;
      }
      if (!await this.#isQuiet(isAtPrompt() ? QUIET : LONG_QUIET)) continue;
      if (heard.endsInPrompt) heard.acceptPrompt();
      if (heard.owed.length === 0) break;
    }
    return heard.owed.length === 0;
  }

  /**
   * Fewer replies came than are owed: either a line was lost, or the unit is behind. One that is
   * behind goes on within the time that it has taken so far.
   */
  async #outwait(wait: Wait): Promise<boolean> {
    const { heard } = this;
    const { length } = heard.owed;
    if (heard.echoes && !heard.hasEcho) return false;
    for (const ms of [GIVEN_UP_AFTER, wait, ...this.#waited]) {
      if (await this.#untilPaid(ms) || heard.owed.length < length) return false;
    }
    heard.dropReplies(heard.marks.length - 1);
    return true;
  }

  #takeReply(): string {
    const { heard } = this;
    const { prompt, marks, echoEnd, overflowed } = heard;
    const mark = marks.at(prompt ? -1 : 0)!;
    let reply = heard.between(echoEnd, mark.start).trimStart();
    while (prompt && reply.startsWith(prompt) && !heard.echoes) reply = reply.slice(prompt.length);
    heard.useUpTo(mark.end);
    this.#inStep();
    // Text after the prompt may be more of the reply.
    this.#isUnread = prompt !== undefined && !heard.isAtMark;
    if (overflowed) throw this.#link.doubt("part of the reply was lost");
    return reply.trim();
  }
}
