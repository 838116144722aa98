// Twins in real time, behind a pty or a socket, for a master that is not in this process.
import { concat, NO_BYTES } from "../../base/bytes.ts";
import type { Clock } from "../../base/clock.ts";
import type { Port, PortListener } from "../../line/port/port.ts";
import { tcpFrameEnd } from "../../line/protocol/modbus_tcp.ts";
import { Connection } from "./connection.ts";
import type { SimulatedBus } from "./simulated_bus.ts";

/** Bytes that make no known request are taken as one after this much silence, as a device would. */
const END_OF_FRAME = 30;
const LONGEST_REQUEST = 513;

/** The length of the whole request that the bytes begin with, if they do. */
export function requestLength(
  bytes: Uint8Array,
  { converts, protocols }: Pick<SimulatedBus, "converts" | "protocols">,
): number | undefined {
  const lengths = converts
    ? [tcpFrameEnd(bytes, 0)]
    : protocols.map((protocol) => protocol.requestLength(bytes));
  return lengths.find((length) => length !== undefined && length <= bytes.length);
}

/** Listens on a port, and answers there for one bus of twins. */
export class TwinServer implements PortListener {
  /** Set by whoever opens it, as this is its listener. */
  port?: Port;
  /** Sees each request, once the twins have. */
  onRequest?: (request: Uint8Array) => void;
  #bus: SimulatedBus;
  #clock: Clock;
  #received = NO_BYTES;
  #cancelSilence?: () => void;
  #connection: Connection;

  constructor(bus: SimulatedBus, clock: Clock) {
    this.#bus = bus;
    this.#clock = clock;
    this.#connection = new Connection(bus, clock, (bytes) => {
      try {
        this.port?.write(bytes);
      } catch { /* Nobody is reading, and a real device would not know. */ }
    });
  }

  data(bytes: Uint8Array): void {
    if (this.#bus.talks) return this.#pass(bytes);
    this.#cancelSilence?.();
    this.#received = concat(this.#received, bytes).subarray(-LONGEST_REQUEST);
    for (let length; (length = requestLength(this.#received, this.#bus));) {
      this.#serve(length);
    }
    if (this.#received.length === 0) return;
    this.#cancelSilence = this.#clock.at(
      this.#clock.now() + END_OF_FRAME,
      () => this.#serve(this.#received.length),
    );
  }

  lost(): void {
    this.#cancelSilence?.();
    this.#connection.close();
  }

  async close(): Promise<void> {
    this.lost();
    await this.port?.close();
  }

  #serve(length: number): void {
    const request = this.#received.slice(0, length);
    this.#received = this.#received.subarray(length);
    this.#pass(request);
  }

  #pass(request: Uint8Array): void {
    const plugged = this.#connection.send(request);
    this.onRequest?.(request);
    if (!plugged) this.close();
  }
}
