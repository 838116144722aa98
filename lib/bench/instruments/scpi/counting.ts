// Which line answers which query, for an instrument that has no marker to offer.
import { show } from "../../../base/words.ts";
import { lineError, type Link } from "../link.ts";
import { type Asking, unanswered } from "./conversation.ts";
import type { Exchange, Manner } from "./exchange.ts";
import { numberOf } from "./replies.ts";

/** Milliseconds in which the true reply must follow a line that may be the last one's double. */
const DOUBLE_WAIT = 50;
const MAX_LINES = 64;

/**
 * Counts the replies that are owed. One that never comes may always be late, so from then on a
 * query is put until more lines have come than the old replies, and their doubles, could make.
 *
 * One line too many, such as an answer to a setting, shifts every later reply by one. That shows
 * only when the last reply is left over, so replies stay unproven until a time-out of silence.
 */
export class Counting implements Asking {
  #link: Link;
  #exchange: Exchange;
  #owed = 0;
  #last?: string;
  #believed?: string;
  /** Whether something may come that is not counted, such as a reply to an earlier run. */
  #restless = true;
  /** Whether a reply has been believed, and whether a setting has been sent, since the last silence. */
  #isUnproven = false;
  #hasSet = false;
  /** Lines that were left over, and are known to answer no query. */
  #harmless = new Set<string>();
  /** A line that was left over, and may be the reply to the last query. */
  #surplus?: string;

  constructor(link: Link, exchange: Exchange) {
    this.#link = link;
    this.#exchange = exchange;
  }

  async align(): Promise<void> {
    for (const line of await this.#exchange.arrived()) this.#note(line);
    for (let i = 0; this.#restless || this.#exchange.unfinished; i++) {
      if (i === MAX_LINES) throw this.#link.doubt("it talks unasked");
      const line = await this.#exchange.next(undefined);
      if (line !== undefined) this.#note(line);
      else {
        this.#restless = false;
        if (this.#exchange.unfinished) this.#noteSurplus(this.#exchange.unfinished);
        this.#isUnproven = this.#hasSet = false;
        // Its end may yet come, as a line.
        if (this.#exchange.unfinished) this.#owed ||= 1;
        this.#exchange.dropUnfinished();
      }
    }
    const surplus = this.#surplus;
    if (surplus === undefined) return;
    [this.#surplus, this.#isUnproven, this.#restless] = [undefined, false, true];
    throw lineError(
      this.#link,
      `it sent ${show(surplus)} when no reply was due, so earlier replies may have been shifted ` +
        'by one. If the instrument answers each setting, give its answer, as in ack: "OK"',
      "none",
    );
  }

  async verify(): Promise<void> {
    if (!this.#isUnproven) return;
    this.unsettle();
    await this.align();
  }

  noteSetting(): void {
    this.#hasSet = true;
  }

  unsettle(): void {
    this.#restless = true;
  }

  async ask(query: string, manner: Manner = {}): Promise<string> {
    await this.align();
    const exchange = this.#exchange;
    if (this.#owed > 0 && (manner.effect ?? "read") !== "read") {
      throw this.#link.doubt(
        `a reply is missing, and with no identity the reply to ${query} cannot be told from it`,
      );
    }
    for (let doubtful = 2 * this.#owed;; doubtful--) {
      this.#owed++;
      this.#restless = true;
      let line = await exchange.next(query, manner);
      if (line === undefined) throw unanswered(this.#link, query, exchange.unfinished);
      if (exchange.early > 0 && doubtful === 0) {
        throw this.#link.doubt(`the reply to ${query} cannot be told from other text`);
      }
      if (line === this.#last && doubtful === 0) {
        line = await exchange.next(undefined, { wait: DOUBLE_WAIT }) ?? line;
      }
      this.#owed--;
      this.#last = line;
      this.#restless = false;
      if (doubtful > 0) continue;
      exchange.settle();
      [this.#isUnproven, this.#believed] = [true, line];
      return line;
    }
  }

  #note(line: string): void {
    if (line === "") return;
    this.#noteSurplus(line);
    if (line !== this.#last) this.#owed = Math.max(0, this.#owed - 1);
    this.#last = line;
  }

  #noteSurplus(line: string): void {
    if (this.#owed > 0 || this.#harmless.has(line)) return;
    const isNumber = (text = "") => !Number.isNaN(numberOf(text));
    // A text is not what a query for a number has left behind.
    const isUnasked = !this.#isUnproven || !isNumber(line) && isNumber(this.#believed);
    if (isUnasked && !isNumber(line) && this.#harmless.size < MAX_LINES) this.#harmless.add(line);
    const isDouble = line === this.#believed && !this.#hasSet;
    if (!isUnasked && !isDouble) this.#surplus ??= line;
  }
}
