import { messageOf } from "./errors.ts";

/** What a worker can be asked to do, by name. */
type Chores = Record<string, (...args: never[]) => unknown>;

type Request = { id: number; chore: string; args: never[] };
type Reply = { id: number; value: unknown } | { id: number; error: string };

/** A worker whose module calls {@link serveChores}. */
export class Thread<Offered extends Chores> {
  #worker: Worker;
  #waiting = new Map<number, PromiseWithResolvers<unknown>>();
  #lastId = 0;
  #failure?: Error;

  /** `name` says in an error what has stopped working. */
  constructor(url: string, name: string) {
    this.#worker = new Worker(url, { type: "module" });
    this.#worker.onmessage = ({ data }: MessageEvent<Reply>) => {
      const outcome = this.#waiting.get(data.id);
      this.#waiting.delete(data.id);
      "error" in data ? outcome?.reject(new Error(data.error)) : outcome?.resolve(data.value);
    };
    // Left alone, a worker's error would end the host, and its runs with it.
    this.#worker.onerror = (event) => {
      event.preventDefault();
      this.#fail(`${name} has stopped working: ${event.message}`);
    };
  }

  do<Name extends keyof Offered>(
    chore: Name,
    ...args: Parameters<Offered[Name]>
  ): Promise<Awaited<ReturnType<Offered[Name]>>> {
    const outcome = Promise.withResolvers<unknown>();
    if (this.#failure) outcome.reject(this.#failure);
    else {
      this.#worker.postMessage({ id: ++this.#lastId, chore, args });
      this.#waiting.set(this.#lastId, outcome);
    }
    return outcome.promise as Promise<Awaited<ReturnType<Offered[Name]>>>;
  }

  /** Ends the worker. Chores that are still open fail. */
  [Symbol.dispose](): void {
    this.#fail("its thread has ended");
    this.#worker.terminate();
  }

  #fail(why: string): void {
    this.#failure ??= new Error(why);
    for (const { reject } of this.#waiting.values()) reject(this.#failure);
    this.#waiting.clear();
  }
}

/** The far end of a {@link Thread}. An `ArrayBuffer` in what a chore gives, or its `body`, is moved. */
export function serveChores(chores: Chores): void {
  const port = self as unknown as Worker;
  port.onmessage = async ({ data: { id, chore, args } }: MessageEvent<Request>) => {
    try {
      const value = await chores[chore](...args);
      const bytes = (value as { body?: unknown } | undefined)?.body ?? value;
      port.postMessage({ id, value }, bytes instanceof ArrayBuffer ? [bytes] : []);
    } catch (error) {
      port.postMessage({ id, error: messageOf(error) });
    }
  };
}
