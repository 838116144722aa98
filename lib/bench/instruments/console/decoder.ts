// A console's bytes as UTF-8 characters and ECMA-48 control functions.

/** Takes what is decoded. `end` is how many bytes had come at its end. */
export interface Sink {
  /** One UTF-16 code unit, which may be CR or LF. */
  character(code: number, end: number): void;
  /** A control sequence by its final letter, such as `K`, or an escape sequence, such as `ESC 7`. */
  control(name: string, parameters: number[], end: number): void;
}

const [BEL, BS, CAN, SUB, ESC, DEL] = [0x07, 0x08, 0x18, 0x1a, 0x1b, 0x7f];
/** NUL is padding, and the other two select a character set. */
const IGNORED = [0x00, 0x0e, 0x0f];
/** After ESC, these begin a control string: DCS, SOS, OSC, PM and APC. */
const STRING_STARTS = "PX]^_";
/** Noise can look like the start of a sequence or a string, so each has a maximum length. */
const [MAX_SEQUENCE, MAX_STRING] = [64, 4096];
const REPLACEMENT = 0xfffd;

const utf8 = new TextDecoder("utf-8", { ignoreBOM: true });

/** Decodes bytes that come in any pieces. A byte that is no part of a character gives U+FFFD. */
export class Decoder {
  /** How many bytes it has taken, or skipped. */
  position = 0;
  #sink: Sink;
  #state: "text" | "utf8" | "escape" | "sequence" | "string" = "text";
  /** The bytes so far of a character, or of a sequence after its opening. */
  #held: number[] = [];

  constructor(sink: Sink) {
    this.#sink = sink;
  }

  push(bytes: Uint8Array): void {
    for (let i = 0; i < bytes.length; i++) {
      this.position++;
      this.#take(bytes[i]);
    }
  }

  /** Gives up what is unfinished, so that old noise cannot swallow the start of a reply. */
  restart(): void {
    if (this.#state !== "sequence") this.#enter("text");
  }

  #enter(state: "text" | "utf8" | "escape" | "sequence" | "string"): void {
    this.#state = state;
    this.#held = [];
  }

  #take(byte: number): void {
    if (this.#state === "text") return this.#text(byte);
    if (this.#state === "utf8") return this.#continuation(byte);
    if (byte === ESC) return this.#enter("escape");
    if (byte === CAN || byte === SUB) return this.#enter("text");
    if (this.#state === "string") {
      if (byte === BEL || this.#held.push(byte) > MAX_STRING) this.#enter("text");
    } else if (byte < 0x20 || byte >= DEL || this.#held.length === MAX_SEQUENCE) {
      if (byte === 0) return;
      this.#enter("text");
      this.#text(byte);
    } else if (byte < (this.#state === "escape" ? 0x30 : 0x40)) this.#held.push(byte);
    else this.#finish(String.fromCharCode(byte));
  }

  #text(byte: number): void {
    if (byte >= 0x20 && byte < 0x80) this.#sink.character(byte, this.position);
    else if (byte === ESC) this.#enter("escape");
    else if (byte === BS) this.#sink.control("D", [], this.position);
    else if (byte >= 0xc2 && byte <= 0xf4) [this.#state, this.#held] = ["utf8", [byte]];
    else if (byte >= 0x80) this.#sink.character(REPLACEMENT, this.position);
    else if (!IGNORED.includes(byte)) this.#sink.character(byte, this.position);
  }

  #continuation(byte: number): void {
    const held = this.#held;
    if (byte >> 6 !== 2) {
      this.#enter("text");
      held.forEach((_, i) => this.#sink.character(REPLACEMENT, this.position - held.length + i));
      return this.#text(byte);
    }
    if (held.push(byte) < (held[0] < 0xe0 ? 2 : held[0] < 0xf0 ? 3 : 4)) return;
    this.#enter("text");
    // A C1 control is the same as ESC and a letter.
    if (held[0] === 0xc2 && byte < 0xa0) {
      this.#enter("escape");
      return this.#finish(String.fromCharCode(byte - 0x40));
    }
    const text = utf8.decode(Uint8Array.from(held));
    for (let i = 0; i < text.length; i++) this.#sink.character(text.charCodeAt(i), this.position);
  }

  #finish(final: string): void {
    const [state, middle] = [this.#state, String.fromCharCode(...this.#held)];
    this.#enter("text");
    if (state === "sequence") {
      // Private parameters, and intermediate bytes, make it a function that moves no text.
      if (!/^[\d;]*$/.test(middle)) return;
      this.#sink.control(final, middle.split(";").map(Number), this.position);
    } else if (middle !== "") return;
    else if (final === "[") this.#enter("sequence");
    else if (STRING_STARTS.includes(final)) this.#enter("string");
    else this.#sink.control(`ESC ${final}`, [], this.position);
  }
}

/** The characters in some bytes, without their control functions. */
export function charactersIn(bytes: Uint8Array): string {
  let text = "";
  new Decoder({ character: (code) => text += String.fromCharCode(code), control() {} }).push(bytes);
  return text;
}
