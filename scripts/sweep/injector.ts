import { concat, fromLatin1 } from "../../lib/base/bytes.ts";
import type { Clock } from "../../lib/base/clock.ts";
import type { Port, PortListener, PortOpener } from "../../lib/line/port/port.ts";
import type { Fault, Message, Strike } from "./faults.ts";

const LINE = fromLatin1("[   12.345678] usb 1-1: new device\r\n");
const ACKNOWLEDGEMENT = fromLatin1("OK\n");
const NOISE = Uint8Array.of(0xfe);
/** A reply that is held up by other text follows it after so many milliseconds. */
const LATER = 5;
/** A line with no message for so many milliseconds is idle. */
const IDLE = 30;

/** What a fault can reach, besides the bytes. */
export interface Target {
  clock: Clock;
  /** How long a delayed message is held up. */
  delay: number;
  /** Whether the device's power cycle closes its connection. */
  isNetworked: boolean;
  powerCycle(): void;
  stop(): void;
}

function damaged(bytes: Uint8Array, { kind, byte }: Fault): Uint8Array {
  const [head, tail] = [bytes.subarray(0, byte), bytes.subarray(byte)];
  if (kind === "lose a byte") return concat(head, tail.subarray(1));
  const extra = kind === "add a line" ? LINE : kind === "insert a byte" ? NOISE : tail.slice(0, 1);
  return concat(concat(head, extra), tail);
}

/** Stands between a run and its twins, counts the messages, and applies the faults. */
export class Injector {
  readonly messages: Message[] = [];
  readonly strikes: Strike[] = [];
  #faults: Fault[];
  #target: Target;

  constructor(faults: Fault[], target: Target) {
    this.#faults = faults;
    this.#target = target;
  }

  /** Counts a message, and gives the faults that strike it. */
  count(message: Message): Fault[] {
    const index = this.messages.push(message) - 1;
    const faults = this.#faults.filter((fault) =>
      fault.message === index && (fault.byte ?? -1) < message.bytes.length
    );
    this.strikes.push(...faults.map((fault) => ({ ...fault, ...message })));
    return faults;
  }

  wrap(open: PortOpener): PortOpener {
    return (listener) => this.#connect(open, listener);
  }

  async #connect(open: PortOpener, listener: PortListener): Promise<Port> {
    const { clock, delay, isNetworked, powerCycle, stop } = this.#target;
    const busyUntil = { request: -Infinity, reply: -Infinity };
    let [isOpen, isLost] = [true, false];
    const drop = () => {
      isLost = true;
      clock.at(clock.now(), () => isOpen && listener.lost("the other end closed the connection"));
    };
    const restart = () => {
      powerCycle();
      if (isNetworked) drop();
    };
    const when = (kind: Fault["kind"], strike: () => void) => {
      const { length } = this.messages;
      if (!kind.endsWith("idle")) return strike();
      clock.at(clock.now() + IDLE, () => isOpen && length === this.messages.length && strike());
    };
    // Each direction keeps its order. A request that has left still arrives after we close.
    const forward = ({ direction, bytes }: Message, wait: number) => {
      const deliver = () => {
        if (isLost || bytes.length === 0) return;
        if (direction === "request") port.write(bytes);
        else if (isOpen) listener.data(bytes);
      };
      if (wait === 0 && busyUntil[direction] < clock.now()) return deliver();
      busyUntil[direction] = Math.max(busyUntil[direction], clock.now()) + wait + 0.001;
      clock.at(busyUntil[direction], deliver);
    };
    const pass = (direction: Message["direction"], bytes: Uint8Array) => {
      if (isLost || !isOpen || bytes.length === 0) return;
      let [copies, wait] = [1, 0];
      for (const fault of this.count({ direction, bytes })) {
        const { kind } = fault;
        if (fault.byte !== undefined) bytes = damaged(bytes, fault);
        else if (kind === "lose a message") copies--;
        else if (kind === "repeat a message") copies++;
        else if (kind === "delay a message") wait += delay;
        else if (kind === "stop") queueMicrotask(stop);
        else if (kind.startsWith("drop")) when(kind, drop);
        else if (kind.startsWith("power-cycle")) when(kind, restart);
        else {
          forward({ direction, bytes: kind === "add a line" ? LINE : ACKNOWLEDGEMENT }, 0);
          wait += LATER;
        }
      }
      for (let i = 0; i < copies; i++) forward({ direction, bytes }, i === 0 ? wait : 0);
    };
    const port = await open({ ...listener, data: (bytes) => pass("reply", bytes) });
    return {
      write: (bytes) => pass("request", bytes),
      close() {
        isOpen = false;
        if (busyUntil.request < clock.now()) return port.close();
        clock.at(busyUntil.request + 0.001, () => port.close());
        return Promise.resolve();
      },
    };
  }
}
