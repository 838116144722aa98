// What has become of the echo of each line that was sent to a console.
import { EchoFinder, type Found, type Habits, type Move } from "./echo_finder.ts";

/** No console is this many lines behind, or prints this many bytes before an echo. */
const [MAX_LINES, MAX_DELAY] = [16, 2 ** 18];
/** After one of these, it is no longer known whether the console echoes. */
const ECHO_OFF = /^AT(?!\+)\S*E0|\bstty\b.* -echo\b|^(?:shell )?echo off$/i;

/** Something that was sent. */
export interface Sent {
  text: string;
  /** Whether a terminator followed, which an echo gives back as a line break. */
  ended: boolean;
  /** Whether a reply is due, whose end can be told. */
  owes: boolean;
  /** Whether it is a query. */
  asks: boolean;
  /**
   * A `command` went to a unit that was waiting for one, so a console that echoes must echo it.
   * `input` went to a program that may not, and a `password` may be like any later text.
   */
  kind: "command" | "input" | "password";
  echoed?: boolean;
}

interface Search {
  sent: Sent;
  finder: EchoFinder;
  /** How many bytes had come when the line was sent, and when this search began. */
  sentAt: number;
  from: number;
  /** For a second copy of an echo: what it would follow. */
  after?: "echo" | "prompt";
}

/** An echo that has been found. */
export interface Echo extends Found {
  sent: Sent;
}

/** Hides each echo, and keeps note of the lines that had no whole one. */
export class Echoes implements Habits {
  /** `undefined` until an echo is seen, unless the bench says. */
  echoes?: boolean;
  echoesBreak?: boolean;
  promptLength?: number;
  #isDeclared: boolean;
  #searches: Search[] = [];
  #last?: Search;
  /** Lines that the unit may not have heard as they were sent, if it echoes. */
  #unconfirmed: (Sent & { lacksBreak: boolean })[] = [];
  /** A line whose damaged echo may have been taken for the unit's own text. */
  #ambiguous?: Sent;
  /** Whether a line has been answered with nothing like an echo, or has switched the echo off. */
  #hasOmitted = false;
  #isOff = false;
  /** How often a line comes back, once one has shown it. */
  #copies?: 1 | 2;

  constructor(declared?: boolean, promptLength?: number) {
    this.promptLength = promptLength;
    this.echoes = declared;
    this.#isDeclared = declared !== undefined;
  }

  get isSearching(): boolean {
    return this.#searches.length > 0;
  }

  /** Whether a line's first echo may be still to come. */
  get isOutstanding(): boolean {
    return this.#searches.some(({ after }) => !after);
  }

