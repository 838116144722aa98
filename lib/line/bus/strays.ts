import { concat, NO_BYTES, toHex } from "../../base/bytes.ts";
import { MOST_BYTES_KEPT, type Try } from "./transport.ts";

/** The bytes that come between tries, and the second replies among them. */
export class Strays {
  /** The last try, if it was answered at once, so that any further reply is a second device's. */
  answered?: Try;
  #bytes = NO_BYTES;
  #count = 0;
  /** Second replies, each kept for the run that asked. */
  #complaints = new WeakMap<object, string>();

  add(bytes: Uint8Array): void {
    const room = MOST_BYTES_KEPT - this.#bytes.length;
    if (room > 0) this.#bytes = concat(this.#bytes, bytes.subarray(0, room));
    this.#count += bytes.length;
  }

  /** Records what came since the last try. Gives any complaint that is held against this one's run. */
  reportTo(attempt: Try): string | undefined {
    if (this.#count > 0) {
      attempt.observe({ type: "stray", bytes: toHex(this.#bytes), count: this.#count });
      const complaint = this.answered?.secondReply(this.#bytes);
      if (complaint) this.#complaints.set(this.answered!.owner, complaint);
    }
    this.answered = undefined;
    this.#bytes = NO_BYTES;
    this.#count = 0;
    const complaint = this.#complaints.get(attempt.owner);
    this.#complaints.delete(attempt.owner);
    return complaint;
  }
}
