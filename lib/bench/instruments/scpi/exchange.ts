// Lines to and from an instrument. What they mean is the conversation's business.
import { fromLatin1, toLatin1 } from "../../../base/bytes.ts";
import { RunError } from "../../../base/errors.ts";
import { show } from "../../../base/words.ts";
import { refuse } from "../arguments.ts";
import type { Link } from "../link.ts";
import type { ScpiOptions } from "./points.ts";
import { replyEnd, textOf } from "./reply_text.ts";

const MAX_REPLY = 1 << 20;
/** What a turn takes from an instrument that will not stop, so that the recording stays small. */
const MAX_IN_FLOOD = 512;
/** How many commands are remembered, so that their echo is known. */
const ECHOES = 32;

export type Effect = "read" | "write" | "adjust";

/** How one line is sent. */
export interface Manner {
  effect?: Effect;
  wait?: number;
  reconnect?: boolean;
}

/** Cuts what is heard into lines, and drops our own echo. */
export class Exchange {
  /** Whether bytes have been lost since this was last cleared. */
  gap = false;
  /** How many of the lines not yet taken had begun before the last command was sent. */
  early = 0;
  /** How many new connections there have been. */
  reconnects = 0;
  /** Whether the instrument has had time to restart unnoticed, since this was last cleared. */
  wasIdle = false;
  #link: Link;
  #terminator: string;
  #end: string;
  #lines: string[] = [];
  #rest = "";
  #sent: string[] = [];
  /** How many bytes have come since a reply was last believed. */
  #heard = 0;

  constructor(link: Link, options: ScpiOptions) {
    this.#link = link;
    this.#terminator = options.terminator;
    this.#end = replyEnd(options);
  }

  /** The start of a line that has not ended. */
  get unfinished(): string {
    return textOf(this.#rest);
  }

  /** Sends a command, and waits for nothing. */
  async tell(command: string, manner: Manner): Promise<void> {
    await this.#talk(command, { ...manner, wait: 0 });
  }

  /** Sends a command, if there is one, and gives the next line, if one comes in time. */
  async next(command: string | undefined, manner: Manner = {}): Promise<string | undefined> {
    if (command !== undefined || this.#lines.length === 0) {
      await this.#talk(command, manner, () => this.#lines.length > 0);
    }
    return this.#lines.shift();
  }

  /** Takes in what has come, and connects again if the connection was lost. */
  async poll(): Promise<void> {
    await this.#talk(undefined, {}, () => true);
  }

  /** The lines that have come by now. */
  async arrived(): Promise<string[]> {
    await this.poll();
    return this.#lines.splice(0);
  }

  /** Forgets a line that will never end. */
  dropUnfinished(): void {
    this.#rest = "";
  }

  /** The last command has been answered, so no echo is still to come. */
  settle(): void {
    this.#sent = [];
    this.#heard = 0;
  }

  async #talk(command: string | undefined, manner: Manner, isDone?: () => boolean): Promise<void> {
    const { effect = "read", wait, reconnect } = manner;
    const terminator = this.#terminator;
    if (terminator !== "" && command?.includes(terminator)) {
      refuse(`${show(command)} holds the terminator, which would make it two commands`);
    }
    await this.#link.talk({
      send: command === undefined ? undefined : fromLatin1(command + terminator),
      effect,
      wait,
      reconnect,
      reportsIdle: true,
      maxEarlier: this.#heard > MAX_REPLY ? MAX_IN_FLOOD : undefined,
      maxHeard: this.#heard > MAX_REPLY ? MAX_IN_FLOOD : MAX_REPLY,
      earlier: (bytes, { dropped, renewed, idle }) => {
        this.#take(bytes);
        this.gap ||= dropped || renewed;
        this.reconnects += Number(renewed);
        this.wasIdle ||= idle;
        if (command === undefined) return;
        this.early = this.#lines.length + (this.unfinished ? 1 : 0);
        this.#sent = [...this.#sent.slice(-ECHOES), command.trim()];
      },
      hear: isDone && ((piece) => {
        this.#take(piece);
        return isDone();
      }),
    }).catch((error) => {
      if (error instanceof RunError && error.kind === "bad-reply") this.#overflow();
      throw error;
    });
  }

  #overflow(): void {
    [this.gap, this.#heard, this.#rest] = [true, Infinity, "\xff"];
  }

  #take(bytes: Uint8Array): void {
    this.#heard += bytes.length;
    const lines = (this.#rest + toLatin1(bytes)).split(this.#end);
    this.#rest = lines.pop()!;
    if (this.#rest.length > MAX_REPLY) this.#overflow();
    // After a NUL that ends a reply, more of them are padding.
    for (const line of lines.filter((line) => line !== "" || this.#end !== "\0").map(textOf)) {
      const echoed = this.#sent.indexOf(line);
      if (echoed < 0) this.#lines.push(line);
      else this.#sent.splice(0, echoed + 1);
    }
  }
}
