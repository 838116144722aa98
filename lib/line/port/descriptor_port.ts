import { RunError } from "../../base/errors.ts";
import { EAGAIN, EINTR, errno, libc, O_CLOEXEC, strerror } from "./libc.ts";
import type { Port, PortListener } from "./port.ts";

const POLLIN = 1;

/** A port on a non-blocking Linux file descriptor, which it owns. */
export class DescriptorPort implements Port {
  #fd: number;
  #listener: PortListener;
  /** Written to at close, so that the reader's `poll` returns and cannot outlive the port. */
  #wake = libc().eventfd(0, O_CLOEXEC);
  #buffer = new Uint8Array(4096);
  #open = true;
  #reader: Promise<void>;

  /** `release` closes the descriptor, for one that needs more than `close`. */
  constructor(fd: number, listener: PortListener, release?: () => Promise<void>) {
    this.#fd = fd;
    this.#listener = listener;
    this.#reader = this.#read(release);
  }

  write(bytes: Uint8Array): void {
    const written = this.#open ? libc().write(this.#fd, bytes, bytes.length) : 0;
    if (written === bytes.length) return;
    throw new RunError("port", written < 0 ? strerror(errno()) : "it takes no more bytes");
  }

  poll(): void {
    if (!this.#open) return;
    const size = libc().read(this.#fd, this.#buffer, this.#buffer.length);
    if (size > 0) return this.#listener.data(this.#buffer.slice(0, size));
    const code = size < 0 ? errno() : 0;
    if (code === EAGAIN || code === EINTR) return;
    this.lose(code ? strerror(code) : "it hung up");
  }

  /** Closes it and tells the listener why, unless it is closed already. */
  lose(reason: string): void {
    if (!this.#open) return;
    this.close();
    this.#listener.lost(reason);
  }

  close(): Promise<void> {
    if (this.#open) libc().write(this.#wake, new BigUint64Array([1n]), 8);
    this.#open = false;
    return this.#reader;
  }

  async #read(release?: () => Promise<void>): Promise<void> {
    const watched = new Int32Array([this.#fd, POLLIN, this.#wake, POLLIN]);
    while (this.#open) {
      await libc().poll(watched, 2, -1);
      this.poll();
    }
    if (release) await release();
    else libc().close(this.#fd);
    libc().close(this.#wake);
  }
}
