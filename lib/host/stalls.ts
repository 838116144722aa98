import { type Clock, realClock } from "../base/clock.ts";

/** A delay of more than this many milliseconds is no ordinary lateness. */
export const STALL = 100;
const TICK = 50;

/** Notices when the host has not run for a while. Virtual time waits for it, so has no stalls. */
export class Stalls {
  #lastTick = realClock.now();
  #count = 0;
  #timer?: ReturnType<typeof setInterval>;

  constructor(clock: Clock) {
    if (clock === realClock) this.#timer = setInterval(() => this.#tick(), TICK);
  }

  /** How many there have been, one that ends just now included. */
  count(): number {
    if (this.#timer !== undefined) this.#tick();
    return this.#count;
  }

  close(): void {
    clearInterval(this.#timer);
  }

  #tick(): void {
    const now = realClock.now();
    if (now - this.#lastTick > TICK + STALL) this.#count++;
    this.#lastTick = now;
  }
}
