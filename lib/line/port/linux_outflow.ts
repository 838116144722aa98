import { realClock, sleep } from "../../base/clock.ts";
import { libc } from "./libc.ts";
import { LONGEST_HOLD, type PortSettings, transferTime } from "./port.ts";

const TCFLSH = 0x540bn;
const TCOFLUSH = 1n;
const TIOCOUTQ = 0x5411n;
const TIOCSERGETLSR = 0x5459n;
const TIOCSER_TEMT = 1;

const CHECK_INTERVAL = 5;

/**
 * Follows the bytes that a Linux driver has taken and not yet sent. It only ever asks: the calls
 * that wait for them would wait as long as CTS is off.
 */
export class Outflow {
  #fd: number;
  #settings: PortSettings;
  #stuck: () => void;
  /** When all that was written would have left, if nothing held it up. */
  #dueAt = 0;
  #watch?: Promise<void>;

  /** `stuck` is called when bytes were held up for too long, and have been dropped. */
  constructor(fd: number, settings: PortSettings, stuck: () => void) {
    this.#fd = fd;
    this.#settings = settings;
    this.#stuck = stuck;
  }

  /** Notes that so many bytes are written now. */
  add(bytes: number): void {
    // Bytes that join a queue give those before them no more time.
    if (!this.#watch || !this.#unsent()) this.#dueAt = realClock.now();
    this.#dueAt += transferTime(this.#settings, bytes);
    this.#watch ??= this.#follow();
  }

  /** Resolves when all has left, or has been dropped. */
  async ended(): Promise<void> {
    await this.#watch;
  }

  #unsent(): boolean {
    const [queued, status] = [Int32Array.of(0), Int32Array.of(TIOCSER_TEMT)];
    libc().ioctl(this.#fd, TIOCOUTQ, queued);
    if (queued[0] > 0) return true;
    // The chip has a queue of its own, of which not every driver tells.
    libc().ioctl(this.#fd, TIOCSERGETLSR, status);
    return !(status[0] & TIOCSER_TEMT);
  }

  async #follow(): Promise<void> {
    let unsent;
    do {
      await sleep(realClock, Math.max(this.#dueAt - realClock.now(), CHECK_INTERVAL));
      unsent = this.#unsent();
    } while (unsent && realClock.now() < this.#dueAt + LONGEST_HOLD);
    this.#watch = undefined;
    if (!unsent) return;
    libc().ioctlValue(this.#fd, TCFLSH, TCOFLUSH);
    this.#stuck();
  }
}
