// One instrument, as SCPI has it: its identity, its set-up, and its error queue.
import { RunError } from "../../../base/errors.ts";
import { asSentence, show } from "../../../base/words.ts";
import type { Link } from "../link.ts";
import { ackHint, type Asking, Conversation, UNKNOWN_QUERY } from "./conversation.ts";
import { Counting } from "./counting.ts";
import { Exchange, type Manner } from "./exchange.ts";
import { type CheckedLine, commandOf, type ScpiOptions } from "./points.ts";
import { isExpected, numberOf } from "./replies.ts";

/** More than any error queue holds. */
const MAX_ERRORS = 128;
/** All the pauses of safe state's first try, in milliseconds. */
const QUICK_PAUSES = 400;
const NO_ERROR = /^([+-]?0+(\.0*(E[+-]?\d+)?)?($|\s*,|\s+\D|")|"?no errors?\b)/i;
const QUEUE_EMPTY = /^\+?0\s*,?\s*"?no error/i;

/** Sends commands to the right instrument, and finds out what became of them. */
export class Session {
  #link: Link;
  #options: ScpiOptions;
  #exchange: Exchange;
  #asking: Asking;
  #conversation?: Conversation;
  #expected: string[];
  #hasGlanced = false;
  #hasRead = false;
  #queueHasWords = false;
  #queueIsBare = false;
  #setUp: "no" | "sent" | "accepted" = "no";
  /** The set-up lines that safe state has yet to send. */
  #unsent: string[] = [];

  constructor(link: Link, options: ScpiOptions) {
    const { identity = [], errorQuery } = options;
    const marker = identity === "none" ? errorQuery : "*IDN?";
    this.#link = link;
    this.#options = options;
    this.#expected = identity === "none" ? [] : [identity].flat();
    this.#exchange = new Exchange(link, options);
    if (marker !== "none") {
      const mayMark = (line: string) => identity !== "none" || NO_ERROR.test(line);
      this.#conversation = new Conversation(link, this.#exchange, marker, mayMark);
    }
    this.#asking = this.#conversation ?? new Counting(link, this.#exchange);
  }

  /** Whether the instrument shows that it is there without being asked for a point. */
  get hasMarker(): boolean {
    return this.#conversation !== undefined;
  }

  /** How many new connections there have been. */
  get reconnects(): number {
    return this.#exchange.reconnects;
  }

  /** Takes in what has come. Says whether the instrument has had time to restart since the last poll. */
  async poll(): Promise<boolean> {
    await this.#exchange.poll();
    const { wasIdle } = this.#exchange;
    this.#exchange.wasIdle = false;
    return wasIdle;
  }

  /** For a new connection: throws unless the same instrument answers. The set-up is due again. */
  async identifyAgain(): Promise<void> {
    this.#setUp = "no";
    this.#asking.unsettle();
    await this.#asking.align();
  }

  /** Gets in step with the instrument, and gives its identity. Throws if it is another one. */
  async identify(): Promise<string | undefined> {
    const isNew = this.#conversation?.marker === undefined;
    if (isNew) await this.#asking.align();
    const marker = this.#conversation?.marker;
    if (this.#options.identity !== "none") {
      this.#refuseStranger();
      return marker;
    }
    // An error queue that answers with a bare number could be taken for a reading.
    if (marker !== undefined && !Number.isNaN(numberOf(marker))) {
      this.#conversation = undefined;
      this.#asking = new Counting(this.#link, this.#exchange);
    }
  }

  /** Comes before everything that a sequence asks for. */
  async prepare(): Promise<void> {
    await this.identify();
    if (this.#setUp === "accepted") return;
    for (const line of this.#options.setup) {
      await this.set(commandOf(line), { effect: "adjust" });
      const mismatch = typeof line === "string" ? undefined : await this.mismatchOf(line);
      if (mismatch) throw this.#link.doubt(`it did not take its set-up: ${mismatch}`);
    }
    [this.#setUp, this.#unsent] = ["accepted", []];
  }

  get isSetUp(): boolean {
    return this.#setUp === "accepted";
  }

  /** Reads a set-up line back, and says how it differs, if it does. */
  async mismatchOf({ send, query, expect }: CheckedLine): Promise<string | undefined> {
    const reply = await this.askTwice(query);
    if (isExpected(expect, reply)) return undefined;
    return `after ${send}, ${query} gives ${show(reply)}, not ${show(expect)}`;
  }

  /** Throws if a reply that was believed may have been another query's. */
  async verify(): Promise<void> {
    await this.#asking.verify?.();
  }

  /** Gives the front panel back, if this is the right instrument. Any later command takes it again. */
  async goToLocal(): Promise<void> {
    const { local = "none", identity } = this.#options;
    const marker = this.#conversation?.marker;
    const isKnown = identity === "none" || this.#setUp !== "no" ||
      marker !== undefined && (this.#expected.length === 0 || this.#fits(marker));
    if (local !== "none" && isKnown) await this.#tell(local, {}, 0);
  }

  /** The reply to a query, which is sent once. */
  async ask(query: string, manner?: Manner): Promise<string> {
    const { errorQuery, identity } = this.#options;
    await this.identify();
    const conversation = this.#conversation;
    if (!conversation || identity === "none" || errorQuery === "none" || /ERR/i.test(query)) {
      return await this.#asking.ask(query, manner);
    }
    // At the start and after trouble, the error queue's answer goes first, since it cannot pass for a reading. So no
    // reading is left behind old markers, for the next run to find.
    await conversation.align();
    if (conversation.isShaken) await this.#twice(() => this.#askQueue());
    // The queue's answer may have been an earlier run's too, with all of ours still to come.
    if (!this.#hasRead) conversation.distrust();
    const reply = await conversation.ask(query, manner);
    this.#hasRead ||= !QUEUE_EMPTY.test(reply);
    if (!QUEUE_EMPTY.test(reply)) return reply;
    conversation.retract();
    throw this.#link.doubt(`${show(reply)} answers an earlier query, and not ${query}`);
  }

  /** The same, for a query that does no harm if it is put again. */
  askTwice(query: string, manner?: Manner): Promise<string> {
    return this.#twice(() => this.ask(query, manner));
  }

  /** Sends a setting, once, and throws what the error queue has to say to it. */
  async set(command: string, manner: Manner, sending?: () => void): Promise<void> {
    await this.#asking.align();
    // What is in the queue by now is not this command's doing.
    await this.#errors(true);
    sending?.();
    const errors = await this.#refusalsOf(command, manner).catch((error) => {
      if (error instanceof RunError) {
        const cause = asSentence(error.message.replace(/ The outcome of the write .*/, ""));
        error.message = `${cause} The outcome of ${command} is unknown`;
      }
      throw error;
    });
    if (errors.length === 0) return;
    const { message } = this.#link.doubt(`the instrument refused ${command}: ${errors.join("; ")}`);
    throw new RunError("exception", message + (this.#options.ack ? "" : ackHint(errors)));
  }

  /** Sends a setting, and gives what the instrument has against it. */
  async #refusalsOf(command: string, manner: Manner): Promise<string[]> {
    const { ack, pauseAfterWrite } = this.#options;
    if (ack === undefined) await this.#tell(command, manner, pauseAfterWrite);
    else {
      const answer = await this.#asking.ask(command, manner).catch((error) => {
        if (!(error instanceof RunError && error.kind === "no-reply")) throw error;
        error.message = error.message.replace(
          UNKNOWN_QUERY,
          `With ack, it must answer ${show(ack)}`,
        );
        throw error;
      });
      if (pauseAfterWrite > 0) await this.#link.pause(pauseAfterWrite);
      if (answer !== ack) return [`${show(answer)}, not ${show(ack)}`];
    }
    return await this.#errors(false, manner.wait);
  }

  /** Throws if another instrument answers. Silence costs one short wait, once. */
  async glance(): Promise<void> {
    if (this.#expected.length > 0 && !this.#hasGlanced) {
      await this.#conversation!.glance((line) => this.#fits(line));
      this.#hasGlanced = true;
    }
    this.#refuseStranger();
  }

  /** Sends a safe value, in step or not. */
  async secure(command: string): Promise<void> {
    await this.glance();
    const { setup, pauseAfterWrite } = this.#options;
    const isQuick = this.#link.priority() === "quick";
    if (this.#setUp === "no") this.#unsent = setup.map(commandOf);
    // A range neither unlocks the instrument nor selects a channel, so it waits for a second try.
    const due = this.#unsent.filter((line) => !isQuick || !/^\S*RANG/i.test(line));
    const lines = [...due, command];
    const pause = Math.min(pauseAfterWrite, (isQuick ? 1 : 10) * QUICK_PAUSES / lines.length);
    // A connection that has gone silent may be dead.
    let reconnect = !isQuick && this.#conversation?.isSilent;
    for (const line of lines) {
      await this.#tell(line, { effect: "write", reconnect }, pause);
      reconnect = false;
    }
    // With no marker, only silence shows that an answer to these lines is not the read-back.
    if (!this.#conversation) this.#asking.unsettle();
    this.#unsent = this.#unsent.filter((line) => !due.includes(line));
    if (this.#setUp === "no") this.#setUp = "sent";
  }

  async #tell(command: string, manner: Manner, pause: number): Promise<void> {
    if (command.replace(/"[^"]*"|'[^']*'/g, "").includes("?")) this.#asking.unsettle();
    this.#asking.noteSetting?.();
    if (this.#options.ack === undefined) await this.#exchange.tell(command, manner);
    else {
      // Only so as not to talk over it: the line that comes may be an older reply.
      await this.#exchange.next(command, manner);
      this.#asking.unsettle();
    }
    if (pause > 0) await this.#link.pause(pause);
  }

  /** Empties the error queue. */
  async #errors(areStale: boolean, wait?: number): Promise<string[]> {
    const { errorQuery, identity } = this.#options;
    if (errorQuery === "none") return [];
    if (identity === "none" && this.#conversation) {
      // A number is the reply to a command that was a query too.
      const answers = await this.#conversation.answers({ wait });
      return answers.filter((answer) => Number.isNaN(numberOf(answer)));
    }
    const errors: string[] = [];
    for (let i = 0; i < MAX_ERRORS; i++) {
      const reply = await (areStale ? this.#twice(() => this.#askQueue()) : this.#askQueue(wait));
      if (NO_ERROR.test(reply)) return errors;
      if (!errors.includes(reply)) errors.push(reply);
    }
    if (!areStale) return errors;
    throw this.#link.doubt(`${errorQuery} never says that there is no error: ${show(errors[0])}`);
  }

  async #askQueue(wait?: number): Promise<string> {
    const { errorQuery } = this.#options;
    const reply = await this.#asking.ask(errorQuery, { wait }).catch((error) => {
      if (!this.#queueHasWords && error instanceof RunError && error.kind === "no-reply") {
        error.message += ". If it has no error queue, say errorQuery: none";
      }
      throw error;
    });
    const number = numberOf(reply);
    this.#queueHasWords ||= Number.isNaN(number);
    // A bare number is an old reading, unless that is how this queue answers.
    this.#queueIsBare ||= number === 0 && !this.#queueHasWords;
    if (Number.isNaN(number) || this.#queueIsBare || !this.#conversation) return reply;
    this.#conversation.retract();
    throw this.#link.doubt(`${show(reply)} answers an earlier query, and not ${errorQuery}`);
  }

  async #twice(ask: () => Promise<string>): Promise<string> {
    await this.identify();
    await this.#asking.align();
    try {
      return await ask();
    } catch (error) {
      if (!(error instanceof RunError && /^(no|bad)-reply$/.test(error.kind))) throw error;
      return await ask();
    }
  }

  #fits(identity: string): boolean {
    return this.#expected.some((part) => identity.includes(part));
  }

  #refuseStranger(): void {
    const identity = this.#conversation?.marker;
    if (identity === undefined || this.#expected.length === 0 || this.#fits(identity)) return;
    throw this.#link.doubt(
      `another instrument answers: its identity is ${show(identity)}, which does not hold ` +
        this.#expected.map(show).join(" or "),
      "none",
    );
  }
}
