import { concat } from "../../base/bytes.ts";
import { type Random, seededRandom } from "../../base/random.ts";
import { INSTRUMENT, protocolOf } from "../device.ts";
import { transferTime } from "../../line/port/port.ts";
import type { LineFault } from "./faults.ts";
import type { Receiver } from "./receiver.ts";
import type { Simulator } from "./simulator.ts";

/** How long a twin thinks before it answers, in milliseconds. */
const TURNAROUND = 1;
/** A long text arrives in pieces of this many bytes. */
const PIECE = 64;

/** Work that is done in the order in which it was given, however late any of it is. */
class InOrder {
  /** When the last of it is due. */
  until = -Infinity;
  #simulator: Simulator;
  #work: (() => void)[] = [];

  constructor(simulator: Simulator) {
    this.#simulator = simulator;
  }

  get idle(): boolean {
    return this.#work.length === 0;
  }

  /** Does `work` when `takes` ms have passed since `from`, and since the work before it. */
  add(from: number, takes: number, work: () => void): void {
    this.until = Math.max(this.until, from) + takes;
    this.#work.push(work);
    // Timers that are close together may fire in any order.
    this.#simulator.clock.at(this.until, () => this.#work.shift()!());
  }
}

/** What a twin that has its line to itself says, with the faults of the line. */
export class SimulatedTalk {
  #simulator: Simulator;
  #device: string;
  #bus: string;
  #receivers: ReadonlySet<Receiver>;
  #random: Random;
  #outboxes = new WeakMap<Receiver, InOrder>();
  #inbox: InOrder;
  /** Whom the twin is answering, and when the request will have reached it. */
  #asker?: { from: Receiver; arrives: number };
  #quietSince = -Infinity;

  constructor(simulator: Simulator, device: string, receivers: ReadonlySet<Receiver>) {
    this.#simulator = simulator;
    this.#device = device;
    this.#bus = simulator.bench.devices[device].bus;
    this.#receivers = receivers;
    this.#random = seededRandom(`${simulator.seed}/bus ${this.#bus}`);
    this.#inbox = new InOrder(simulator);
    simulator.voices.set(device, (bytes, delay) => this.#say(bytes, delay));
  }

  /** Takes bytes as they come. Each line among them counts as a request, and so does any rest. */
  take(bytes: Uint8Array, from: Receiver): "unplugged" | "half-open" | undefined {
    const simulator = this.#simulator;
    const protocol = protocolOf(simulator.bench.devices[this.#device]);
    for (let start = 0; start < bytes.length;) {
      const rest = bytes.subarray(start);
      const request = rest.slice(0, protocol.requestLength(rest));
      start += request.length;
      if (simulator.beginRequest(this.#bus) - 1 === this.#value("unplug")) return "unplugged";
      if (simulator.struck("half-open", this.#bus).length > 0) return "half-open";
      this.#request(request, from, simulator.clock.now() + this.#transfer(start));
    }
  }

  #value(kind: LineFault): number | undefined {
    return this.#simulator.faultsOn(kind, this.#bus, this.#device).at(-1)?.value;
  }

  #strikes(kind: LineFault): boolean {
    const share = this.#value(kind);
    return share !== undefined && this.#random() < share;
  }

  #transfer(bytes: number): number {
    return transferTime(this.#simulator.bench.buses[this.#bus], bytes);
  }

  #request(request: Uint8Array, from: Receiver, arrives: number): void {
    const simulator = this.#simulator;
    const now = simulator.clock.now();
    const tooSoon = now - this.#quietSince + 1e-6 < (this.#value("needs-gap") ?? -Infinity);
    this.#quietSince = Math.max(this.#quietSince, arrives);
    if (this.#value("echo")) this.#send(from, request, now);
    if (this.#value("noise")) return this.#send(from, this.#noise(PIECE), arrives);
    if (!simulator.isPowered(this.#device)) return;
    if (this.#strikes("silent") || this.#strikes("drop") || tooSoon) return;
    const takes = this.#value("queue");
    if (takes === undefined && this.#inbox.idle) return this.#serve(request, from, arrives);
    const restarts = simulator.restartsOf(this.#device);
    this.#inbox.add(arrives, takes ?? 0, () => {
      if (restarts !== simulator.restartsOf(this.#device)) return;
      simulator.advance();
      this.#serve(request, from, simulator.clock.now());
    });
  }

  #serve(request: Uint8Array, from: Receiver, arrives: number): void {
    this.#asker = { from, arrives };
    const reply = this.#simulator.twins.get(this.#device)!.answer(request);
    this.#asker = undefined;
    if (reply) this.#reply(from, reply, arrives);
    this.#simulator.prompt();
  }

  /** What a twin says while it answers is for the asker alone. Anything else is for everyone. */
  #say(bytes: Uint8Array, delay: number): void {
    const { clock } = this.#simulator;
    const asker = this.#asker;
    const time = (asker?.arrives ?? clock.now()) + delay;
    const restarts = this.#simulator.restartsOf(this.#device);
    const speak = () => {
      if (!this.#simulator.isPowered(this.#device) || this.#strikes("silent")) return;
      for (const to of asker ? [asker.from] : this.#receivers) this.#reply(to, bytes, time);
    };
    if (delay <= 0) return speak();
    clock.at(time, () => restarts === this.#simulator.restartsOf(this.#device) && speak());
  }

  #reply(to: Receiver, reply: Uint8Array, from: number): void {
    if (reply.length === 0 || this.#strikes("lost-ack")) return;
    const { buses, devices } = this.#simulator.bench;
    const patience = buses[this.#bus].timeout + (devices[this.#device][INSTRUMENT].extraTime ?? 0);
    const delay = (this.#value("slow") ?? 0) + (this.#strikes("late") ? 1.3 * patience : 0);
    this.#send(to, this.#mangle(reply), from + TURNAROUND + delay);
  }

  #mangle(reply: Uint8Array): Uint8Array {
    const below = (n: number) => Math.floor(this.#random() * n);
    let bytes: Uint8Array = reply.slice();
    // Text has no checksum, so a digit that became another could be found by no one.
    if (this.#strikes("corrupt")) bytes[below(bytes.length)] ^= 0x80;
    if (this.#strikes("truncate")) bytes = bytes.subarray(0, 1 + below(bytes.length - 1));
    if (this.#strikes("duplicate")) bytes = concat(bytes, reply);
    if (this.#strikes("stray")) {
      bytes = concat(concat(this.#noise(1 + below(3)), bytes), this.#noise(below(3)));
    }
    return bytes;
  }

  #noise(size: number): Uint8Array {
    return Uint8Array.from({ length: size }, () => 128 + this.#random() * 128);
  }

  #send(to: Receiver, bytes: Uint8Array, from: number): void {
    const outbox = this.#outboxes.get(to) ?? new InOrder(this.#simulator);
    this.#outboxes.set(to, outbox);
    const apart = this.#value("split");
    const size = apart === undefined ? PIECE : Math.min(PIECE, Math.ceil(bytes.length / 3));
    for (let start = 0; start < bytes.length; start += size) {
      const piece = bytes.subarray(start, start + size);
      const takes = this.#transfer(piece.length) + (start > 0 ? apart ?? 0 : 0);
      outbox.add(from, takes, () => {
        if (this.#receivers.has(to)) to.receive([{ delay: 0, bytes: piece }]);
      });
    }
    this.#quietSince = Math.max(this.#quietSince, outbox.until);
  }
}
