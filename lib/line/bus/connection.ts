import type { Clock } from "../../base/clock.ts";
import type { Port, PortListener, PortOpener } from "../port/port.ts";
import type { Try } from "./transport.ts";

/** In milliseconds: how long a write on a connection that has ended may still take effect. */
const LATE_WRITE = 5000;

/** A port that can be opened again, though never before its last closing is over. */
export class Connection {
  port?: Port;
  /** A try has heard nothing at all, and nothing has come on this port since. */
  silent = false;
  /** Whether a sequence's write has been sent, and nothing has come since. */
  hasOpenWrite = false;
  /** Until this time, such a write on an earlier connection could undo one on this. */
  writeLandsBy = -Infinity;
  #clock: Clock;
  /** The transactions whose numbered replies may yet come on this port, by number. */
  #unanswered = new Map<number, object>();
  #opener: () => Promise<Port>;
  #opening?: Promise<void>;
  #closing?: Promise<void>;

  constructor(
    opener: PortOpener,
    clock: Clock,
    listener: PortListener & { opened(began: number): void },
  ) {
    this.#clock = clock;
    this.#opener = async () => {
      const began = clock.now();
      const port = await opener(listener);
      listener.opened(began);
      return port;
    };
  }

  open(): Promise<void> {
    if (this.port) return Promise.resolve();
    return this.#opening ??= this.#connect().finally(() => this.#opening = undefined);
  }

  /** Notes a try that ended without its reply, after hearing so many bytes. */
  missed({ claim, transaction, lateUntil }: Try, heard: number): void {
    if (heard === 0 && lateUntil > 0) this.silent = true;
    if (claim?.request.numbered) this.#unanswered.set(claim.request.numbered.id, transaction);
  }

  /** Whether a try needs a new connection. Every device and run numbers its requests from 1. */
  isUnfitFor({ claim, transaction, reconnect }: Try): boolean {
    const rival = claim?.request.numbered && this.#unanswered.get(claim.request.numbered.id);
    return Boolean(this.silent && reconnect || rival && rival !== transaction);
  }

  /** Begins to close the port. */
  drop(abort = false): void {
    if (this.port) this.#closing = this.port.close(abort);
    if (this.hasOpenWrite) this.writeLandsBy = this.#clock.now() + LATE_WRITE;
    this.port = undefined;
    this.hasOpenWrite = false;
  }

  /** Gives the connection up for a new one. The system must not go on sending an old write. */
  replace(): void {
    this.drop(this.hasOpenWrite);
  }

  /** Resolves when the port is neither opening nor closing. */
  async atRest(): Promise<void> {
    await this.#opening?.catch(() => {});
    await this.#closing;
  }

  async #connect(): Promise<void> {
    await this.#closing;
    this.port = await this.#opener();
    this.silent = false;
    this.#unanswered.clear();
  }
}
