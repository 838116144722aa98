import { type Clock, realClock } from "../base/clock.ts";
import { type Cause, causeOf, RunError } from "../base/errors.ts";
import { duration, showCall } from "../base/words.ts";
import { abandoned } from "../line/bus/try_queue.ts";
import type { Drivers, Outcome } from "../bench/drivers/drivers.ts";
import type { RunEvent } from "../verdict/events.ts";
import type { Ledger } from "../verdict/ledger.ts";
import type { Input, Message } from "../verdict/messages.ts";
import { DEFER_TIMEOUT } from "../verdict/quotas.ts";
import { type Act, eventOf } from "../verdict/acts.ts";
import { within } from "../verdict/step_tree.ts";
import type { Sandbox } from "./launch/sandbox.ts";
import { Attachments } from "./attachments.ts";
import { findPicture } from "./pictures.ts";
import { Quota } from "./quota.ts";
import type { Ask } from "./answers.ts";
import { STALL, Stalls } from "./stalls.ts";

/** The run that a dispatcher belongs to. */
export interface RunContext {
  clock: Clock;
  /** The clock's time at the start of the run. */
  origin: number;
  /** Milliseconds into the run. */
  now(): number;
  ledger: Ledger;
  drivers: Drivers;
  ask: Ask;
  emit(event: RunEvent): void;
  stop(cause: Cause): void;
}

/** After a stop, a sequence gets this long to show that it is listening, and this long in all. */
const STOP_ACKNOWLEDGEMENT = 500;
const STOPPED_TEARDOWN = 3000;
/** As in Node, no timer is shorter, so that virtual time moves under a loop of `sleep(0)`. */
const SHORTEST_TIMER = 1;

/** The host's side of a running sequence: it carries out what the sandbox asks, and answers. */
export class Dispatcher {
  /** Resolves when the sequence is done, or its process is gone. */
  readonly over: Promise<void>;
  #finish: () => void;
  #sandbox: Sandbox;
  #context: RunContext;
  #quota: Quota;
  #attachments: Attachments;
  #stalls: Stalls;
  /** `halted` lasts from a stop to safe state, and `unwinding` until the sandbox has heard of it. */
  #phase: "running" | "halted" | "unwinding" | "stopped" | "over" = "running";
  #tearingDown = false;
  /** How to withdraw each open timer and prompt. */
  #waits = new Map<number, () => void>();
  #calls = 0;
  #lastId = 0;
  /** Inputs that the sandbox has yet to deal with. Virtual time stands still while there are any. */
  #unanswered = 1;
  #release?: () => void;
  #cancelWatchdog?: () => void;

  constructor(sandbox: Sandbox, context: RunContext, runFolder?: string) {
    const { promise, resolve } = Promise.withResolvers<void>();
    this.over = promise;
    this.#finish = resolve;
    this.#sandbox = sandbox;
    this.#context = context;
    this.#quota = new Quota(context.ledger);
    this.#attachments = new Attachments(runFolder);
    this.#stalls = new Stalls(context.clock);
  }

