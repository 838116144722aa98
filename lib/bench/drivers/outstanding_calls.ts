// A service's switching calls that may still take effect. Until they cannot, `off` proves nothing.
import type { Clock } from "../../base/clock.ts";
import { RunError } from "../../base/errors.ts";
import type { CommandReply, HttpReply } from "../services/call.ts";
import type { Service } from "../services/service.ts";

/** In milliseconds: how long a request stays open after its timeout, for a late reply. */
export const LATE_REPLY = 5000;
/** How long the reply to a call that was given up is waited for, at the end of a run. */
export const MAX_REPLY_WAIT = 15_000;
/** With no reply, a server is given this long beyond the call's timeout to act on a request. */
const REQUEST_SETTLING = 15_000;
/** What a command sent before it failed or was stopped is given this long to take effect. */
const COMMAND_SETTLING = 8000;
/** Recovery waits for a request that has up to this long left. */
const MAX_RECOVERY_WAIT = 30_000;
/** A proxy's word that it has no reply either. */
const GATEWAY_STATUSES = [502, 504];
/** The reasons for which a request never reaches its server. */
const NO_CONNECTION =
  /answer: (the connection was refused|the server's name|connect E|.*\bcertificate\b)/;

interface Call {
  output: string;
  /** The clock's time after which it is taken to have no more effect. */
  landsBy: number;
  /** `open` may yet get its reply. Safe state waits for one that is `settling`, but not `lost`. */
  state: "open" | "settling" | "lost";
}

/** Is told for how many milliseconds an output may still be switched on. 0 means no longer. */
export type NoteOutstanding = (output: string, ms: number) => Promise<void> | void;

/** Follows one service's switching calls until the outcome of each is known. */
export class OutstandingCalls {
  #service: Service;
  #clock: Clock;
  #note?: NoteOutstanding;
  #calls = new Set<Call>();
  #replies = new Set<Promise<unknown>>();
  #hangUp = new AbortController();

  constructor(service: Service, clock: Clock, note?: NoteOutstanding) {
    this.#service = service;
    this.#clock = clock;
    this.#note = note;
  }

  get areCommands(): boolean {
    return this.#service.model === "command";
  }

  /** The outputs that may still be switched on. */
  get outputs(): string[] {
    return [...new Set(this.#current().map(({ output }) => output))];
  }

  /** Whether waiting can settle any. An open request is waited for until `deadline`. */
  isWorthWaiting(deadline: number): boolean {
    return this.#current().some(({ state }) =>
      state === "settling" || state === "open" && this.#clock.now() < deadline
    );
  }

  /** Makes a switching call. `send` is given the signal that ends the wait for its reply. */
  follow<Reply extends HttpReply | CommandReply>(
    output: string,
    send: (hangUp: AbortSignal) => Promise<Reply>,
  ): Promise<Reply> {
    const reply = this.#follow(output, send);
    const done: Promise<unknown> = reply.catch(() => {}).then(() => this.#replies.delete(done));
    this.#replies.add(done);
    return reply;
  }

  /** Takes over a call that an unfinished run had open, and that had `ms` left. */
  adopt(output: string, ms: number): void {
    const { calls } = this.#service;
    // More than a call can have left means that the computer's clock was put back.
    if (ms <= 0 || ms > calls[output].timeout + 2 * REQUEST_SETTLING) return;
    // A command ends with its host.
    const left = this.areCommands ? Math.min(ms, COMMAND_SETTLING) : ms;
    const state = left <= MAX_RECOVERY_WAIT ? "settling" : "lost";
    this.#calls.add({ output, landsBy: this.#clock.now() + left, state });
  }

  /** Resolves after `ms`, or as soon as an open call ends. */
  async pause(ms: number): Promise<void> {
    const { promise, resolve } = Promise.withResolvers<void>();
    const cancel = this.#clock.at(this.#clock.now() + ms, resolve);
    await Promise.race([promise, ...this.#replies]);
    cancel();
  }

  /** Stops waiting for replies. */
  async hangUp(): Promise<void> {
    this.#hangUp.abort();
    this.#hangUp = new AbortController();
    await Promise.all(this.#replies);
  }

  #current(): Call[] {
    const now = this.#clock.now();
    return [...this.#calls].filter(({ state, landsBy }) => state === "open" || now < landsBy);
  }

  async #follow<Reply extends HttpReply | CommandReply>(
    output: string,
    send: (hangUp: AbortSignal) => Promise<Reply>,
  ): Promise<Reply> {
    const isCommand = this.areCommands;
    const settling = isCommand ? COMMAND_SETTLING : REQUEST_SETTLING;
    const { timeout } = this.#service.calls[output];
    const { signal } = this.#hangUp;
    const call: Call = { output, landsBy: this.#clock.now() + timeout + settling, state: "open" };
    let outcome: "known" | Call["state"] = "known";
    this.#calls.add(call);
    try {
      await this.#tell(output);
      const unknown = isCommand ? "settling" : "lost";
      const reply = await send(signal).catch((error) => {
        const kind = error instanceof RunError ? error.kind : "internal";
        if (!this.#isUnsent(error)) outcome = kind === "internal" ? "lost" : unknown;
        throw error;
      });
      if (!this.#isFinal(output, reply)) outcome = unknown;
      return reply;
    } finally {
      if (outcome === "known") this.#calls.delete(call);
      else {
        const landsBy = this.#clock.now() + settling;
        call.landsBy = isCommand ? landsBy : Math.max(call.landsBy, landsBy);
        call.state = outcome;
      }
      // If this cannot be noted, the earlier note stands.
      await this.#tell(output).catch(() => {});
    }
  }

  #isUnsent(error: unknown): boolean {
    if (!(error instanceof RunError)) return false;
    if (error.kind === "refused" || error.kind === "port") return true;
    return !this.areCommands && NO_CONNECTION.test(error.message);
  }

  /** A command that fails may have given up on a request of its own, as `curl --max-time` does. */
  #isFinal(output: string, reply: HttpReply | CommandReply): boolean {
    const { accept, fail } = this.#service.calls[output];
    const code = "status" in reply ? reply.status : reply.code;
    if (accept.includes(code) || fail.includes(code)) return true;
    return "status" in reply ? !GATEWAY_STATUSES.includes(code) : code === 0;
  }

  async #tell(output: string): Promise<void> {
    const times = this.#current().filter((call) => call.output === output)
      .map(({ landsBy }) => landsBy - this.#clock.now());
    await this.#note?.(output, Math.max(0, ...times));
  }
}
