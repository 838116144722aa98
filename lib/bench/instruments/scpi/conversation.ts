// Which line answers which query. An instrument answers in order, and its replies carry no
// identifier; any of them may be late, lost, doubled or cut short, on a new connection too.
//
// A marker is a query whose answer is always the same, and like no other: the identity. A reply is
// believed only if it is the one line between two markers. Markers can be late too, so they are
// counted: after a time-out, more must come than could have been ahead of the missing reply.
import { RunError } from "../../../base/errors.ts";
import { show } from "../../../base/words.ts";
import type { Link } from "../link.ts";
import type { Exchange, Manner } from "./exchange.ts";

/** So many equal answers in a row are the marker's. An old reply and its double are only two. */
const ALIKE = 3;
/** A marker is asked for this often in silence. The last try is on a new connection. */
const TRIES = 3;
/** No more markers than this are taken to be on their way. */
const MOST_AHEAD = 31;
/** Markers that are left over get at most so many time-outs to come in. */
const MOST_LULLS = 8;
/** The limit on unexpected lines in one wait. It is larger than any error queue. */
const MAX_LINES = 64;
/** A number that nothing has been put before. */
const PLAIN = /^(?!0\d)[-+]?[\d.]+(E[-+]?\d+)?$/i;

/** A way to put queries to an instrument. */
export interface Asking {
  /** Resolves once replies can be believed. */
  align(): Promise<void>;
  /** The reply to this query, and to no other. It is sent once. */
  ask(query: string, manner?: Manner): Promise<string>;
  /** Says that a command has been sent which may be answered, or may not. */
  unsettle(): void;
  /** Says that a setting has been sent, to which no answer is due. */
  noteSetting?(): void;
  /** Throws if a reply that was believed may have been another query's. Asked before a pass. */
  verify?(): Promise<void>;
}

/** The error for silence. */
export function silence(link: Link, message: string): RunError {
  return new RunError("no-reply", link.doubt(message).message);
}

/** Advice to add to a message, if one of these lines looks like an acknowledgement. */
export function ackHint(lines: string[]): string {
  const ack = lines.find((line) => /^(OK|ACK|DONE)$/i.test(line));
  return ack ? `. If the instrument answers each setting so, say ack: "${ack}"` : "";
}

export const UNKNOWN_QUERY = "The instrument may not know the query, or need a longer timeout";

/** The error for a query that was not answered. */
export function unanswered(link: Link, query: string, unfinished: string): RunError {
  return unfinished
    ? link.doubt(`the reply to ${query} did not end: ${show(unfinished)}. Check the terminator`)
    : silence(
      link,
      `no reply to ${query}. ${UNKNOWN_QUERY}`,
    );
}

/** Queries between markers. */
export class Conversation implements Asking {
  /** The marker's answer, once it is known. */
  marker?: string;
  /** Whether the last wait for a marker ran out. */
  isSilent = false;
  /** Whether no reply has been believed yet, or anything has gone wrong since the last. */
  isShaken = true;
  #link: Link;
  #exchange: Exchange;
  #mayMark: (line: string) => boolean;
  #query: string;
  /** The most markers that can still come, if each is doubled. */
  #ahead = 0;
  /** How many have been asked for, and have not come. */
  #missing = 0;
  #asked = 0;
  /** How many must come before a reply is believed. */
  #needed = 0;
  /** Whether markers may really be on their way, and not only by that count. */
  #restless = false;
  /** The time that the last query was given. */
  #wait?: number;
  #streak = { line: "", length: 0 };

  constructor(link: Link, exchange: Exchange, markerQuery: string, mayMark = (_: string) => true) {
    this.#mayMark = mayMark;
    this.#link = link;
    this.#exchange = exchange;
    this.#query = markerQuery;
  }

  /** Asks who is there, until one time-out or until `isEnough` says so. For safe state. */
  async glance(isEnough: (line: string) => boolean): Promise<void> {
    for (let i = 0; i < 2 * ALIKE && this.marker === undefined; i++) {
      const line = await this.#askMarker();
      if (line === undefined) return;
      this.#note(line);
      if (isEnough(line)) return;
    }
  }

