/** The bytes from a console that are not used up. Every place is a count of the bytes before it. */
export class Received {
  /** How many bytes have come, and how many of them are used up. */
  size = 0;
  used = 0;
  #buffer = new Uint8Array(0);
  /** The place of the buffer's first byte. */
  #offset = 0;

  add(piece: Uint8Array): void {
    if (this.size + piece.length > this.#offset + this.#buffer.length) {
      const unused = this.between(this.used, this.size);
      this.#buffer = new Uint8Array(Math.max(4096, 2 * unused.length + piece.length));
      this.#buffer.set(unused);
      this.#offset = this.used;
    }
    this.#buffer.set(piece, this.size - this.#offset);
    this.size += piece.length;
  }

  /** Not a copy. `start` must not be used up. */
  between(start: number, end: number): Uint8Array {
    return this.#buffer.subarray(start - this.#offset, end - this.#offset);
  }
}
