import { toHex } from "../../../base/bytes.ts";
import { type Excuse, RunError, UnitFailure } from "../../../base/errors.ts";
import { bytesIn, patternIn } from "../../../base/portable.ts";
import { count as countOf, duration, show } from "../../../base/words.ts";
import { entriesOf, misuse } from "../arguments.ts";
import { type Driver, type HostTasks, hostTasks } from "../instrument.ts";
import { MAX_BUFFERED } from "../../../line/bus/turn.ts";
import { endsSession, lineError, type Link, stateLost } from "../link.ts";
import { Conversation } from "./conversation.ts";
import { type ConsoleOptions, lineMistake } from "./options.ts";
import { matchIn, patternOf } from "./pattern.ts";
import { mayBeDamaged } from "./resemblance.ts";

type Safe = Exclude<ConsoleOptions["safe"], "none">;

/** In milliseconds, as for `t.waitUntil`. */
const EXPECT_TIMEOUT = 10_000;
const SETUP_TIMEOUT = 5000;
const LONGEST_WAIT = 86_400_000;
const MAX_SENT = 65_536;
const INTERRUPT_HINT = '. If a command may still be running, add interrupt: "\\x03" to safe';

function isWhole(value: unknown, min: number, max: number): value is number {
  return Number.isInteger(value) && Number(value) >= min && Number(value) <= max;
}

function timeoutIn(options: unknown = {}): number | undefined {
  const [[, ms] = []] = entriesOf(options, "option", ["timeout"]);
  // The sandbox puts into words what JSON would drop.
  if (ms === undefined || ms === "(undefined)") return undefined;
  if (typeof ms === "number" && ms >= 0 && ms <= LONGEST_WAIT) return ms;
  misuse(`timeout must be 0 to ${LONGEST_WAIT} milliseconds, got ${show(ms)}`);
}

/**
 * A unit's own console, in text or in bytes.
 *
 * @example With `devices: { uart: "console" }`
 * ```ts
 * t.measure("firmware", await uart.query("version"), { equals: "1.4.2" });
 * await uart.send("selftest");
 * await uart.expect(/selftest: ok/, { timeout: 5000 });
 * ```
 */
export class ConsoleDevice implements Driver {
  readonly [hostTasks]: HostTasks;
  #link: Link;
  #options: ConsoleOptions;
  #talk: Conversation;
  #isSetUp = false;
  /** The count of new connections at the last call. */
  #reconnects = 0;
  /** Whether the sequence has sent anything whose effect a restart could undo. */
  #hasState = false;
  /**
   * Whether the safe lines were the last that was sent. They are `crossed` if the answer to an
   * earlier line could have been on its way.
   */
  #secured?: "clean" | "crossed";

