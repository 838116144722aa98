/** Standard output or standard error. */
export interface Stream {
  write(bytes: Uint8Array): Promise<number>;
}

/** Bytes to a write. Few enough that a slow reader is seen to make progress. */
const PIECE = 16_384;
/** Once told to hurry, a reader that takes nothing for this long is given up. */
const PATIENCE = 1000;
const RETRY_DELAY = 10;

/** Text on its way to one reader, in order. It waits here, in memory, while nobody reads. */
export class Outlet {
  #queue: { stream: Stream; text: string }[] = [];
  #writing?: Promise<void>;
  #writes = 0;

  /** Returns at once. */
  send(stream: Stream, text: string): void {
    if (text === "") return;
    const last = this.#queue.at(-1);
    if (last?.stream === stream && last.text.length < PIECE) last.text += text;
    else this.#queue.push({ stream, text });
    this.#writing ??= this.#writeQueue();
  }

  /** Waits for the reader, for ever unless `hurry` fires. Gives whether nothing is left. */
  async drain(hurry: AbortSignal): Promise<boolean> {
    while (this.#writing) {
      const [writes, hurried] = [this.#writes, hurry.aborted];
      const { promise, resolve } = Promise.withResolvers<void>();
      const timer = setTimeout(resolve, PATIENCE);
      await Promise.race([this.#writing, promise]);
      clearTimeout(timer);
      if (this.#writing !== undefined && hurried && this.#writes === writes) return false;
    }
    return true;
  }

  async #writeQueue(): Promise<void> {
    const encoder = new TextEncoder();
    while (this.#queue.length > 0) {
      for (const { stream, text } of this.#queue.splice(0)) {
        await this.#write(stream, encoder.encode(text));
      }
    }
    this.#writing = undefined;
  }

  async #write(stream: Stream, bytes: Uint8Array): Promise<void> {
    for (let done = 0; done < bytes.length;) {
      try {
        done += await stream.write(bytes.subarray(done, done + PIECE));
        this.#writes++;
      } catch (error) {
        // A closed terminal or pipe has no reader to wait for.
        if (!(error instanceof Error && error.name === "WouldBlock")) return;
        await new Promise((resolve) => setTimeout(resolve, RETRY_DELAY));
      }
    }
  }
}
