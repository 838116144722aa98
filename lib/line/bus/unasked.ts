import { NO_BYTES } from "../../base/bytes.ts";

const MOST_KEPT = 64 * 1024;

/** The latest bytes that no turn has heard, and what is missing from them. */
export class Unasked {
  /** Something is missing that cannot be counted, as when the connection is a new one. */
  renewed = false;
  #buffer = NO_BYTES;
  #length = 0;
  #count = 0;

  get length(): number {
    return Math.min(this.#length, MOST_KEPT);
  }

  add(piece: Uint8Array): void {
    const bytes = piece.subarray(-MOST_KEPT);
    if (this.#buffer.length === 0) this.#buffer = new Uint8Array(2 * MOST_KEPT);
    if (this.#length + bytes.length > this.#buffer.length) {
      this.#buffer.copyWithin(0, this.#length - MOST_KEPT, this.#length);
      this.#length = MOST_KEPT;
    }
    this.#buffer.set(bytes, this.#length);
    this.#length += bytes.length;
    this.#count += piece.length;
  }

  /** Gives all that is kept, and how many bytes before it were not, and begins afresh. */
  take(): { bytes: Uint8Array; dropped: number; renewed: boolean } {
    const bytes = this.#buffer.slice(this.#length - this.length, this.#length);
    const taken = { bytes, dropped: this.#count - bytes.length, renewed: this.renewed };
    this.#length = this.#count = 0;
    this.renewed = false;
    return taken;
  }
}
