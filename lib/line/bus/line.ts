import { toHex } from "../../base/bytes.ts";
import type { Clock } from "../../base/clock.ts";
import { messageOf, RunError } from "../../base/errors.ts";
import type { Port, PortOpener } from "../port/port.ts";
import { Connection } from "./connection.ts";
import { Conversation } from "./conversation.ts";
import { Debts } from "./debts.ts";
import { Strays } from "./strays.ts";
import { abandoned, fail, type Flight, type Job, TryQueue } from "./try_queue.ts";
import {
  type Ending,
  MOST_BYTES_KEPT,
  type TimedTurn,
  type Transport,
  type Try,
} from "./transport.ts";

/** Noise that never ends may put a request off for this long, beyond its gap. */
const LONGEST_WAIT_FOR_QUIET = 100;
/** An abandoned reply, or a line in disorder, gets this long to finish before the next request. */
const GRACE = 50;
/** Safe state waits no longer than this for another run's reply, whatever that run's time-out. */
const MOST_DEFERENCE = 500;
/** A try stops listening past this many bytes, which bounds the recording too. */
const MOST_BYTES_HEARD = 4 * MOST_BYTES_KEPT;
/** A port stays open no longer than this for owed replies, which its next user would take. */
const LONGEST_SETTLING = 10_000;

/**
 * A port with the rules of a half-duplex line: one try at a time, quiet before each, and no reply
 * taken for another request's. Several runs may share one.
 */
export class Line implements Transport {
  #name: string;
  #clock: Clock;
  #connection: Connection;
  #conversation: Conversation;
  #queue = new TryQueue();
  #debts = new Debts();
  #strays = new Strays();
  #flight?: Flight;
  /** The connection that each run's last try went on. */
  #lastPorts = new WeakMap<object, Port>();
  #cancelWake?: () => void;

  #lastByteAt = -Infinity;
  #quietAfter = 0;
  #late = { until: -Infinity, transaction: {} };
  /** Stands for a `close` that has yet to happen, and wakes it. Any new use calls it off. */
  #closer?: { wake?(): void };
  #lossListeners = new Set<(error: RunError) => void>();

