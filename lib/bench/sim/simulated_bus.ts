import { concat } from "../../base/bytes.ts";
import { type Random, seededRandom } from "../../base/random.ts";
import { type Device, INSTRUMENT, protocolOf } from "../device.ts";
import { transferTime } from "../../line/port/port.ts";
import { rtu } from "../../line/protocol/modbus_rtu.ts";
import { tcp } from "../../line/protocol/modbus_tcp.ts";
import type { Protocol } from "../../line/protocol/protocol.ts";
import { USUAL_PROTOCOLS } from "../../line/protocol/protocols.ts";
import type { LineFault } from "./faults.ts";
import type { Piece, Receiver } from "./receiver.ts";
import { SimulatedTalk } from "./simulated_talk.ts";
import type { Simulator } from "./simulator.ts";

/** How long a twin thinks before it answers, in milliseconds. */
const TURNAROUND = 1;
const BUSY = 0x06;

/** The work of a device that queues, since its last restart. */
interface Backlog {
  restarts: number;
  /** When it will have served every request that it has taken. */
  idleAt: number;
  /** When its last reply ends. */
  silentAt: number;
}

/** What the twins on one bus send back for a request, with the faults of the line. */
export class SimulatedBus {
  #simulator: Simulator;
  #name: string;
  readonly converts: boolean;
  /** What a master may speak here: the protocols of its devices first. */
  readonly protocols: readonly Protocol[];
  /** Its open connections, oldest first. */
  readonly receivers = new Set<Receiver>();
  #talk?: SimulatedTalk;
  #backlogs = new Map<string, Backlog>();
  #random: Random;
  #devices: [string, Device][];
  #quietSince = -Infinity;

  /** With `converts`, it stands behind a Modbus TCP gateway, unless its device talks. */
  constructor(simulator: Simulator, name: string, converts: boolean) {
    this.#simulator = simulator;
    this.#name = name;
    this.#random = seededRandom(`${simulator.seed}/bus ${name}`);
    this.#devices = Object.entries(simulator.bench.devices).filter(([, { bus }]) => bus === name);
    const own = this.#devices.map(([, device]) => protocolOf(device));
    this.protocols = [...new Set([...own, ...USUAL_PROTOCOLS])];
    if (own[0]?.talks) {
      this.#talk = new SimulatedTalk(simulator, this.#devices[0][0], this.receivers);
    }
    this.converts = converts && !this.#talk;
  }

  /** Whether its one device takes bytes as they come, and not in frames. */
  get talks(): boolean {
    return this.#talk !== undefined;
  }

