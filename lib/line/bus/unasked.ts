import { MAX_BUFFERED } from "./turn.ts";

/** The latest bytes that no turn has heard, and what is missing from them. */
export class Unasked {
  /** Whether the connection is a new one, so that something may be missing that cannot be counted. */
  renewed = false;
  /** How many bytes are kept. */
  length = 0;
  #pieces: Uint8Array[] = [];
  #dropped = 0;

  add(piece: Uint8Array): void {
    this.#pieces.push(piece.slice());
    this.length += piece.length;
    // In batches, since each trim moves the whole list.
    if (this.length > 1.25 * MAX_BUFFERED) this.#trim(MAX_BUFFERED);
  }

  /** Counts bytes that came, and that nobody got. */
  drop(count: number): void {
    this.#dropped += count;
  }

  /** Gives the latest `max` bytes, and how many before them were dropped, and begins afresh. */
  take(max = MAX_BUFFERED): { bytes: Uint8Array; dropped: number; renewed: boolean } {
    this.#trim(max);
    const bytes = new Uint8Array(this.length);
    this.#pieces.reduce((at, piece) => (bytes.set(piece, at), at + piece.length), 0);
    const taken = { bytes, dropped: this.#dropped, renewed: this.renewed };
    [this.#pieces, this.length, this.#dropped, this.renewed] = [[], 0, 0, false];
    return taken;
  }

  #trim(max: number): void {
    let [excess, whole] = [this.length - max, 0];
    if (excess <= 0) return;
    this.#dropped += excess;
    this.length = max;
    while (excess > this.#pieces[whole].length) excess -= this.#pieces[whole++].length;
    this.#pieces.splice(0, whole + 1, this.#pieces[whole].subarray(excess));
  }
}
