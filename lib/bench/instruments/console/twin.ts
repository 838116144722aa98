import { fromHex, fromLatin1, toLatin1 } from "../../../base/bytes.ts";
import type { Surroundings, Twin } from "../instrument.ts";
import { sampleOf } from "../scpi/twin_sample.ts";
import { type ConsoleOptions, HEX_KEY, type Speech } from "./options.ts";

const LONGEST_LINE = 65_536;
/** When `later` comes, in milliseconds, if `after` is not given. */
const DEFAULT_DELAY = 100;

/** The twin works on bytes, as Latin-1. */
function utf8(text: string): string {
  return toLatin1(new TextEncoder().encode(text));
}

function asLines(text = ""): string {
  return text === "" ? "" : utf8(text.replace(/\r?\n$/, "").replace(/\r?\n/g, "\r\n") + "\r\n");
}

/** A console that answers from the table in its profile. It has no state but the line in hand. */
export class ConsoleTwin implements Twin {
  #options: ConsoleOptions;
  #surroundings: Surroundings;
  #lines = new Map<string, Speech>();
  /** Requests that are whole without a terminator. */
  #frames = new Map<string, Speech>();
  #unread = "";
  #isAfterCr = false;

  constructor(options: ConsoleOptions, surroundings: Surroundings) {
    const { prompt, promptPattern } = options;
    this.#options = { ...options, prompt: prompt ?? (promptPattern && sampleOf(promptPattern)) };
    this.#surroundings = surroundings;
    if (options.safe !== "none" && options.safe.interrupt) {
      this.#frames.set(utf8(options.safe.interrupt), "^C");
    }
    for (const [key, speech] of Object.entries(options.replies ?? {})) {
      if (key.startsWith(HEX_KEY)) {
        this.#frames.set(toLatin1(fromHex(key.slice(HEX_KEY.length))), speech);
      } else if (options.terminator === "" && !key.endsWith("*")) {
        this.#frames.set(utf8(key), speech);
      } else this.#lines.set(utf8(key), speech);
    }
    this.powerCycle();
  }

  powerCycle(): void {
    const { banner } = this.#options;
    this.#unread = "";
    if (banner === undefined) return;
    const { after = DEFAULT_DELAY } = typeof banner === "string" ? {} : banner;
    const isLate = typeof banner === "string" || banner.later === undefined;
    this.#surroundings.say(fromLatin1(this.#say(banner)), isLate ? after : DEFAULT_DELAY);
  }

  answer(bytes: Uint8Array): Uint8Array | undefined {
    let said = "";
    for (const byte of toLatin1(bytes)) said += this.#take(byte);
    // With no terminator, a request that no key spells out ends where its bytes do.
    if (this.#options.terminator === "" && this.#unread && !this.#mayBeFrame()) {
      said += this.#reply(this.#unread);
    }
    return said === "" ? undefined : fromLatin1(said);
  }

  #mayBeFrame(): boolean {
    return [...this.#frames.keys()].some((frame) => frame.startsWith(this.#unread));
  }

  #take(byte: string): string {
    const { echo, terminator } = this.#options;
    const endsCrLf = this.#isAfterCr && byte === "\n";
    this.#isAfterCr = false;
    if (endsCrLf) return "";
    this.#unread = (this.#unread + byte).slice(-LONGEST_LINE);
    const frame = this.#frames.get(this.#unread);
    const echoed = echo ? byte : "";
    if (frame !== undefined) {
      this.#unread = "";
      return echoed + this.#say(frame);
    }
    if (terminator === "" || this.#mayBeFrame()) return echoed;
    // A person's terminal ends a line as it likes.
    if (byte === "\r" || byte === "\n") {
      this.#isAfterCr = byte === "\r";
      return (echo ? "\r\n" : "") + this.#reply(this.#unread.slice(0, -1));
    }
    const end = utf8(terminator);
    if (!this.#unread.endsWith(end)) return echoed;
    return echoed + this.#reply(this.#unread.slice(0, -end.length));
  }

  #reply(typed: string): string {
    const line = typed.replace(/^ +| +$/g, "");
    const fits = (key: string) => key.endsWith("*") && line.startsWith(key.slice(0, -1));
    const [key] = [...this.#lines.keys()].filter(fits).sort((a, b) => b.length - a.length);
    this.#unread = "";
    return this.#say(this.#lines.get(line) ?? this.#lines.get(key) ?? "");
  }

  #say(speech: Speech): string {
    const { prompt = "", terminator } = this.#options;
    const { text, bytes, later, after = DEFAULT_DELAY } = typeof speech === "string"
      ? { text: speech }
      : speech;
    const worded = (words = "") => terminator === "" && !prompt ? utf8(words) : asLines(words);
    if (later) this.#surroundings.say(fromLatin1(worded(later)), after);
    return worded(text) + (bytes === undefined ? utf8(prompt) : toLatin1(fromHex(bytes)));
  }
}
