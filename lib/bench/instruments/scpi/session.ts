// One instrument, as SCPI has it: its identity, its set-up, and its error queue.
import { RunError } from "../../../base/errors.ts";
import { show } from "../../../base/words.ts";
import type { Link } from "../link.ts";
import { type Asking, Conversation } from "./conversation.ts";
import { Counting } from "./counting.ts";
import { Exchange, type Manner } from "./exchange.ts";
import type { ScpiOptions } from "./points.ts";
import { numberOf } from "./replies.ts";

/** More than any error queue holds. */
const MOST_ERRORS = 128;
/** All the pauses of safe state's first try, in milliseconds. */
const QUICK_PAUSES = 400;
const NO_ERROR = /^([+-]?0+(\.0*(E[+-]?\d+)?)?($|\s*,|\s+\D|")|"?no errors?\b)/i;

/** Sends commands to the right instrument, and finds out what became of them. */
export class Session {
  #link: Link;
  #options: ScpiOptions;
  #exchange: Exchange;
  #asking: Asking;
  #conversation?: Conversation;
  #expected: string[];
  #hasGlanced = false;
  #setUp: "no" | "sent" | "accepted" = "no";

  constructor(link: Link, options: ScpiOptions) {
    const { identity = [], errorQuery, terminator } = options;
    const marker = identity === "none" ? errorQuery : "*IDN?";
    this.#link = link;
    this.#options = options;
    this.#expected = identity === "none" ? [] : [identity].flat();
    this.#exchange = new Exchange(link, terminator);
    if (marker !== "none") this.#conversation = new Conversation(link, this.#exchange, marker);
    this.#asking = this.#conversation ?? new Counting(link, this.#exchange);
  }

  /** Whether the instrument shows that it is there without being asked for a point. */
  get hasMarker(): boolean {
    return this.#conversation !== undefined;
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
    for (const line of this.#options.setup) await this.set(line, { effect: "adjust" });
    this.#setUp = "accepted";
  }

  /** The reply to a query. */
  async ask(query: string, manner?: Manner): Promise<string> {
    await this.identify();
    return await this.#asking.ask(query, manner);
  }

  /** The same, for a query that does no harm if it is put again. */
  async askTwice(query: string, manner?: Manner): Promise<string> {
    await this.identify();
    await this.#asking.align();
    try {
      return await this.#asking.ask(query, manner);
    } catch (error) {
      if (!(error instanceof RunError && /^(no|bad)-reply$/.test(error.kind))) throw error;
      return await this.#asking.ask(query, manner);
    }
  }

  /** Sends a setting, once, and throws what the error queue has to say to it. */
  async set(command: string, manner: Manner, sending?: () => void): Promise<void> {
    await this.#asking.align();
    // What is in the queue by now is not this command's doing.
    await this.#errors(true);
    sending?.();
    await this.#tell(command, manner, this.#options.pauseAfterWrite);
    const errors = await this.#errors(false, manner.wait).catch((error) => {
      if (error instanceof RunError) error.message += `. The outcome of ${command} is unknown`;
      throw error;
    });
    if (errors.length === 0) return;
    const { message } = this.#link.doubt(`the instrument refused ${command}: ${errors.join("; ")}`);
    throw new RunError("exception", message);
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
    const lines = [...this.#setUp === "no" ? setup : [], command];
    const isQuick = this.#link.priority() === "quick";
    const pause = Math.min(pauseAfterWrite, (isQuick ? 1 : 10) * QUICK_PAUSES / lines.length);
    // A connection that has gone silent may be dead.
    let reconnect = !isQuick && this.#conversation?.isSilent;
    for (const line of lines) {
      await this.#tell(line, { effect: "write", reconnect }, pause);
      reconnect = false;
    }
    if (this.#setUp === "no") this.#setUp = "sent";
  }

  async #tell(command: string, manner: Manner, pause: number): Promise<void> {
    if (command.replace(/"[^"]*"|'[^']*'/g, "").includes("?")) this.#asking.unsettle();
    await this.#exchange.tell(command, manner);
    if (pause > 0) await this.#link.pause(pause);
  }

  /** Empties the error queue. */
  async #errors(areStale: boolean, wait?: number): Promise<string[]> {
    const { errorQuery, identity } = this.#options;
    if (errorQuery === "none") return [];
    if (identity === "none" && this.#conversation) {
      return await this.#conversation.answers({ wait });
    }
    const errors: string[] = [];
    for (let i = 0; i < MOST_ERRORS; i++) {
      const reply = await (areStale ? this.askTwice(errorQuery) : this.ask(errorQuery, { wait }))
        .catch((error) => {
          if (areStale && error instanceof RunError && error.kind === "no-reply") {
            error.message += ". If it has no error queue, say errorQuery: none";
          }
          throw error;
        });
      if (NO_ERROR.test(reply)) return errors;
      if (!errors.includes(reply)) errors.push(reply);
    }
    if (!areStale) return errors;
    throw this.#link.doubt(`${errorQuery} never says that there is no error: ${show(errors[0])}`);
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