  start(input: Extract<Input, { type: "start" }>): void {
    this.#tell(input);
    this.#sandbox.listen({
      message: (message) => {
        try {
          this.#hear(message);
        } catch (error) {
          this.#abandon(causeOf(error));
        }
      },
      ended: (cause) => this.#abandon(cause),
    });
  }

  /** Tells the sequence nothing more, so that safe state has the buses to itself. */
  halt(): void {
    if (this.#phase === "running") this.#enter("halted");
  }

  /** Lets a halted sequence tear down, briefly. It may only read. */
  async unwind(): Promise<void> {
    if (this.#phase !== "halted") return;
    const at = this.#context.now();
    this.#phase = "unwinding";
    this.#context.emit({ type: "unwind", at });
    this.#tell({ type: "stop", at });
    const cancels: (() => void)[] = [];
    const after = (ms: number, fn: () => void) => {
      const due = () => this.#mayBeAtBreakpoint ? after(ms, fn) : fn();
      cancels.push(realClock.at(realClock.now() + ms, due));
    };
    after(STOP_ACKNOWLEDGEMENT, () => this.#phase === "unwinding" && this.#enter("over"));
    after(STOPPED_TEARDOWN, () => this.#enter("over"));
    await this.over;
    for (const cancel of cancels) cancel();
  }

  get #mayBeAtBreakpoint(): boolean {
    return this.#sandbox.isInspected === true && this.#unanswered > 0;
  }

  #enter(phase: "halted" | "over"): void {
    this.#phase = phase;
    for (const withdraw of this.#waits.values()) withdraw();
    this.#waits.clear();
    this.#stalls.close();
    this.#rest();
    if (phase === "over") this.#finish();
  }

  #abandon(cause: Cause): void {
    if (this.#phase === "over") return;
    this.#enter("over");
    this.#sandbox.close();
    this.#context.stop(cause);
  }

  #tell(input: Input): void {
    if (this.#phase === "halted" || this.#phase === "over") return;
    this.#unanswered++;
    this.#sandbox.send(input);
    this.#release ??= this.#context.clock.hold();
    if (this.#tearingDown) this.#watchTeardown();
  }

  #rest(): void {
    this.#release?.();
    this.#cancelWatchdog?.();
    this.#release = this.#cancelWatchdog = undefined;
  }

  // The sandbox times its deferred functions itself, which a busy loop would prevent.
  #watchTeardown(): void {
    if (this.#sandbox.isInspected) return;
    const message = `tear-down was busy for ${
      duration(DEFER_TIMEOUT)
    } without waiting for anything`;
    this.#cancelWatchdog ??= realClock.at(
      realClock.now() + DEFER_TIMEOUT,
      () => this.#abandon({ kind: "timeout", message }),
    );
  }

  #hear(message: Message): void {
    if (this.#phase === "over") return;
    if (message.type === "idle") return this.#idle(message.inputs);
    if (message.type === "loaded" || message.type === "unloadable") {
      throw new RunError("sandbox", "the sequence broke a rule: it loaded twice");
    }
    if (message.type === "piece") return this.#attach(message);
    const context = this.#context;
    this.#quota.spend(message, this.#calls + this.#waits.size);
    if (["call", "timer", "prompt"].includes(message.type) && "id" in message) {
      // Timers from the module's top level come first, in order, so ids only ever rise.
      if (message.id <= this.#lastId) {
        throw new RunError("sandbox", "the sequence broke a rule: it used an id twice");
      }
      this.#lastId = message.id;
    }
    if (message.type === "call" && !context.drivers.isUnit(message.device)) delete message.inside;
    context.emit(eventOf(message, context.now(), context.ledger));
    this.#act(message);
  }

  #attach(piece: Extract<Message, { type: "piece" }>): void {
    try {
      const event = this.#attachments.take(piece);
      if (event) this.#context.emit(event);
    } catch (error) {
      // A full disk is not the sequence's doing, so it may still tear down.
      if (causeOf(error).kind !== "storage") throw error;
      this.#context.stop(causeOf(error));
    }
  }

  #idle(inputs: number): void {
    this.#unanswered -= inputs;
    if (this.#unanswered > 0) return;
    this.#rest();
    if (this.#phase !== "running" || this.#calls + this.#waits.size > 0) return;
    this.#context.stop({
      kind: "timeout",
      message:
        "the sequence waits for a promise that nothing can settle, so it would wait forever. " +
        "Look for a new Promise that never calls resolve",
    });
  }

  #act(act: Act): void {
    const deaf = this.#phase === "halted" || this.#phase === "unwinding";
    switch (act.type) {
      case "call":
        return deaf
          ? this.#answer(act.id, { error: causeOf(abandoned()), unsent: true })
          : this.#call(act);
      case "timer":
        return deaf ? undefined : this.#timer(act);
      case "prompt":
        return deaf ? undefined : this.#prompt(act);
      case "cancel":
        this.#waits.get(act.id)?.();
        return void this.#waits.delete(act.id);
      case "teardown":
        if (act.stopped && this.#phase === "unwinding") this.#phase = "stopped";
        this.#tearingDown = true;
        return deaf ? undefined : this.#watchTeardown();
      case "done":
        return this.#enter("over");
    }
  }

  #answer(id: number, outcome: Outcome): void {
    const at = this.#context.now();
    const { value, error, heldUp } = outcome;
    this.#tell({ type: "return", at, id, value, error, heldUp });
    this.#context.emit({ type: "return", at, id, ...outcome });
  }

  #call({ id, at, step, device, method, args, inside }: Extract<Act, { type: "call" }>): void {
    const { drivers, ledger, origin } = this.#context;
    if (!drivers.has(device)) {
      throw new RunError("sandbox", `the sequence broke a rule: it declares no device "${device}"`);
    }
    const withdrawn = (): Cause | undefined => {
      if (!within(ledger.steps.get(step), ({ timedOut }) => timedOut)) return undefined;
      return {
        kind: "refused",
        message: `${device}.${showCall(method, args)}: its step has timed out`,
        excuse: "retry",
      };
    };
    // A sequence that spins on its clock runs ahead of the host's, and expects that time to pass.
    const notBefore = at > this.#context.now() + SHORTEST_TIMER ? origin + at : undefined;
    const readOnly = this.#phase === "stopped";
    const cameLate = this.#context.now() - at > STALL;
    const stalls = this.#stalls.count();
    this.#calls++;
    drivers.perform({ id, device, method, args, inside, readOnly, notBefore, withdrawn }).then(
      (outcome) => {
        const heldUp = cameLate || this.#stalls.count() > stalls;
        this.#calls--;
        this.#answer(id, heldUp ? { ...outcome, heldUp } : outcome);
      },
    );
  }

  #timer({ id, at, ms }: Extract<Act, { type: "timer" }>): void {
    const { clock, origin } = this.#context;
    const due = Math.max(at, this.#context.now()) + Math.max(ms, SHORTEST_TIMER);
    const cancel = clock.at(origin + due, () => {
      const now = this.#context.now();
      const heldUp = now - (at + ms) > STALL || undefined;
      const wake = { type: "wake", at: now, id, heldUp } as const;
      this.#waits.delete(id);
      this.#tell(wake);
      this.#context.emit(wake);
    });
    this.#waits.set(id, cancel);
  }

  #prompt(act: Extract<Act, { type: "prompt" }>): void {
    const { id, kind, question, choices, pattern, flags } = act;
    const withdrawal = new AbortController();
    // A person answers in real time, which a virtual clock must wait for.
    const release = this.#context.clock.hold();
    const settle = (outcome: Outcome) => {
      if (this.#waits.delete(id)) this.#answer(id, { ...outcome, unsent: true });
      release();
    };
    this.#waits.set(id, () => {
      withdrawal.abort();
      release();
    });
    const ask = async () => {
      const image = act.image === undefined
        ? undefined
        : findPicture(this.#sandbox.file, act.image);
      const prompt = { kind, question, choices, image, pattern, flags };
      return await this.#context.ask(prompt, withdrawal.signal);
    };
    ask().then(
      (value) => settle({ value }),
      (error) => settle({ error: causeOf(error) }),
    );
  }
}
