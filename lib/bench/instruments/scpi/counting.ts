// Which line answers which query, for an instrument that has no marker to offer.
import type { Link } from "../link.ts";
import { type Asking, unanswered } from "./conversation.ts";
import type { Exchange, Manner } from "./exchange.ts";

/** Milliseconds in which the true reply must follow a line that may be the last one's double. */
const DOUBLE_WAIT = 50;
const MOST_LINES = 64;

/**
 * Counts the replies that are owed. One that never comes may always be late, so from then on a
 * query is put until more lines have come than the old replies, and their doubles, could make.
 */
export class Counting implements Asking {
  #link: Link;
  #exchange: Exchange;
  #owed = 0;
  #last?: string;
  /** Whether something may come that is not counted, such as a reply to an earlier run. */
  #restless = true;

  constructor(link: Link, exchange: Exchange) {
    this.#link = link;
    this.#exchange = exchange;
  }

  async align(): Promise<void> {
    for (const line of await this.#exchange.arrived()) this.#note(line);
    for (let i = 0; this.#restless || this.#exchange.unfinished; i++) {
      if (i === MOST_LINES) throw this.#link.doubt("it talks unasked");
      const line = await this.#exchange.next(undefined);
      if (line !== undefined) this.#note(line);
      else {
        this.#restless = false;
        // Its end may yet come, as a line.
        if (this.#exchange.unfinished) this.#owed ||= 1;
        this.#exchange.dropUnfinished();
      }
    }
  }

  unsettle(): void {
    this.#restless = true;
  }

  async ask(query: string, manner: Manner = {}): Promise<string> {
    await this.align();
    const exchange = this.#exchange;
    if (this.#owed > 0 && manner.effect === "write") {
      throw this.#link.doubt(
        "a reply is missing, and with no identity a raw query's reply cannot be told from it",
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
      return line;
    }
  }

  #note(line: string): void {
    if (line === "") return;
    if (line !== this.#last) this.#owed = Math.max(0, this.#owed - 1);
    this.#last = line;
  }
}
