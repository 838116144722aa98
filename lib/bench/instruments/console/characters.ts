// A console's bytes as characters, without the codes that only steer a terminal.
import { fromLatin1 } from "../../../base/bytes.ts";

/** A character, and how many bytes had come at its end. */
export type Character = [text: string, end: number];

const ESCAPE = "\x1b";
/** After an escape: colours and cursor moves, a window's title, and the two-letter codes. */
const CODE = /\[[0-?]{0,64}[ -/]?[@-~]|\][ -~]{0,256}(?:\cG|\p{Cc}\\)|[ -/]{0,2}[0-Z\\^-~]/yu;
const CODE_BEGUN = /(?:\[[0-?]{0,64}[ -/]?|\][ -~]{0,256}\p{Cc}?|[ -/]{0,2})$/yu;
const UTF8 = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}/y;
const UTF8_BEGUN = /(?:[\xc2-\xdf]|[\xe0-\xef][\x80-\xbf]?|[\xf0-\xf4][\x80-\xbf]{0,2})$/y;

const decoder = new TextDecoder();

function matchAt(pattern: RegExp, text: string, at: number): string | undefined {
  pattern.lastIndex = at;
  return pattern.exec(text)?.[0];
}

/** Decodes UTF-8 that comes in any pieces. A byte that is no part of a character gives U+FFFD. */
export class Characters {
  /** The start of a character or a code, whose end is still to come. */
  #held = "";
  #decoded = 0;

  /** Takes bytes, as Latin-1, and gives the characters that they complete. */
  push(piece: string): Character[] {
    const bytes = this.#held + piece;
    const characters: Character[] = [];
    let at = 0;
    while (at < bytes.length) {
      let [text, size] = [bytes[at], 1];
      if (text === ESCAPE) {
        const code = matchAt(CODE, bytes, at + 1);
        if (!code && matchAt(CODE_BEGUN, bytes, at + 1) !== undefined) break;
        [text, size] = ["", 1 + (code?.length ?? 0)];
      } else if (text >= "\x80") {
        const whole = matchAt(UTF8, bytes, at);
        if (!whole && matchAt(UTF8_BEGUN, bytes, at)) break;
        [text, size] = whole ? [decoder.decode(fromLatin1(whole)), whole.length] : ["\ufffd", 1];
      }
      at += size;
      for (const unit of text.split("")) {
        if (unit !== "\0") characters.push([unit, this.#decoded + at]);
      }
    }
    this.#held = bytes.slice(at);
    this.#decoded += at;
    return characters;
  }

  /** Gives up what is unfinished, so that old noise cannot swallow the start of a reply. */
  restart(): void {
    if (this.#held.startsWith(ESCAPE + "[")) return;
    this.#decoded += this.#held.length;
    this.#held = "";
  }
}