  /** Where the text begins that nothing may match yet. */
  get hiddenFrom(): number {
    return Math.min(
      ...this.#searches.map((search) =>
        this.#isRequired(search) ? search.from : search.finder.heldFrom ?? Infinity
      ),
    );
  }

  /** The last line that must be echoed, and has not been. */
  get awaited(): Sent | undefined {
    return this.#searches.findLast((one) => this.#isRequired(one) && !one.finder.isWhole)?.sent;
  }

  /** Whether only the line break of that echo is missing, on a console that may never send one. */
  get mayBeWhole(): boolean {
    return !this.echoesBreak && Boolean(this.#searches.at(-1)?.finder.lacksBreak);
  }

  /** Whether text that is in view may yet turn out to be part of an echo. */
  get isUnderWay(): boolean {
    return this.#searches.some(({ finder }) => finder.hasBegun || finder.mayBeDamaged);
  }

  /** Whether a prompt is only part of an echo that is being drawn. */
  get isRedrawing(): boolean {
    return this.#searches.some(({ after, finder }) => !after && finder.isRedrawing);
  }

  /** The lines whose echo may be in view, damaged. */
  get suspects(): Sent[] {
    const searches = this.#hasOmitted && !this.echoes ? [] : this.#searches;
    return searches.filter((search) => this.#isSuspect(search)).map(({ sent }) => sent);
  }

  /** Begins to look for a line's echo, after so many bytes. */
  expect(sent: Sent, from: number): void {
    this.#noteOmissions();
    this.#searches = this.#searches.filter(({ after }) => !after);
    // The next line's echo must not pass for the reply that shows this one to be whole.
    this.#giveUp(this.#searches.filter(({ finder }) => finder.lacksBreak));
    this.#last = undefined;
    if (this.echoes === false || sent.text.trim() === "" && !(this.echoes && sent.ended)) return;
    if (this.#searches.length === MAX_LINES) this.#giveUp(this.#searches.slice(0, 1));
    this.#search({ sent, sentAt: from, from });
  }

  character(character: string, end: number): Echo | undefined {
    return this.#feed((finder) => finder.character(character, end));
  }

  move(by: Move, end: number): Echo | undefined {
    const echo = this.#feed((finder) => finder.move(by, end));
    if (echo || by !== "\n") return echo;
    this.#giveUp(this.#searches.filter((search) => {
      const { after, finder, from } = search;
      if (!after) return end - from > MAX_DELAY && !this.#isRequired(search);
      return finder.rows.length > (finder.hasBegun || this.#isSuspect(search) ? 8 : 0);
    }));
  }

  /** A shell that was busy when the terminal echoed a line shows it again after its prompt. */
  afterPrompt(length: number, end: number): void {
    this.promptLength = length;
    this.#searches = this.#searches.filter((search) =>
      !search.after || search.finder.hasBegun || this.#isSuspect(search)
    );
    if (this.#last?.sent.text && this.#searches.length < MAX_LINES) {
      this.#search({ ...this.#last, from: end, after: "prompt" });
    }
  }

  /** A line's whole reply has come, with no second copy of that line. */
  noteSingle(): void {
    this.#copies ??= 1;
  }

  /** The last echo has been erased before its line feed, so the unit has dropped that line. */
  noteErased(sent: Sent): void {
    this.#unconfirmed.push({ ...sent, lacksBreak: false });
  }

  /** No more echoes are expected. */
  settle(): void {
    this.#noteOmissions();
    this.#giveUp(this.#searches);
  }

  /** The sequence has been given text that may be this line's damaged echo. */
  doubt(sent: Sent): void {
    this.#ambiguous ??= sent;
  }

  /** The sequence has been told that this line had no echo. */
  forgive(sent: Sent): void {
    this.#searches = this.#searches.filter((search) => search.sent !== sent);
    this.#unconfirmed = this.#unconfirmed.filter(({ text }) => text !== sent.text);
  }

  /** Gives, once, a line that the console has proved to have had no whole echo. */
  takeDamaged(): Sent | undefined {
    const lost = this.#unconfirmed.find(({ lacksBreak }) => !lacksBreak || this.echoesBreak);
    const sent = this.echoes ? this.#ambiguous ?? lost : undefined;
    if (sent) [this.#ambiguous, this.#unconfirmed] = [undefined, []];
    return sent;
  }

  /** A line that got a reply much like itself, unless another has shown that there is no echo. */
  get unresolved(): Sent | undefined {
    return this.#hasOmitted ? undefined : this.#ambiguous;
  }

  #search(search: Omit<Search, "finder">): void {
    const { sent: { text, ended, kind }, from } = search;
    const finder = new EchoFinder(text, ended, kind === "password" ? {} : this, from);
    this.#searches.push({ ...search, finder });
  }

  #isRequired({ sent, after }: Search): boolean {
    return this.echoes === true && !after && sent.kind === "command";
  }

  #isSuspect({ sent, after, finder }: Search): boolean {
    return after !== "echo" && sent.kind !== "password" && !finder.isWhole && finder.mayBeDamaged;
  }

  #noteOmissions(): void {
    this.#hasOmitted ||= !this.echoes &&
      this.#searches.some(({ sent, finder }) =>
        sent.kind === "command" && finder.rows.length > 0 && !finder.hasBegun &&
        !finder.mayBeDamaged
      );
  }

  #giveUp(searches: Search[]): void {
    for (const search of searches) {
      const { sent, after, finder } = search;
      // A query has its own errors, and its reply shows that the unit heard it.
      const isLost = sent.kind === "command" && !sent.asks || this.#isSuspect(search);
      if (after || finder.isWhole || !isLost || this.#unconfirmed.length === MAX_LINES) continue;
      this.#unconfirmed.push({ ...sent, lacksBreak: finder.lacksBreak });
    }
    this.#searches = this.#searches.filter((search) => !searches.includes(search));
  }

  #feed(step: (finder: EchoFinder) => Found | undefined): Echo | undefined {
    for (const [i, search] of this.#searches.entries()) {
      const found = step(search.finder);
      if (!found) continue;
      const { sent, after } = search;
      if (!found.uncertain) return this.#accept(search, found, this.#searches.slice(0, i));
      if (sent.asks || after) continue;
      this.#searches.splice(i, 1);
      return { ...found, sent };
    }
  }

  #accept(search: Search, { start, end, lacksBreak }: Found, before: Search[]): Echo {
    const { sent, sentAt, after } = search;
    const isWholly = this.#isRequired(search) || after === "prompt" ||
      !after && search.finder.hasEarlierCopy;
    // Echoes keep their order, so a line before it that had none was lost.
    const later = this.#searches.slice(before.length + 1).filter(({ after }) => !after);
    this.#giveUp(before);
    this.#unconfirmed = this.#unconfirmed.filter(({ text }) => text !== sent.text);
    this.#searches = [];
    if (after === "echo") this.#copies = 2;
    this.#last = later.length === 0 ? search : undefined;
    const wasOff = this.#isOff;
    this.#isOff = !this.#isDeclared && ECHO_OFF.test(sent.text);
    this.echoes = !this.#isOff || undefined;
    this.#hasOmitted ||= this.#isOff;
    if (wasOff || this.#isOff) this.#unconfirmed = [];
    sent.echoed = true;
    if (sent.ended) this.echoesBreak ||= !lacksBreak;
    // An adapter may echo too. But a reply, above all one of a single word, may be the line itself.
    const isSingle = this.#copies === 1 && sent.kind === "command";
    const mayDouble = this.#copies === 2 || !isSingle && /\S\s+\S/.test(sent.text);
    if (later.length === 0 && !after && mayDouble) {
      this.#search({ sent, sentAt, from: end, after: "echo" });
    }
    for (const other of later) this.#search({ ...other, from: Math.max(other.from, end) });
    return { start: isWholly ? sentAt : start, end, sent };
  }
}
