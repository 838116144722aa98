import { NO_BYTES, toHex } from "../../base/bytes.ts";
import type { Clock } from "../../base/clock.ts";
import { causeOf, messageOf, RunError } from "../../base/errors.ts";
import type { Connection } from "./connection.ts";
import type { TimedTurn } from "./transport.ts";
import { MAX_BUFFERED, takesEarlier } from "./turn.ts";
import { Unasked } from "./unasked.ts";

/** What a turn gets of the bytes before it, unless it asks for more. Also the size of one event. */
const EARLIER = 64 * 1024;
/** No device restarts in less time than this. */
const IDLE = 500;
/** After so many pieces, a turn hears what has gathered in some milliseconds, or bytes, as one. */
const SINGLE_PIECES = 64;
const GATHERING = { time: 20, bytes: 16 * 1024 };
/** A serial port takes this many bytes at once, whatever its driver. */
const LONGEST_WRITE = 1024;
/** An adapter may hold bytes for this long, so the port stays open after a write with no reply. */
const LINGER = 20;

interface Job {
  turn: TimedTurn;
  resolve(done: boolean): void;
  reject(error: unknown): void;
  /** Whether it has had the new connection that it asked for. */
  renewed?: boolean;
  /** Set once it has begun. */
  deadline?: number;
  bytes: number;
  pieces: number;
}

/** A line that one device has to itself: one turn at a time, and what comes between is kept. */
export class Conversation {
  /** The run that has the line. Without one, the line carries frames and not talk. */
  owner?: object;
  /** When the last bytes that awaited no reply will surely have left. */
  busyUntil = -Infinity;
  #connection: Connection;
  #clock: Clock;
  #lose: (reason: string) => void;
  #unasked = new Unasked();
  #jobs: Job[] = [];
  #timers = new Map<"turn" | "write" | "gather", () => void>();
  #endedAt = -Infinity;
  /** When bytes last came, or a turn was last told that none had. */
  #heardAt = -Infinity;
  #wasOpen = false;
  /** Nothing has come since something was `sent`, or even since a turn `awaited` it. */
  #unanswered?: "sent" | "awaited";

  constructor(connection: Connection, clock: Clock, lose: (reason: string) => void) {
    this.#connection = connection;
    this.#clock = clock;
    this.#lose = lose;
  }

