import { toHex } from "../../../base/bytes.ts";
import { RunError, UnitFailure } from "../../../base/errors.ts";
import { bytesIn, patternIn } from "../../../base/portable.ts";
import { count as countOf, duration, show } from "../../../base/words.ts";
import { entriesOf, misuse } from "../arguments.ts";
import { type Driver, type HostTasks, hostTasks } from "../instrument.ts";
import type { Link } from "../link.ts";
import { Conversation } from "./conversation.ts";
import { type ConsoleOptions, lineMistake } from "./options.ts";
import { endOfMatch, patternOf } from "./pattern.ts";

/** In milliseconds, as for `t.waitUntil`. */
const EXPECT_TIMEOUT = 10_000;
const SETUP_TIMEOUT = 5000;
const LONGEST_WAIT = 86_400_000;
const MOST_BYTES = 65_536;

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
  #options: ConsoleOptions;
  #talk: Conversation;
  #isSetUp = false;
  /**
   * Whether the safe lines were the last that was sent. They are `crossed` if the answer to an
   * earlier line could have been on its way.
   */
  #secured?: "clean" | "crossed";

  constructor(link: Link, options: ConsoleOptions) {
    const { safe } = options;
    let isFresh = true;
    this.#options = options;
    this.#talk = new Conversation(link, options);
    this[hostTasks] = {
      // A unit may have no power yet, and any line could move an output. So this only listens.
      probe: async () => {
        await (isFresh ? this.clear() : this.#talk.poll());
        isFresh = false;
      },
      safety: safe === "none" ? undefined : {
        outputs: ["console"],
        describe: () => safe.send.map(show).join(", "),
        secure: () => this.#secure(safe.send),
        confirm: async () => {
          if (!this.#secured) throw link.doubt("its safe lines were not the last that was sent");
          await this.#confirm(safe.send, new RegExp(safe.expect), link);
        },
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
    return await this.#talk.query(line, timeout);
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
    const text = await this.#talk.expect(wanted, timeout);
    if (text !== undefined) return text;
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
    await this.#talk.poll();
    this.#talk.heard.useUpTo(this.#talk.heard.size);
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
    if (!isWhole(sent.length, 1, MOST_BYTES)) {
      misuse(`it sends 1 to ${countOf(MOST_BYTES, "byte")}, got ${sent.length}`);
    }
    await this.#prepare();
    await this.#talk.send(sent);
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
    if (!isWhole(count, 1, MOST_BYTES)) {
      misuse(`the count must be a whole number from 1 to ${MOST_BYTES}, got ${show(count)}`);
    }
    const bytes = await this.#talk.readBytes(count, timeoutIn(options));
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

  /** Set-up waits for the first line of the run, by when the unit has power. */
  async #prepare(inHaste = false): Promise<void> {
    this.#secured = undefined;
    if (this.#isSetUp) return;
    for (const [i, step] of this.#options.setup.entries()) {
      await this.#talk.sendNow(typeof step === "string" ? step : step.send, { isLogIn: true });
      if (typeof step === "string") {
        if (!inHaste) await this.#talk.catchUp();
      } else if (await this.#talk.expect(new RegExp(step.expect), SETUP_TIMEOUT) === undefined) {
        // The unit never heard the call's own line, so it has refused nothing.
        const { kind, message } = this.#talk.silence(
          `set-up line ${i + 1} got no /${step.expect}/`,
        );
        throw new RunError(kind, message, "retry");
      }
    }
    this.#isSetUp = true;
  }

  /** The safe lines go out whether or not a log-in works: the unit may be logged in already. */
  async #tryToPrepare(): Promise<void> {
    await this.#prepare(true).catch((error) => {
      if (
        !(error instanceof RunError) || !["no-reply", "timeout", "refused"].includes(error.kind)
      ) {
        throw error;
      }
    });
  }

  async #secure(lines: string[]): Promise<void> {
    // A driver that has sent nothing knows nothing of what another sent before it.
    let isClean = this.#isSetUp;
    await this.#tryToPrepare();
    await this.#talk.poll();
    for (const line of lines) {
      isClean &&= this.#talk.isInStep;
      await this.#talk.sendNow(line);
    }
    this.#secured = isClean ? "clean" : "crossed";
  }

  async #confirm(lines: string[], pattern: RegExp, link: Link): Promise<void> {
    const talk = this.#talk;
    const wasClean = this.#secured === "clean";
    // A damaged echo could match, and shows that the unit may have heard something else.
    const isAnswered = async () =>
      await talk.expect(pattern, undefined) !== undefined &&
      (talk.heard.hasEcho || !talk.heard.echoes);
    this.#secured = "crossed";
    if (wasClean && await isAnswered()) return;
    // What has come may answer another line. So the lines go again, each after the last one's answer.
    for (const line of lines.slice(0, -1)) {
      await talk.catchUp();
      await talk.sendNow(line);
    }
    await talk.catchUp();
    if (talk.isInStep) {
      await talk.sendNow(lines.at(-1)!);
      if (await isAnswered()) return;
      if (talk.heard.echoes && !talk.heard.hasEcho) throw talk.silence("no echo came in time");
      if (talk.heard.text === "") throw talk.silence(`no ${pattern} came in time`);
      throw link.doubt(`the reply does not match ${pattern}. ${talk.whatCame()}`);
    }
    const reply = await talk.query(lines.at(-1)!);
    if (endOfMatch(pattern, reply) !== undefined) return;
    throw link.doubt(`the reply ${show(reply)} does not match ${pattern}`);
  }
}
