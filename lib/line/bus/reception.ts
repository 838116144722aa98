import { concat, indexOfBytes, NO_BYTES } from "../../base/bytes.ts";
import type { Refusal, Reply, Request } from "../protocol/request.ts";
import { MOST_BYTES_KEPT } from "./transport.ts";

/** Collects the bytes of one try, strips the adapter's echo, and finds the reply. */
export class Reception<T> {
  /** What came, less any echo; the latest bytes only, if there were very many. */
  bytes: Uint8Array = NO_BYTES;
  /** How many came, less any echo. */
  count = 0;
  echoed = false;
  reply?: Reply<T>;
  #request: Request<T>;
  #echoes: boolean | undefined;

  /** `echoes` is `undefined` while it is not known whether the bus does. */
  constructor(request: Request<T>, echoes: boolean | undefined) {
    this.#request = request;
    this.#echoes = echoes;
  }

  /** Takes a piece. Returns true once the reply is whole. */
  accept(piece: Uint8Array): boolean {
    const { frame, mirrored, replyLength } = this.#request;
    this.count += piece.length;
    this.bytes = concat(this.bytes, piece);
    // A first copy of the request is an echo, unless it can be the reply of a bus that has none.
    if (!this.echoed && !(mirrored && this.#echoes === false)) {
      const start = indexOfBytes(this.bytes, frame);
      if (start >= 0 && !this.#replyBeginsAt(start)) {
        this.echoed = true;
        this.count -= frame.length;
        this.bytes = this.bytes.subarray(start + frame.length);
      }
    }
    if (replyLength > 0 && (this.echoed || this.#echoes !== true)) {
      this.reply = this.#request.find(this.bytes);
    }
    if (this.reply) return true;
    if (this.bytes.length > MOST_BYTES_KEPT) this.bytes = this.bytes.slice(-MOST_BYTES_KEPT);
    return false;
  }

  /** How many bytes came besides the reply and any echo. */
  get extra(): number {
    return this.count - (this.reply ? this.reply.end - this.reply.start : 0);
  }

  /** A gateway's word that the device did not answer, if that is what came. */
  get gatewayTimeout(): Refusal | undefined {
    const { reply } = this;
    return reply && "refusal" in reply && reply.refusal.silence ? reply.refusal : undefined;
  }

  /** Whether a second reply follows the first. */
  get doubled(): boolean {
    const rest = this.reply && this.reply.end < this.bytes.length &&
      this.bytes.subarray(this.reply.end);
    return Boolean(rest && this.#request.find(rest));
  }

  /** Whether what came before the reply looks like a damaged echo: it shares pairs of bytes. */
  get mayHaveEchoed(): boolean {
    const { frame } = this.#request;
    const before = this.bytes.subarray(0, this.reply?.start);
    const shared = frame.subarray(1).filter((_, i) =>
      indexOfBytes(before, frame.subarray(i, i + 2)) >= 0
    );
    return shared.length >= 3;
  }

  // A reply's data may happen to spell its request. On a bus with no echo, it is still the reply.
  #replyBeginsAt(start: number): boolean {
    if (this.#echoes !== false) return false;
    const reply = this.#request.find(this.bytes);
    return reply !== undefined && reply.start <= start;
  }
}
