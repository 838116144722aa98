// The set-up lines that can be read back, and what each must give.
import { show } from "../../../base/words.ts";
import { type CheckedLine, checkedLines, type ScpiOptions } from "./points.ts";
import { isExpected } from "./replies.ts";
import type { Session } from "./session.ts";
import { commandsOf, Form } from "./syntax.ts";

/** A setting of the sequence's, in place of a set-up line's. */
interface Change {
  command: string;
  /** What the line's query gave just after it. */
  reply?: string;
}

/** Without the root that SCPI lets a command leave out. */
const withoutRoot = (command: string) => command.replace(/^:?(SOUR(CE)?|SENSE?):/i, "");

/** What `CONFigure` and `MEASure` set afresh. */
const MEASUREMENT = /^:?(CONF|FUNC|SENS|VOLT|CURR|F?RES|TRIG|SAMP)/i;

/**
 * A sequence may change a set-up line's setting by the same command, or by `CONFigure`. Its value
 * must then hold.
 */
export class SetUpChecks {
  /** Whether the last reading was by a query that sets the measurement up for itself. */
  isDisplaced = false;
  #lines: CheckedLine[];
  #session: Session;
  #changes = new Map<CheckedLine, Change>();

  constructor(options: ScpiOptions, session: Session) {
    this.#lines = checkedLines(options);
    this.#session = session;
  }

  /** A line of the sequence's is on its way. */
  note(sent: string): void {
    for (const { inPath: command } of commandsOf(sent)) {
      const [header] = withoutRoot(command).split(/\s/);
      for (const line of this.#lines) {
        const isChanged = Form.of(withoutRoot(line.send)).hasHeader(header) ||
          /^CONF\w*:[^?]*$/i.test(header) && MEASUREMENT.test(line.send);
        if (isChanged) this.#changes.set(line, { command });
      }
    }
  }

  /** Reads what the sequence has just changed. */
  async adopt(): Promise<void> {
    for (const [{ query }, change] of this.#changes) {
      change.reply ??= await this.#session.askTwice(query);
    }
  }

  /** Reads the lines back, and says how the first that differs does. */
  async mismatch(): Promise<string | undefined> {
    for (const line of this.#lines) {
      if (this.isDisplaced && MEASUREMENT.test(line.send)) continue;
      const change = this.#changes.get(line);
      const mismatch = await (change?.reply === undefined
        ? this.#session.mismatchOf(line)
        : this.#mismatchOf(line, change));
      if (mismatch) {
        return mismatch;
      }
    }
  }

  async #mismatchOf({ query }: CheckedLine, change: Change): Promise<string | undefined> {
    const reply = await this.#session.askTwice(query);
    if (reply === change.reply) return undefined;
    // The new value may have been slow to show.
    const [, value] = /\s+(.+)/.exec(change.command) ?? [];
    if (value && isExpected(value, reply)) return void (change.reply = reply);
    return `after ${change.command}, ${query} gives ${show(reply)}, not ${show(change.reply)}`;
  }
}
