import { AsyncLocalStorage } from "node:async_hooks";
import { type Cause, RunError } from "../base/errors.ts";
import { bytesIn } from "../base/portable.ts";
import { isReading } from "../base/reading.ts";
import type { Input, Message } from "../verdict/messages.ts";
import { LONGEST_TEXT } from "../verdict/quotas.ts";
import type { Channel } from "./channel.ts";
import { insideOf } from "./inside.ts";
import { siteOf } from "./place.ts";
import { Scope } from "./scope.ts";

type Unplaced<M> = M extends { step: number } ? Omit<M, "at" | "step"> : never;
/** A message, before it is given its time and step. */
export type Act = Unplaced<Message>;
type ProblemKind = Extract<Act, { type: "problem" }>["kind"];

/**
 * The clock stands still between inputs, so that a look at it changes nothing. A loop that spins on
 * it must end all the same: after the free looks, each further thousand move it on a millisecond.
 */
const [FREE_LOOKS, LOOKS_A_MILLISECOND] = [10_000, 1000];
/** In a recording of format 1, each look moved it on by this. */
const FORMAT_1_TICK = 0.001;
/** What left-over work may do unseen once the sequence has ended. */
const IDLING = new Set(["log", "timer", "cancel"]);
/** These wait for the end of the turn, and go in one write. The rest could be lost to a crash. */
const BATCHED = new Set(["call", "timer", "cancel", "prompt", "end"]);

/** A failed call, as the sequence sees it. */
export class CallError extends RunError {
  override name = "CallError";
  readonly id: number;

  constructor(id: number, { kind, message, excuse }: Cause) {
    super(kind, message, excuse);
    this.id = id;
  }
}

/** Thrown to leave a step, or the run, over a fail that is already on record. */
export class Failure extends Error {
  override name = "Failure";
}

/** A call that the unit failed. */
export class CallFailure extends Failure {
  readonly id: number;
  override readonly cause: Cause;

  constructor(id: number, cause: Cause) {
    super(`${cause.fails}: ${cause.message}`);
    this.id = id;
    this.cause = cause;
  }
}

interface Timer {
  due: number;
  scope: Scope;
  fn: () => void;
  repeats: boolean;
  /** Where the sequence set it, if it runs a callback of the sequence's own. */
  site?: Error;
}

/** Text cut to the length that the host accepts. */
export function clipped(text: string): string {
  return text.length > LONGEST_TEXT ? text.slice(0, LONGEST_TEXT - 1).toWellFormed() + "…" : text;
}

/** JSON has no NaN, so a Reading's comes as `null`. */
function revived(value: unknown): unknown {
  if (isReading(value)) value.value ??= NaN;
  else if (typeof value === "object" && value !== null) Object.values(value).forEach(revived);
  return value;
}

/**
 * The sequence's whole view of the world. Its time moves only with the host's inputs, and it takes
 * those one at a time, so the same inputs always give the same run.
 */
export class Runtime {
  /** The date, in milliseconds, when the clock read 0. */
  epoch = 0;
  /** Whether it replays a recording of format 1, and so keeps to the rules under which that ran. */
  isFormat1 = false;
  /** When the last input came that the line, another slot or a stalled host had held up. */
  heldUpUntil = -Infinity;
  /** Whether the sequence has ended, and its timers are run only to see what they would do. */
  isPastItsEnd = false;
  readonly root = new Scope(0, "the sequence");
  #channel: Channel;
  #scopes = new AsyncLocalStorage<Scope>();
  #now = 0;
  #looks = 0;
  #lastId = 0;
  #started = false;
  #timers = new Map<number, Timer>();
  #requests = new Map<number, (input: { value?: unknown; error?: Cause }) => void>();
  #onSettled?: () => void;

  constructor(channel: Channel) {
    this.#channel = channel;
  }

  /** Milliseconds into the run. */
  get now(): number {
    return this.#now;
  }

  /** The time, for the sequence's own clocks. */
  look(): number {
    const spins = ++this.#looks > FREE_LOOKS && this.#looks % LOOKS_A_MILLISECOND === 0;
    const tick = this.isFormat1 ? FORMAT_1_TICK : Number(spins);
    return this.#now = Math.round((this.#now + tick) * 1000) / 1000;
  }

  /** The scope that the running code belongs to, across any `await`. */
  get scope(): Scope {
    return this.#scopes.getStore() ?? this.root;
  }

  inScope<T>(scope: Scope, fn: () => T): T {
    return this.#scopes.run(scope, fn);
  }

  newId(): number {
    return ++this.#lastId;
  }

  send(act: Act, scope: Scope = this.scope): void {
    if (this.isPastItsEnd && IDLING.has(act.type)) return;
    this.#channel.send({ ...act, at: this.#now, step: scope.id });
    if (!BATCHED.has(act.type)) this.#channel.flush();
  }

  /** Reports an error, which no `catch` can take back. Returns it, ready to throw. */
  report(kind: ProblemKind, message: string, site: unknown, scope: Scope = this.scope): RunError {
    const error = new RunError(kind, message);
    const place = siteOf(site, scope.sites);
    this.send({ type: "problem", kind, message: clipped(message), ...place }, scope);
    scope.faults.add(error);
    return error;
  }