  constructor(link: Link, options: ConsoleOptions) {
    const { safe } = options;
    let isFresh = true;
    this.#link = link;
    this.#options = options;
    this.#talk = new Conversation(link, options);
    this[hostTasks] = {
      // A unit may have no power yet, and any line could move an output. So this only listens.
      probe: async () => {
        await (isFresh ? this.#talk.clear() : this.#talk.poll());
        isFresh = false;
      },
      safety: {
        outputs: safe === "none" ? [] : ["console"],
        describe: () => safe === "none" ? "" : safe.send.map(show).join(", "),
        verify: () => this.#verify(),
        secure: async () => void (safe !== "none" && await this.#secure(safe)),
        confirm: async () => void (safe !== "none" && await this.#confirm(safe)),
      },
    };
  }

  /**
   * Sends a line, and gives the reply without its echo, prompt, colour codes or outer white space.
   * With no `prompt` in the bench file, the reply is one line. No reply in time is an error.
   * `timeout` is in milliseconds, and is the bus's unless given.
   *
   * @example
   * ```ts
   * t.measure("firmware", await uart.query("version"), { equals: "1.4.2" });
   * ```
   */
  async query(line: string, options?: { timeout?: number }): Promise<string> {
    const timeout = timeoutIn(options);
    this.#checkLine(line);
    await this.#prepare();
    this.#hasState = !endsSession(line);
    const reply = await this.#talk.query(line, timeout);
    this.#checkSession();
    return reply;
  }

  /**
   * Sends a line, and waits for no reply. What came before it is dropped.
   *
   * @example
   * ```ts
   * await uart.send("reboot");
   * ```
   */
  async send(line: string): Promise<void> {
    this.#checkLine(line);
    await this.#prepare();
    await this.#talk.send(line);
    this.#checkConnection();
    this.#hasState = !endsSession(line);
  }

  /**
   * Waits for a pattern, or the text of one, in what has come since the last line was sent. Gives
   * the text up to the end of the match, and uses it up. If `timeout` runs out (10,000 ms unless
   * given), the unit fails and the step ends.
   *
   * @example
   * ```ts
   * await uart.send("reboot");
   * t.log(await uart.expect(/ready in \d+ ms/, { timeout: 5000 }));
   * ```
   */
  async expect(pattern: RegExp | string, options?: { timeout?: number }): Promise<string> {
    const timeout = timeoutIn(options) ?? EXPECT_TIMEOUT;
    const [source, flags] = typeof pattern === "string" ? [pattern] : patternIn(pattern) ??
      misuse(`the pattern must be a RegExp or its text, got ${show(pattern)}`);
    const wanted = patternOf(source, flags);
    if (typeof wanted === "string") misuse(wanted);
    const match = await this.#talk.find(wanted, timeout);
    const text = match && this.#talk.take(match);
    this.#checkSession();
    if (text !== undefined) return text;
    const missing = this.#talk.missingEcho();
    if (missing) throw missing;
    const [suspect] = this.#talk.heard.echo.suspects;
    if (suspect) throw this.#damaged(suspect.text);
    if (this.#talk.hasGap) {
      const message =
        "no match came, but the port was closed for a time, so text may have been lost. " +
        "To fail a unit that does not boot, send it a line and expect the answer";
      throw lineError(this.#link, `${message}. ${this.#talk.whatCame()}`, "retry");
    }
    throw new UnitFailure(
      `expect ${show({ $regExp: String(wanted) })}`,
      `no match within ${duration(timeout)}. ${this.#talk.whatCame()}`,
    );
  }

  /**
   * Drops all that has come and has not been used.
   *
   * @example
   * ```ts
   * await uart.clear();
   * await t.instruct("Press the button");
   * await uart.expect(/button down/);
   * ```
   */
  async clear(): Promise<void> {
    await this.#talk.clear();
  }

  /**
   * Sends bytes as they are, with no terminator. What came before them is dropped.
   *
   * @example
   * ```ts
   * await uart.sendBytes([0x02, 0x10, 0x03]);
   * ```
   */
  async sendBytes(bytes: Uint8Array | readonly number[]): Promise<void> {
    const isList = Array.isArray(bytes) && bytes.every((byte) => isWhole(byte, 0, 255));
    const sent = isList ? Uint8Array.from(bytes) : bytesIn(bytes) ??
      misuse(`expected a Uint8Array, or a list of numbers from 0 to 255, got ${show(bytes)}`);
    if (!isWhole(sent.length, 1, MAX_SENT)) {
      misuse(`it sends 1 to ${countOf(MAX_SENT, "byte")}, got ${sent.length}`);
    }
    await this.#prepare();
    await this.#talk.send(sent);
    this.#checkConnection();
    this.#hasState = true;
  }

  /**
   * Waits for `count` bytes, gives them as they came, and uses them up. Too few in time is an error.
   * `timeout` is in milliseconds, and is the bus's unless given.
   *
   * @example
   * ```ts
   * await uart.sendBytes([0x02, 0x10, 0x03]);
   * const [status] = await uart.readBytes(1);
   * t.measure("status", status, { equals: 6 });
   * ```
   */
  async readBytes(count: number, options?: { timeout?: number }): Promise<Uint8Array> {
    if (!isWhole(count, 1, MAX_BUFFERED)) {
      misuse(`the count must be a whole number from 1 to ${MAX_BUFFERED}, got ${show(count)}`);
    }
    const bytes = await this.#talk.readBytes(count, timeoutIn(options));
    this.#checkSession();
    if (bytes) return bytes;
    const came = toHex(this.#talk.heard.bytes.subarray(0, 100));
    throw this.#talk.silence(
      `${countOf(count, "byte")} did not come in time`,
      came ? `What came: ${came}` : "Nothing came",
    );
  }

  #checkLine(line: unknown): void {
    if (typeof line !== "string") misuse(`the line must be a text, got ${show(line)}`);
    const mistake = lineMistake(line, this.#options.terminator);
    if (mistake) misuse(mistake);
  }

  /** A new connection may be to a unit that has restarted, and no line's effect can be read back. */
  #checkConnection(): void {
    const hadState = this.#hasState;
    if (!this.#noteConnection() || !hadState) return;
    throw stateLost(this.#link, "what earlier lines did can be neither read back nor restored");
  }

  /** Says whether the connection is a new one, on which the set-up is due again. */
  #noteConnection(): boolean {
    if (this.#reconnects === this.#talk.reconnects) return false;
    this.#reconnects = this.#talk.reconnects;
    this.#isSetUp = this.#hasState = false;
    return true;
  }

  /** Throws unless the unit has had every line so far as it was sent, as far as can be told. */
  #checkSession(): void {
    this.#checkConnection();
    const sent = this.#talk.heard.echo.takeDamaged();
    if (sent) throw this.#damaged(sent.text, "none");
  }

  #damaged(line: string, excuse: Excuse = "retry"): Error {
    const message =
      `the echo of ${show(line)} was damaged or missing, so the unit may have heard ` +
      "something else";
    return lineError(this.#link, message, excuse);
  }

  async #verify(): Promise<void> {
    const [talk, { echo }] = [this.#talk, this.#talk.heard];
    if (this.#hasState) await talk.poll();
    this.#checkConnection();
    // A unit that has been told to restart may not get as far as the echo.
    if (this.#hasState) {
      await talk.awaitEcho();
      const { awaited } = echo;
      if (awaited && !awaited.asks && !echo.mayBeWhole) throw this.#damaged(awaited.text);
    }
    this.#checkSession();
    if (!echo.unresolved) return;
    throw lineError(
      this.#link,
      `the reply to ${show(echo.unresolved.text)} may be a damaged echo, and no other line has ` +
        "shown whether the unit echoes. Say echo: true or echo: false in the bench file",
    );
  }

  /** Set-up waits for the first line of the run, by when the unit has power. */
  async #prepare(): Promise<void> {
    this.#secured = undefined;
    await this.#talk.poll();
    this.#checkConnection();
    await this.#setUp();
  }

  async #setUp(isUrgent = false): Promise<void> {
    const talk = this.#talk;
    if (this.#isSetUp) return;
    for (const [i, step] of this.#options.setup.entries()) {
      await talk.sendNow(typeof step === "string" ? step : step.send, { isLogIn: true });
      if (typeof step === "string") {
        if (!isUrgent) await talk.catchUp();
        continue;
      }
      const match = await talk.find(new RegExp(step.expect), SETUP_TIMEOUT);
      if (match) talk.take(match);
      else {
        // The unit never heard the call's own line, so it has refused nothing.
        const { kind, message } = talk.silence(`set-up line ${i + 1} got no /${step.expect}/`);
        talk.missingEcho();
        throw new RunError(kind, message, "retry");
      }
    }
    this.#isSetUp = true;
  }

  async #secure({ send: lines, interrupt }: Safe): Promise<void> {
    const talk = this.#talk;
    this.#secured = undefined;
    await talk.poll();
    this.#noteConnection();
    // A driver that has sent nothing knows nothing of what another sent before it.
    let isClean = this.#isSetUp;
    if (interrupt) await talk.interrupt(interrupt);
    // The safe lines go out whether or not a log-in works: the unit may be logged in already.
    await this.#setUp(true).catch((error) => {
      const kinds = ["no-reply", "bad-reply", "timeout", "refused"];
      if (!(error instanceof RunError && kinds.includes(error.kind))) throw error;
    });
    await talk.poll();
    for (const line of lines) {
      isClean &&= talk.isInStep;
      await talk.sendNow(line);
    }
    this.#secured = isClean ? "clean" : "crossed";
  }

  async #confirm(safe: Safe): Promise<void> {
    const { heard } = this.#talk;
    if (!this.#secured) throw this.#link.doubt("its safe lines were not the last that was sent");
    try {
      await this.#awaitSafeReply(safe);
    } catch (error) {
      const mayBeBusy = heard.prompt ? heard.owed.length > 0 : heard.echo.echoes;
      if (error instanceof RunError && mayBeBusy && !safe.interrupt) {
        error.message += INTERRUPT_HINT;
      }
      throw error;
    }
  }

  async #awaitSafeReply({ send: lines, expect, interrupt }: Safe): Promise<void> {
    const [talk, { heard }, pattern] = [this.#talk, this.#talk, new RegExp(expect)];
    const wasClean = this.#secured === "clean";
    const isAnswered = async () => {
      const match = await talk.find(pattern, undefined);
      if (match) talk.take(match);
      return match && !match.suspect && (heard.hasEcho || !heard.echo.echoes);
    };
    this.#secured = "crossed";
    if (wasClean && await isAnswered()) return;
    // What has come may answer another line. So the lines go again, each after the last one's answer.
    await talk.catchUp();
    if (interrupt && !talk.isInStep) await talk.interrupt(interrupt);
    for (const line of lines.slice(0, -1)) {
      await talk.sendNow(line);
      await talk.catchUp();
    }
    if (talk.isInStep) {
      await talk.sendNow(lines.at(-1)!);
      if (await isAnswered()) return;
      if (heard.echo.echoes && !heard.hasEcho) throw talk.silence("no whole echo came in time");
      if (heard.allText() === "") throw talk.silence(`no ${pattern} came in time`);
      throw this.#link.doubt(`the reply does not match ${pattern}. ${talk.whatCame()}`);
    }
    const reply = await talk.query(lines.at(-1)!);
    const isOwnLine = !heard.hasEcho && mayBeDamaged(lines.at(-1)!, reply.split(/[\r\n]+/));
    if (matchIn(pattern, reply) && !isOwnLine) return;
    throw this.#link.doubt(`the reply ${show(reply)} does not match ${pattern}`);
  }
}