  /** The pieces in order of time, or how the connection ends. A queued reply goes to `from` later. */
  exchange(request: Uint8Array, from: Receiver): Piece[] | "unplugged" | "half-open" {
    if (this.#talk) return this.#talk.take(request, from) ?? [];
    const count = this.#simulator.beginRequest(this.#name);
    const anywhere = (kind: LineFault) =>
      this.#devices.map(([name]) => this.#value(kind, name)).find((value) => value !== undefined);
    if (count - 1 === anywhere("unplug")) return "unplugged";
    if (this.#simulator.struck("half-open", this.#name).length > 0) return "half-open";
    const settings = this.#simulator.bench.buses[this.#name];
    const sent = transferTime(settings, request.length);
    const pieces: Piece[] = [];
    if (anywhere("echo") && !this.converts) {
      pieces.push(...this.#split(request, sent, anywhere("split")));
    }
    if (anywhere("noise")) {
      const lasts = 2 * settings.timeout;
      for (let delay = sent; delay < lasts; delay += 5) {
        pieces.push({ delay, bytes: this.#noise(4) });
      }
      return pieces;
    }
    for (const [name, device] of this.#devices) {
      if (!this.#hears(name) || this.#queues(name, device, request, sent, from)) continue;
      pieces.push(...this.#serve(name, device, request, sent, pieces.at(-1)?.delay ?? 0));
    }
    this.#quietSince = this.#simulator.clock.now() + (pieces.at(-1)?.delay ?? sent);
    this.#simulator.prompt();
    return pieces;
  }

  #value(kind: LineFault, device: string): number | undefined {
    return this.#simulator.faultsOn(kind, this.#name, device).at(-1)?.value;
  }

  #strikes(kind: LineFault, device: string): boolean {
    const share = this.#value(kind, device);
    return share !== undefined && this.#random() < share;
  }

  #hears(name: string): boolean {
    const quiet = this.#simulator.clock.now() - this.#quietSince;
    return this.#simulator.isPowered(name) && !this.#strikes("silent", name) &&
      !this.#strikes("drop", name) &&
      quiet + 1e-6 >= (this.#value("needs-gap", name) ?? -Infinity);
  }

  /** Puts a request behind the device's earlier ones, if it has the `queue` fault or a backlog. */
  #queues(
    name: string,
    device: Device,
    request: Uint8Array,
    sent: number,
    from: Receiver,
  ): boolean {
    const { clock } = this.#simulator;
    const takes = this.#value("queue", name);
    const backlog = this.#backlogOf(name);
    if (takes === undefined && clock.now() >= Math.max(backlog.idleAt, backlog.silentAt)) {
      return false;
    }
    const isFor = (address: number) =>
      this.converts
        ? tcp.unwrap(request)?.address === address
        : protocolOf(device).isFor(request, address);
    if (!isFor(device.address) && !isFor(0)) return false;
    backlog.idleAt = Math.max(backlog.idleAt, clock.now() + sent) + (takes ?? 0);
    clock.at(backlog.idleAt, () => {
      if (backlog !== this.#backlogOf(name)) return;
      this.#simulator.advance();
      const now = clock.now();
      const pieces = this.#serve(name, device, request, 0, backlog.silentAt - now);
      backlog.silentAt = Math.max(backlog.silentAt, now + (pieces.at(-1)?.delay ?? 0));
      this.#quietSince = Math.max(this.#quietSince, backlog.silentAt);
      // Serial frames go to whoever is connected by now. A converting gateway knows who asked.
      if (this.receivers.has(from)) from.receive(pieces);
      else if (!this.converts) [...this.receivers].at(-1)?.receive(pieces);
    });
    return true;
  }

  #backlogOf(name: string): Backlog {
    const restarts = this.#simulator.restartsOf(name);
    if (this.#backlogs.get(name)?.restarts !== restarts) {
      this.#backlogs.set(name, { restarts, idleAt: -Infinity, silentAt: -Infinity });
    }
    return this.#backlogs.get(name)!;
  }

  /** Has a twin act on a request that ends in `sent` ms. Its reply comes no sooner than `earliest`. */
  #serve(
    name: string,
    device: Device,
    request: Uint8Array,
    sent: number,
    earliest: number,
  ): Piece[] {
    const reply = this.#reply(name, device, request);
    if (!reply) return [];
    const settings = this.#simulator.bench.buses[this.#name];
    const patience = settings.timeout + (device[INSTRUMENT].extraTime ?? 0);
    const delay = sent + TURNAROUND + transferTime(settings, reply.length) +
      (this.#value("slow", name) ?? 0) + (this.#strikes("late", name) ? 1.3 * patience : 0);
    const bytes = this.#mangle(name, device, reply);
    return this.#split(bytes, Math.max(delay, earliest), this.#value("split", name));
  }

  #reply(name: string, device: Device, request: Uint8Array): Uint8Array | undefined {
    const protocol = protocolOf(device);
    const { framing } = protocol;
    const outer = this.converts ? tcp.unwrap(request) : undefined;
    const frame = outer && framing ? framing.wrap(outer) : request;
    const code = this.#strikes("busy", name) ? BUSY : this.#value("exception", name);
    if (code !== undefined && !protocol.isFor(frame, device.address)) return undefined;
    const reply = code === undefined
      ? this.#simulator.twins.get(name)!.answer(frame)
      : protocol.refusal(frame, code);
    if (!reply || this.#strikes("lost-ack", name)) return undefined;
    return outer && framing ? tcp.wrap({ ...framing.unwrap(reply)!, id: outer.id }) : reply;
  }

  #mangle(name: string, device: Device, reply: Uint8Array): Uint8Array {
    const below = (n: number) => Math.floor(this.#random() * n);
    let bytes: Uint8Array = reply.slice();
    // A converting gateway checks the serial frame itself, and passes on nothing of a bad one.
    if (this.#strikes("corrupt", name)) {
      if (this.converts) return new Uint8Array();
      bytes[below(bytes.length)] ^= 1 << below(8);
    }
    if (this.#strikes("truncate", name)) {
      bytes = bytes.subarray(0, this.converts ? 0 : 1 + below(bytes.length - 1));
    }
    if (this.#strikes("duplicate", name)) bytes = concat(bytes, reply);
    if (this.#strikes("foreign", name)) {
      const framing = this.converts ? tcp : protocolOf(device).framing ?? rtu;
      const pdu = new Uint8Array([4, 2, below(256), below(256)]);
      bytes = concat(framing.wrap({ address: device.address % 247 + 1, pdu, id: 0 }), bytes);
    }
    if (this.#strikes("stray", name) && !this.converts) {
      bytes = concat(concat(this.#noise(1 + below(3)), bytes), this.#noise(below(3)));
    }
    return bytes;
  }

  #noise(size: number): Uint8Array {
    return Uint8Array.from({ length: size }, () => this.#random() * 256);
  }

  #split(bytes: Uint8Array, delay: number, apart: number | undefined): Piece[] {
    if (bytes.length === 0) return [];
    if (apart === undefined) return [{ delay, bytes }];
    const size = Math.ceil(bytes.length / 3);
    return [0, 1, 2]
      .map((i) => ({ delay: delay + i * apart, bytes: bytes.subarray(i * size, (i + 1) * size) }))
      .filter((piece) => piece.bytes.length > 0);
  }
}