  /** Reports and throws a mistake in the use of `t` or a device. */
  misuse(message: string): never {
    throw this.report("usage", message, new Error());
  }

  /** Sends a call or a prompt, and waits for the host's answer. */
  request(act: Extract<Act, { type: "call" | "prompt" }>, site: Error): Promise<unknown> {
    const { scope } = this;
    const { id } = act;
    const inside = insideOf(scope);
    this.send(act.type === "call" && inside ? { ...act, inside: inside.method } : act, scope);
    scope.effort.asked++;
    return new Promise((resolve, reject) =>
      this.#requests.set(id, ({ value, error }) => {
        if (!error) return resolve(bytesIn(value) ?? revived(value));
        const failure = error.fails === undefined
          ? new CallError(id, error)
          : new CallFailure(id, error);
        if (error.notYet && act.type === "call") {
          if (inside?.excuse?.(error)) return reject(failure);
          const name = `${act.device}: ${error.fails}`;
          const reason = clipped(error.message);
          if (error.unpowered) this.report("timeout", error.unpowered, site, scope);
          else this.send({ type: "check", name, held: false, reason }, scope);
        }
        const { where, frames } = siteOf(site, scope.sites);
        if (where) this.send({ type: "blame", id, where, frames }, scope);
        scope.faults.add(failure);
        reject(failure);
      })
    );
  }

  /** Calls `fn` later, in the present scope. Returns an id for `cancel`. */
  timer(ms: number, fn: () => void, repeats = false, site?: Error): number {
    const id = this.newId();
    this.#timers.set(id, { due: this.#now + ms, scope: this.scope, fn, repeats, site });
    if (this.#started) this.send({ type: "timer", id, ms });
    return id;
  }

  /** Withdraws a timer or a prompt, if it is still open. */
  cancel(id: number): void {
    const open = this.#timers.delete(id) || this.#requests.delete(id);
    if (open && this.#started) this.send({ type: "cancel", id });
  }

  /** Timers that were set while the module loaded pass to the host. */
  start(epoch: number, at: number): void {
    const loadedAt = this.#now;
    this.epoch = epoch;
    this.#now = Math.max(loadedAt, at);
    this.#started = true;
    for (const [id, { due }] of this.#timers) {
      this.send({ type: "timer", id, ms: Math.max(0, due - loadedAt) });
    }
  }

  /** Takes a return or a wake. A stop forgets all that is pending. */
  accept(input: Extract<Input, { type: "return" | "wake" | "stop" }>): void {
    this.#now = Math.max(this.#now, input.at);
    this.#looks = 0;
    if (input.type !== "stop" && input.heldUp) this.heldUpUntil = this.#now;
    if (input.type === "wake") return this.#fire(input.id);
    if (input.type === "stop") {
      this.#timers.clear();
      this.#requests.clear();
      this.#onSettled = undefined;
      return;
    }
    const answer = this.#requests.get(input.id);
    this.#requests.delete(input.id);
    answer?.(input);
  }

  /** Fires the earliest one-shot timer without waiting for it. Returns whether there was one. */
  skipToNextTimer(): boolean {
    const [next] = [...this.#timers].filter(([, { repeats }]) => !repeats)
      .sort(([, a], [, b]) => a.due - b.due);
    if (!next) return false;
    if (this.#started) this.send({ type: "cancel", id: next[0] }, this.root);
    else this.#now = Math.max(this.#now, next[1].due);
    this.#fire(next[0]);
    return true;
  }

  /** Past the end: moves the clock to the next left-over timer and fires it, if there is one. */
  runOnToNextTimer(): boolean {
    const [next] = this.#leftOver().sort(([, a], [, b]) => a.due - b.due);
    if (!next) return false;
    this.#now = Math.max(this.#now + 1, next[1].due);
    this.#fire(next[0]);
    return true;
  }

  /** Where a `setTimeout` was set whose callback is still to run, if there is one. */
  get waitingCallback(): Error | undefined {
    return this.#leftOver().find(([, { repeats, site }]) => !repeats && site)?.[1].site;
  }

  #leftOver(): [number, Timer][] {
    return [...this.#timers].filter(([, { scope }]) => scope.state === "ended");
  }

  /** Resolves once all that can run has run, and no call or prompt is open. */
  settled(): Promise<void> {
    return new Promise((resolve) => this.#onSettled = resolve);
  }

  /** To be called when nothing is left to run. Returns whether that woke anything. */
  noteQuiet(): boolean {
    const wake = this.#onSettled;
    if (!wake || this.#requests.size > 0) return false;
    this.#onSettled = undefined;
    wake();
    return true;
  }

  #fire(id: number): void {
    const timer = this.#timers.get(id);
    if (!timer) return;
    this.#timers.delete(id);
    // As a promise, so that a throw is an unhandled rejection like any other.
    this.inScope(timer.scope, () => Promise.resolve().then(timer.fn));
  }
}