  async align(): Promise<void> {
    for (const line of await this.#exchange.arrived()) this.#note(line);
    if (this.#exchange.unfinished) this.#needed ||= 1;
    for (let others = 0, misses = 0; others < MAX_LINES;) {
      const isProven = this.marker !== undefined && this.#needed === 0;
      if (isProven && !this.#restless) return;
      // Markers that are left over get time to come, so that the next query is not put behind them.
      const line = await (isProven ? this.#exchange.next(undefined) : this.#askMarker(misses));
      if (line !== undefined) {
        misses = 0;
        if (!this.#note(line)) others++;
      } else if (isProven) {
        if (++misses < Math.min(2 * this.#missing - 1, MOST_LULLS)) continue;
        [this.#restless, this.isShaken, misses] = [false, true, 0];
        if (this.#exchange.unfinished) [this.#needed, others] = [1, others + 1];
      } else if (++misses === TRIES) throw this.#unheard();
    }
    const { line, length } = this.#streak;
    if (this.marker !== undefined && length >= ALIKE && this.#query === "*IDN?") {
      const message = `another instrument answers: it was ${show(this.marker)}, and is now`;
      throw this.#link.doubt(`${message} ${show(line)}`);
    }
    throw this.#link.doubt(
      `its answers to ${this.#query} keep changing, or it talks unasked: ` +
        show(line),
    );
  }

  unsettle(): void {
    this.#needed = Math.min(this.#ahead, MOST_AHEAD) + 1;
  }

  async ask(query: string, manner: Manner = {}): Promise<string> {
    await this.align();
    if (query.trim().toUpperCase() === this.#query.toUpperCase()) {
      return (await this.answers(manner))[0] ?? this.marker!;
    }
    const exchange = this.#exchange;
    const { wait } = manner;
    this.#wait = wait;
    this.isShaken = true;
    this.unsettle();
    let line = await exchange.next(query, manner);
    exchange.gap = false;
    let early = exchange.early;
    for (let i = 0; line === this.marker && i < MAX_LINES; i++, early--) {
      this.#count();
      line = await exchange.next(undefined, { wait });
    }
    if (line === undefined) throw unanswered(this.#link, query, exchange.unfinished);
    if (early > 0 || exchange.gap || line.includes(this.marker!)) {
      throw this.#unclear(query, [line]);
    }
    // A marker that lost its end would be the start of this line.
    const mayBeJoined = this.#ahead > 1 && line[0] === this.marker![0] && !PLAIN.test(line);
    const lines = await this.#upToMarker(line);
    if (lines.length === 1 && mayBeJoined && !manner.effect && this.#ahead <= 1) {
      return await this.ask(query, manner);
    }
    if (lines.length > 1 || mayBeJoined) throw this.#unclear(query, lines);
    this.isShaken = this.#restless;
    return lines[0] ?? "";
  }

  /** Allows for every marker so far to be still on its way. */
  distrust(): void {
    this.#ahead = Math.max(this.#ahead, Math.min(2 * this.#asked, MOST_AHEAD));
  }

  /** The last reply was not what it seemed, so an earlier run's markers were taken for ours. */
  retract(): void {
    this.distrust();
    this.#missing += ALIKE;
    this.#restless = this.isShaken = true;
    this.unsettle();
  }

  /** Asks the marker's query for its own sake, and gives the answers that are not the usual one. */
  async answers(manner: Manner = {}): Promise<string[]> {
    const lines: string[] = [];
    for (let usual = this.#ahead > 0 ? 2 : 1; usual > 0 && lines.length < MAX_LINES;) {
      const line = await this.#askMarker(0, manner);
      if (line === undefined) {
        this.unsettle();
        throw unanswered(this.#link, this.#query, this.#exchange.unfinished);
      }
      if (this.#note(line)) usual--;
      else if (line !== lines.at(-1)) lines.push(line);
      else if (this.#streak.length > MAX_LINES) break;
    }
    return lines;
  }

  /** The different lines, from `first` to the next marker. */
  async #upToMarker(first: string): Promise<string[]> {
    const lines = new Set([first]);
    const [ahead, missing] = [this.#ahead, this.#missing];
    let line = await this.#askMarker();
    for (let others = 0, misses = 0; line !== this.marker;) {
      if (line === undefined ? ++misses === TRIES : ++others === MAX_LINES) throw this.#unheard();
      // A marker that lost its end runs into the next one.
      if (line?.endsWith(this.marker!) && line[0] === this.marker![0]) break;
      if (line) lines.add(line);
      line = await (line === undefined ? this.#askMarker(misses) : this.#exchange.next(undefined));
    }
    this.#count();
    lines.delete("");
    if (lines.size <= 1) {
      // That was the reply, so every marker from before it is past.
      this.#ahead = Math.max(1, this.#ahead - ahead);
      this.#missing = Math.max(0, this.#missing - missing);
      this.#needed = 0;
      this.#exchange.settle();
    }
    return [...lines];
  }

  #count(): void {
    this.#ahead = Math.max(0, this.#ahead - 1);
    this.#missing = Math.max(0, this.#missing - 1);
  }

  async #askMarker(misses = 0, manner: Manner = {}): Promise<string | undefined> {
    this.#ahead += 2;
    this.#missing++;
    this.#asked++;
    const restless = this.#restless;
    this.#restless = true;
    const line = await this.#exchange.next(this.#query, {
      // It may still be at work on the last query.
      wait: misses === 1 ? this.#wait : undefined,
      reconnect: misses === TRIES - 1,
      ...manner,
    });
    this.isSilent = line === undefined;
    this.#restless = restless || this.isSilent;
    return line;
  }

  /** Takes note of a line that answers no query of the moment. Says whether it is a marker. */
  #note(line: string): boolean {
    if (line === "") return false;
    const streak = this.#streak;
    if (streak.line === line) streak.length++;
    else {
      // Whoever was here before has left replies behind.
      if (this.marker === undefined && streak.length > 0) this.#restless = true;
      this.#streak = { line, length: 1 };
    }
    if (this.marker === undefined) {
      this.#missing = Math.max(0, this.#missing - 1);
      if (this.#streak.length < ALIKE || !this.#mayMark(line)) return false;
      this.marker = line;
      this.#needed = 0;
      return true;
    }
    if (line !== this.marker) {
      this.#needed ||= 1;
      return false;
    }
    this.#count();
    this.#needed = Math.max(0, this.#needed - 1);
    return true;
  }

  #unclear(query: string, lines: string[]): RunError {
    const shown = lines.slice(0, 5).map(show).join(", ");
    return this.#link.doubt(
      `the reply to ${query} cannot be told from other text: ${shown}${ackHint(lines)}`,
    );
  }

  #unheard(): RunError {
    const { unfinished } = this.#exchange;
    if (unfinished) return unanswered(this.#link, this.#query, unfinished);
    return silence(
      this.#link,
      this.marker === undefined
        ? `no reply to ${this.#query}. Check the port, its settings and the terminator. If the ` +
          `instrument does not know that query, say ${
            this.#query === "*IDN?" ? "identity" : "errorQuery"
          }: none`
        : `no reply to ${this.#query}, so no reply can be matched to its query`,
    );
  }
}
