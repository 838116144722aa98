import type { Clock } from "../../base/clock.ts";
import type { Piece, Receiver } from "./receiver.ts";
import type { SimulatedBus } from "./simulated_bus.ts";

/** One master's way to a bus of twins: an open serial port, or one connection to a gateway. */
export class Connection implements Receiver {
  #bus: SimulatedBus;
  #clock: Clock;
  #deliver: (bytes: Uint8Array) => void;
  #pending = new Set<() => void>();
  #open = true;

  constructor(bus: SimulatedBus, clock: Clock, deliver: (bytes: Uint8Array) => void) {
    this.#bus = bus;
    this.#clock = clock;
    this.#deliver = deliver;
    bus.receivers.add(this);
  }

  /** Passes a request on, unless this has died. Returns `false` if the adapter was unplugged. */
  send(request: Uint8Array): boolean {
    if (!this.#open) return true;
    const outcome = this.#bus.exchange(request, this);
    if (outcome === "unplugged") return false;
    if (outcome === "half-open") this.close();
    else this.receive(outcome);
    return true;
  }

  receive(pieces: Piece[]): void {
    for (const { delay, bytes } of pieces) this.later(delay, () => this.#deliver(bytes));
  }

  /** Calls `fn` after a delay, unless this is closed first. */
  later(delay: number, fn: () => void): void {
    const cancel = this.#clock.at(this.#clock.now() + delay, () => {
      this.#pending.delete(cancel);
      fn();
    });
    this.#pending.add(cancel);
  }

  /** Nothing passes either way from now on, and the master is not told. */
  close(): void {
    this.#open = false;
    this.#bus.receivers.delete(this);
    for (const cancel of this.#pending) cancel();
    this.#pending.clear();
  }
}
