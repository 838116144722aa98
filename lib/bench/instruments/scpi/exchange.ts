// Lines to and from an instrument. What they mean is the conversation's business.
import type { Link } from "../link.ts";

const LONGEST = 1 << 20;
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
  #link: Link;
  #terminator: string;
  #end: RegExp;
  #lines: string[] = [];
  #rest = "";
  #sent: string[] = [];
  #decoder = new TextDecoder();

  constructor(link: Link, terminator: string) {
    this.#link = link;
    this.#terminator = terminator;
    this.#end = terminator === "\r" ? /\r/ : /\n/;
  }

  /** The start of a line that has not ended. */
  get unfinished(): string {
    return this.#rest.trim();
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

  /** The lines that have come by now. */
  async arrived(): Promise<string[]> {
    await this.#talk(undefined, {}, () => true);
    return this.#lines.splice(0);
  }

  /** Forgets a line that will never end. */
  dropUnfinished(): void {
    this.#rest = "";
  }

  /** The last command has been answered, so no echo is still to come. */
  settle(): void {
    this.#sent = [];
  }

  #talk(command: string | undefined, manner: Manner, isDone?: () => boolean): Promise<boolean> {
    const { effect = "read", wait, reconnect } = manner;
    return this.#link.talk({
      send: command === undefined
        ? undefined
        : new TextEncoder().encode(command + this.#terminator),
      effect,
      wait,
      reconnect,
      earlier: (bytes, lost) => {
        this.#take(bytes);
        this.gap ||= lost;
        if (command === undefined) return;
        this.early = this.#lines.length + (this.unfinished ? 1 : 0);
        this.#sent = [...this.#sent.slice(-ECHOES), command.trim()];
      },
      hear: isDone && ((piece) => {
        this.#take(piece);
        return isDone();
      }),
    });
  }

  #take(bytes: Uint8Array): void {
    const [first, ...others] = this.#decoder.decode(bytes, { stream: true }).split(this.#end);
    const lines = [this.#rest + first, ...others];
    this.#rest = lines.pop()!;
    if (this.#rest.length > LONGEST) [this.gap, this.#rest] = [true, "\ufffd"];
    for (const line of lines.map((line) => line.trim())) {
      const echoed = this.#sent.indexOf(line);
      if (echoed < 0) this.#lines.push(line);
      else this.#sent.splice(0, echoed + 1);
    }
  }
}
