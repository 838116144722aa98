import { errorText, type Handle, kernel32, lastError } from "./kernel32.ts";
import { waitForEvent } from "./windows_wait.ts";

const ERROR_IO_PENDING = 997;
const STATUS_PENDING = 0x103;
// struct OVERLAPPED, as 64-bit words.
const [INTERNAL, EVENT, WORDS] = [0, 3, 4];
/** How long a driver gets to give up a transfer that was cancelled. */
const CANCEL_TIME = 500;

/** Windows writes to a transfer's memory until it ends, so the collector must not have it before. */
const unreleased = new Set<Transfer>();

/** Overlapped reads or writes on a handle, one at a time, through a buffer of its own. */
export class Transfer {
  /** On an `ArrayBuffer` made first: V8 may keep a small typed array in its heap, and move it. */
  readonly buffer: Uint8Array<ArrayBuffer>;
  #overlapped = new BigInt64Array(new ArrayBuffer(8 * WORDS));
  #status = new Int32Array(this.#overlapped.buffer);
  #event = kernel32().CreateEventW(null, 1, 0, null);
  #handle: Handle;

  constructor(handle: Handle, capacity: number) {
    this.#handle = handle;
    this.buffer = new Uint8Array(new ArrayBuffer(capacity));
    unreleased.add(this);
  }

  get pending(): boolean {
    return Atomics.load(this.#status, INTERNAL) === STATUS_PENDING;
  }

  /** Starts to move `size` bytes, and returns at once. Returns what went wrong. */
  start(call: "ReadFile" | "WriteFile", size: number): string | undefined {
    this.#overlapped.fill(0n)[EVENT] = this.#event;
    if (kernel32()[call](this.#handle, this.buffer, size, null, this.#overlapped)) return undefined;
    const code = lastError();
    // Zero means that the runtime made a call of its own in between. Pending is by far the likeliest.
    if (code === ERROR_IO_PENDING || code === 0) return undefined;
    this.#overlapped[INTERNAL] = 0n;
    return errorText(code);
  }

  /** Waits, on another thread, until it is no longer pending or the time is up. */
  wait(ms: number): Promise<void> {
    return waitForEvent(this.#event, ms);
  }

  /** Once it is not pending: how many bytes it moved, or what went wrong. */
  outcome(): number | string {
    const size = new Uint32Array(1);
    const succeeded = kernel32().GetOverlappedResult(this.#handle, this.#overlapped, size, 0);
    return succeeded ? size[0] : errorText(lastError());
  }

  cancel(): void {
    if (this.pending) kernel32().CancelIoEx(this.#handle, this.#overlapped);
  }

  /** Ends it for good. If a driver never lets go, the memory is kept for ever. */
  async release(): Promise<void> {
    this.cancel();
    if (this.pending) await this.wait(CANCEL_TIME);
    if (this.pending) return;
    kernel32().CloseHandle(this.#event);
    unreleased.delete(this);
  }
}
