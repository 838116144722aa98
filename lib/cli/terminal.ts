import { styleText } from "node:util";
import { lazy } from "../base/lazy.ts";
import { Outlet } from "../base/outlet.ts";
import { printable } from "../base/words.ts";
import type * as Windows from "../line/port/windows_streams.ts";

/** What `styleText` accepts. */
export type Style = Parameters<typeof styleText>[0];

/** A line, in parts that may have a style. */
export type Part = string | [style: Style, text: string];

/**
 * Standard output or standard error. No control code passes through it but its own, and no write
 * waits for a reader.
 */
export class Terminal {
  readonly interactive: boolean;
  #stream: typeof Deno.stdout;
  #colour: boolean;
  #outlet: Outlet;
  #hasStatus = false;

  constructor(stream: typeof Deno.stdout, outlet: Outlet) {
    this.#outlet = outlet;
    this.#stream = stream;
    this.interactive = stream.isTerminal() && Deno.env.get("TERM") !== "dumb";
    this.#colour = this.interactive && !Deno.noColor;
  }

  /** Prints a line. */
  line(...parts: Part[]): void {
    this.write(...parts, "\n");
  }

  /** Prints without ending the line. */
  write(...parts: Part[]): void {
    const text = parts.map((part) => {
      if (typeof part === "string") return printable(part);
      const plain = printable(part[1]);
      return this.#colour ? styleText(part[0], plain, { validateStream: false }) : plain;
    });
    this.raw(text.join(""));
  }

  /** Shows a line that the next output replaces. Nothing when piped. */
  status(text: string): void {
    if (!this.interactive) return;
    this.raw([...printable(text)].slice(0, Math.max(0, columns() - 1)).join(""));
    this.#hasStatus = true;
  }

  /** Prints a value as one line of JSON. */
  json(value: unknown): void {
    // JSON leaves DEL, the C1 controls and direction marks as they are; spelt out, they mean the same.
    this.raw(printable(JSON.stringify(value)) + "\n");
  }

  /** Prints text that has already been made safe. */
  raw(text: string): void {
    const erase = !this.#hasStatus
      ? ""
      : this.#colour
      ? "\r\x1b[K"
      : `\r${" ".repeat(columns() - 1)}\r`;
    this.#hasStatus = false;
    this.#outlet.send(this.#stream, erase + text);
  }
}

function columns(): number {
  try {
    return Deno.consoleSize().columns || 80;
  } catch {
    return 80;
  }
}

/** Whether both streams go to one terminal, pipe or file. */
async function haveOneReader(): Promise<boolean> {
  if (Deno.stdout.isTerminal() && Deno.stderr.isTerminal()) return true;
  try {
    if (Deno.build.os === "windows") {
      const url = import.meta.resolve("../line/port/windows_streams.ts");
      return (await lazy<typeof Windows>(url)).streamsAreJoined();
    }
    const [output, error] = [Deno.statSync("/dev/fd/1"), Deno.statSync("/dev/fd/2")];
    return output.dev === error.dev && output.ino === error.ino;
  } catch {
    return false;
  }
}

// One reader must get the two in order. Of two readers, neither may wait for the other.
const results = new Outlet();
const errors = await haveOneReader() ? results : new Outlet();

/** Results go here. */
export const out: Terminal = new Terminal(Deno.stdout, results);
/** Errors, prompts and progress go here. */
export const err: Terminal = new Terminal(Deno.stderr, errors);

/** Waits until all that was printed is read, or `hurry` has fired and nobody reads. Gives which. */
export async function drainTerminals(hurry: AbortSignal): Promise<boolean> {
  return !(await Promise.all([results.drain(hurry), errors.drain(hurry)])).includes(false);
}