  constructor(name: string, opener: PortOpener, clock: Clock) {
    this.#name = name;
    this.#clock = clock;
    this.#connection = new Connection(opener, clock, {
      data: (bytes) => this.#receive(bytes),
      lost: (reason) => this.#lose(reason),
      opened: (began) => {
        // Whoever had the port before may have spoken a moment ago.
        this.#lastByteAt = clock.now();
        this.#queue.delay(began, clock.now());
        this.#conversation.opened();
      },
    });
    this.#conversation = new Conversation(this.#connection, clock, (why) => this.#lose(why));
  }

  /** Opens the port unless it is open. After a loss, the next try does this by itself. */
  open(): Promise<void> {
    this.#callOffClosing();
    return this.#connection.open();
  }

  /** Closes the port, once a slow device has given the replies that it owes. */
  async close(): Promise<void> {
    this.#callOffClosing();
    const closer: { wake?(): void } = this.#closer = {};
    await this.#connection.atRest();
    const latest = this.#clock.now() + LONGEST_SETTLING;
    while (this.#closer === closer && this.#connection.port) {
      const until = Math.min(Math.max(this.#debts.busyUntil, this.#conversation.busyUntil), latest);
      if (this.#clock.now() >= until) break;
      const { promise, resolve } = Promise.withResolvers<void>();
      closer.wake = resolve;
      await promise.finally(this.#clock.at(until, resolve));
    }
    if (this.#closer !== closer) return;
    this.#drop(new RunError("port", `${this.#name} was closed`));
    await this.#connection.atRest();
  }

  get writeLandsBy(): number {
    return this.#connection.writeLandsBy;
  }

  /** Tells of a lost port at once, even between requests. Returns a function that stops. */
  onLoss(listener: (error: RunError) => void): () => void {
    this.#lossListeners.add(listener);
    return () => this.#lossListeners.delete(listener);
  }

  send(attempt: Try): Promise<Ending> {
    this.#callOffClosing();
    this.#conversation.owner = undefined;
    return new Promise((resolve, reject) => {
      this.#queue.add({ attempt, resolve, reject, queuedAt: this.#clock.now(), delay: 0 });
      if (attempt.urgent && this.#flight) this.#endWithin(this.#flight, MOST_DEFERENCE);
      this.#advance();
    });
  }

  converse(owner: object): void {
    this.#conversation.begin(owner);
  }

  dropUnasked(): void {
    this.#conversation.dropUnasked();
  }

  talk(turn: TimedTurn): Promise<boolean> {
    this.#callOffClosing();
    return this.#conversation.talk(turn);
  }

  abandon(owner: object): void {
    this.#conversation.fail(abandoned(), owner);
    this.#queue.fail(abandoned(), owner);
    const flight = this.#flight;
    if (flight?.attempt.owner !== owner) return this.#advance();
    flight.abandoned = true;
    this.#endWithin(flight, GRACE);
  }

  #callOffClosing(): void {
    this.#closer?.wake?.();
    this.#closer = undefined;
  }

  /** Brings a try's deadline forward to this long after its bytes could have come. */
  #endWithin(flight: Flight, wait: number): void {
    const end = flight.sentAt + flight.attempt.transferTime + wait;
    if (end >= flight.deadline) return;
    flight.cancelDeadline();
    flight.deadline = end;
    flight.cancelDeadline = this.#clock.at(end, () => this.#expire(flight));
  }

  /** Sends the next try that may go, or sets a timer for when one can. */
  #advance(): void {
    this.#cancelWake?.();
    this.#cancelWake = undefined;
    if (this.#flight || this.#queue.empty) return;
    const { port } = this.#connection;
    if (!port) {
      this.#connection.open().then(() => this.#advance(), (error) => this.#queue.fail(error));
      return;
    }
    const now = this.#clock.now();
    const job = this.#queue.next(now, (attempt) => this.#heldUntil(attempt));
    if (typeof job === "number") {
      this.#cancelWake = this.#clock.at(job, () => this.#advance());
      return;
    }
    port.poll?.();
    if (!this.#connection.port) return;
    // What came may have been a reply, with more to wait for.
    if (!job.attempt.urgent && this.#heldUntil(job.attempt) > now) return this.#advance();
    if (this.#connection.isUnfitFor(job.attempt)) {
      this.#connection.replace();
      return this.#advance();
    }
    const gap = Math.max(job.attempt.gap, this.#quietAfter);
    job.dueSince ??= now;
    const due = Math.min(this.#lastByteAt + gap, job.dueSince + gap + LONGEST_WAIT_FOR_QUIET);
    if (this.#clock.now() < due) {
      this.#cancelWake = this.#clock.exactlyAt(due, () => this.#advance());
      return;
    }
    this.#transmit(job, port);
  }

  #heldUntil(attempt: Try): number {
    const { until, transaction } = this.#late;
    const owed = attempt.tentative ? -Infinity : this.#debts.heldUntil(attempt);
    return attempt.transaction === transaction ? owed : Math.max(owed, until);
  }

  #transmit(job: Job, port: Port): void {
    const { attempt } = job;
    const complaint = this.#strays.reportTo(attempt);
    if (complaint && !attempt.urgent) {
      this.#queue.remove(job);
      fail(job, new RunError("bad-reply", complaint));
      return this.#advance();
    }
    try {
      port.write(attempt.frame);
    } catch (error) {
      return this.#lose(messageOf(error));
    }
    this.#queue.remove(job);
    const sentAt = this.#clock.now();
    const deadline = sentAt + attempt.transferTime + attempt.wait;
    const flight: Flight = this.#flight = {
      ...job,
      sentAt,
      deadline,
      heard: 0,
      pieces: [],
      entered: this.#debts.sent(attempt, sentAt),
      abandoned: false,
      cancelDeadline: this.#clock.at(deadline, () => this.#expire(flight)),
    };
    this.#quietAfter = attempt.quietAfter;
    const isWrite = attempt.claim && attempt.claim.request.effect !== "read";
    if (isWrite && !attempt.urgent) this.#connection.hasOpenWrite = true;
    // The first try's late reply may answer this retry, whose own reply is then still to come.
    if (attempt.transaction === this.#late.transaction) this.#holdLine(flight);
    const renewed = (this.#lastPorts.get(attempt.owner) ?? port) !== port;
    this.#lastPorts.set(attempt.owner, port);
    attempt.observe({ type: "sent", bytes: toHex(attempt.frame), ...renewed && { renewed } });
  }

  #receive(bytes: Uint8Array): void {
    const now = this.#lastByteAt = this.#clock.now();
    this.#connection.silent = this.#connection.hasOpenWrite = false;
    if (this.#conversation.owner) return this.#conversation.receive(bytes);
    const flight = this.#flight;
    const owing = this.#debts.voices;
    const doubt = this.#debts.hear(bytes, now, flight?.attempt);
    if (!flight || flight.heard > MOST_BYTES_HEARD) {
      this.#strays.add(bytes);
      this.#closer?.wake?.();
      if (this.#debts.voices === owing) return;
      // It was the last reply that was waited for.
      this.#quietAfter = Math.max(this.#quietAfter, GRACE);
      queueMicrotask(() => this.#advance());
      return;
    }
    const { attempt } = flight;
    flight.heard += bytes.length;
    flight.pieces.push(bytes);
    attempt.observe({ type: "received", bytes: toHex(bytes) });
    if (!attempt.accept(bytes)) return;
    const unheard = attempt.claim?.unheard() ?? false;
    // A safe-state write is judged by its read-back, so any acknowledgement will do.
    const doubted = doubt && !unheard &&
      !(attempt.urgent && attempt.claim?.request.effect !== "read");
    this.#land(flight);
    if (unheard || doubted) this.#expectLateReply(flight);
    else if (now >= this.#late.until && !flight.entered) this.#strays.answered = attempt;
    if (doubted || attempt.claim?.crowded()) this.#quietAfter = Math.max(this.#quietAfter, GRACE);
    if (doubted) attempt.observe({ type: "silence" });
    flight.resolve(doubted ? "doubted" : "done");
    this.#advance();
  }

  #expire(flight: Flight): void {
    // If this process was held up, the reply may be waiting unread.
    this.#connection.port?.poll?.();
    if (this.#flight !== flight) return;
    this.#land(flight);
    this.#expectLateReply(flight);
    this.#connection.missed(flight.attempt, flight.heard);
    if (flight.abandoned) fail(flight, abandoned());
    else {
      flight.attempt.observe({ type: "silence" });
      flight.resolve("done");
    }
    this.#advance();
  }

  #land(flight: Flight): void {
    flight.cancelDeadline();
    this.#flight = undefined;
    this.#queue.delay(flight.dueSince!, this.#clock.now(), flight.attempt.owner);
  }

  #expectLateReply(flight: Flight): void {
    const { attempt, sentAt, entered, pieces } = flight;
    this.#holdLine(flight);
    if (!entered) this.#debts.enter(attempt, sentAt, pieces);
    this.#debts.expect(attempt, sentAt);
  }

  #holdLine({ attempt, sentAt }: Flight): void {
    if (attempt.lateUntil === 0 || attempt.tentative) return;
    const until = Math.max(this.#late.until, sentAt + attempt.lateUntil);
    this.#late = { until, transaction: attempt.transaction };
  }

  #lose(reason: string): void {
    const error = new RunError("port", `lost ${this.#name}: ${reason}. Was it unplugged?`);
    this.#drop(error);
    this.#closer?.wake?.();
    for (const listener of this.#lossListeners) listener(error);
  }

  #drop(error: RunError): void {
    this.#cancelWake?.();
    this.#connection.drop();
    const flight = this.#flight;
    if (flight) {
      this.#land(flight);
      // A gateway may pass the reply on over the next connection.
      this.#expectLateReply(flight);
      fail(flight, error);
    }
    this.#queue.fail(error);
    this.#conversation.fail(error);
  }
}