  /** Gives the line to a run, which starts with nothing kept. */
  begin(owner: object): void {
    this.owner = owner;
    this.#connection.port?.poll?.();
    this.#unasked.take();
    if (this.#unanswered === "awaited") this.#connection.silent = true;
    this.#wasOpen = this.#connection.port !== undefined;
  }

  /** Drops what no turn has heard. */
  dropUnasked(): void {
    this.#connection.port?.poll?.();
    this.#unasked.renewed = this.#unasked.take().renewed;
  }

  talk(turn: TimedTurn): Promise<boolean> {
    return new Promise((resolve, reject) => {
      if (this.#jobs.push({ turn, resolve, reject, bytes: 0, pieces: 0 }) === 1) this.#advance();
    });
  }

  /** Notes that the port has opened. */
  opened(): void {
    this.#unasked.renewed ||= this.#wasOpen;
    this.#wasOpen = true;
    this.#unanswered = undefined;
  }

  receive(bytes: Uint8Array): void {
    this.#unanswered = undefined;
    this.#heardAt = this.#clock.now();
    for (let start = 0; start < bytes.length; start += GATHERING.bytes) {
      this.#gather(bytes.subarray(start, start + GATHERING.bytes));
    }
  }

  #gather(bytes: Uint8Array): void {
    this.#unasked.add(bytes);
    const [job] = this.#jobs;
    if (job?.deadline === undefined || !job.turn.hear) return;
    if (job.pieces < SINGLE_PIECES || this.#unasked.length >= GATHERING.bytes) this.#deliver(job);
    else if (!this.#timers.has("gather")) {
      this.#at("gather", this.#clock.now() + GATHERING.time, () => this.#deliver(job));
    }
  }

  /** Fails every turn, or one owner's, at once. What they would have heard is kept for the next. */
  fail(error: unknown, owner?: object): void {
    // The last bytes before a connection closed may be all that the turn was waiting for.
    if (!owner && this.#timers.has("gather")) this.#deliver(this.#jobs[0]);
    for (const job of this.#jobs.filter(({ turn }) => !owner || turn.owner === owner).reverse()) {
      this.#break(job, error);
    }
  }

  #at(timer: "turn" | "write" | "gather", time: number, fn: () => void): void {
    this.#timers.get(timer)?.();
    this.#timers.set(timer, this.#clock.at(time, fn));
  }

  #advance(): void {
    const [job] = this.#jobs;
    if (!job || job.deadline !== undefined) return;
    const { turn } = job;
    const connection = this.#connection;
    if (turn.owner !== this.owner) this.begin(turn.owner);
    connection.port?.poll?.();
    if (job !== this.#jobs[0]) return;
    // A connection that has fallen silent may be half-open. A mere listen is poor evidence of that,
    // since a console need not answer, and a new connection would end its session.
    const suspect = connection.silent || turn.wary && this.#unanswered === "awaited";
    const renews = turn.renewable && !job.renewed &&
      (turn.reconnect || suspect && turn.send !== undefined);
    const due = Math.max(
      turn.send ? this.#endedAt + turn.gap : -Infinity,
      renews ? this.busyUntil : -Infinity,
    );
    if (this.#clock.now() < due) return this.#at("turn", due, () => this.#advance());
    if (renews) connection.replace();
    if (!connection.port) {
      job.renewed = true;
      connection.open().then(() => this.#advance(), (error) => this.fail(error));
      return;
    }
    this.#guarded(job, () => this.#start(job));
  }

  #start(job: Job): void {
    const { turn } = job;
    let { send: written } = turn;
    try {
      written &&= this.#connection.port!.outgoing?.(written, turn.isLogIn ?? false) ?? written;
    } catch (error) {
      return this.#break(job, error);
    }
    if (takesEarlier(turn)) this.#giveEarlier(turn);
    const { send } = turn;
    if (written && !this.#write(turn, written)) return;
    const left = this.#clock.now() + (written?.length ?? 0) * turn.byteTime;
    if (send) this.#unanswered ??= "sent";
    if (send && turn.drives) this.#connection.hasOpenWrite = true;
    if (send && !turn.hear) this.busyUntil = left + LINGER;
    job.deadline = left + turn.wait;
    this.#at("turn", job.deadline, () => this.#expire(job));
    turn.observe(send ? { type: "sent", bytes: toHex(send) } : { type: "listen" });
    if (!send && turn.hear?.(NO_BYTES)) this.#end(job).resolve(true);
  }

  #giveEarlier(turn: TimedTurn): void {
    const { bytes, dropped, renewed } = this.#unasked.take(turn.maxEarlier ?? EARLIER);
    const idle = turn.reportsIdle === true && this.#clock.now() - this.#heardAt > IDLE;
    if (idle) this.#heardAt = this.#clock.now();
    const gap = { ...dropped > 0 && { dropped }, ...renewed && { renewed }, ...idle && { idle } };
    if (bytes.length === 0 && Object.keys(gap).length > 0) {
      turn.observe({ type: "unasked", ...gap });
    }
    for (let start = 0; start < bytes.length; start += EARLIER) {
      const piece = toHex(bytes.subarray(start, start + EARLIER));
      turn.observe({ type: "unasked", bytes: piece, ...start === 0 && gap });
    }
    turn.earlier?.(bytes, { dropped: dropped > 0, renewed, idle });
  }

  /** Writes no faster than a serial line carries. Returns false if the port is lost. */
  #write(turn: TimedTurn, bytes: Uint8Array): boolean {
    const size = turn.renewable ? bytes.length : LONGEST_WRITE;
    try {
      this.#connection.port!.write(bytes.subarray(0, size));
    } catch (error) {
      this.#lose(messageOf(error));
      return false;
    }
    if (bytes.length <= size) this.#timers.delete("write");
    else {
      const next = this.#clock.now() + size * turn.byteTime;
      this.#at("write", next, () => this.#write(turn, bytes.subarray(size)));
    }
    return true;
  }

  #deliver(job: Job): void {
    const { turn } = job;
    this.#timers.get("gather")?.();
    this.#timers.delete("gather");
    if (this.#unasked.length === 0) return;
    const { bytes } = this.#unasked.take();
    job.pieces++;
    job.bytes += bytes.length;
    const { maxHeard = MAX_BUFFERED } = turn;
    if (job.bytes > maxHeard) {
      this.#unasked.drop(bytes.length);
      const size = maxHeard < 2 ** 20 ? `${maxHeard} bytes` : `${maxHeard / 2 ** 20} MiB`;
      const message = `it sent more than one call can take, which is ${size}`;
      return this.#break(job, new RunError("bad-reply", message));
    }
    turn.observe({ type: "received", bytes: toHex(bytes) });
    this.#guarded(job, () => turn.hear!(bytes) && this.#end(job).resolve(true));
  }

  #expire(job: Job): void {
    const { turn } = job;
    // If this process was held up, the reply may be waiting unread.
    this.#connection.port?.poll?.();
    if (job === this.#jobs[0] && turn.hear) this.#deliver(job);
    if (job !== this.#jobs[0]) return;
    const now = this.#clock.now();
    const end = this.#timers.has("write")
      ? now + LONGEST_WRITE * turn.byteTime
      : job.deadline! + Math.min(job.bytes, turn.longestReply) * turn.byteTime;
    if (now < end) return this.#at("turn", end, () => this.#expire(job));
    if (turn.send && turn.hear && job.bytes === 0) this.#connection.silent = true;
    if (turn.hear && turn.wait > 0) this.#unanswered &&= "awaited";
    turn.observe(turn.hear ? { type: "silence" } : { type: "silence", unawaited: true });
    this.#end(job).resolve(!turn.hear);
  }

  /** What a driver throws as it hears ends its turn, and not the port's reader. */
  #guarded(job: Job, work: () => void): void {
    try {
      work();
    } catch (error) {
      this.#end(job).reject(error);
    }
  }

  #break(job: Job, error: unknown): void {
    job.turn.observe({ type: "broken", ...causeOf(error) });
    this.#end(job).reject(error);
  }

  #end(job: Job): Job {
    if (job === this.#jobs[0]) {
      for (const cancel of this.#timers.values()) cancel();
      this.#timers.clear();
      this.#endedAt = this.#clock.now();
      if (this.#jobs.length > 1) queueMicrotask(() => this.#advance());
    }
    this.#jobs = this.#jobs.filter((other) => other !== job);
    return job;
  }
}
