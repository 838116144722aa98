import type { Clock } from "../../base/clock.ts";
import { RunError } from "../../base/errors.ts";
import { duration } from "../../base/words.ts";
import { abandoned } from "../../line/bus/try_queue.ts";
import { unavailable } from "../instruments/arguments.ts";
import type { Reached } from "../instruments/link.ts";
import type { Bench } from "../schema.ts";
import type { Values } from "../services/call.ts";
import type { Outside } from "../services/outside.ts";
import type { Service } from "../services/service.ts";
import type { Job } from "./jobs.ts";
import { LATE_REPLY, type NoteOutstanding, OutstandingCalls } from "./outstanding_calls.ts";

/** What a service's calls need from their owner. */
export interface ServiceHooks {
  clock: Clock;
  /** Without it, nothing is reached. */
  outside?: Outside;
  noteOutstanding?: NoteOutstanding;
  /** Does `work` while the ports of these buses are closed. */
  withoutPorts<T>(buses: string[], work: () => Promise<T>, stop: AbortSignal): Promise<T>;
}

type Occasion = Parameters<Outside>[2];

/** What a service has in place of a bus: its way out for one run, one call at a time. */
export class ServiceReach {
  readonly outstanding: OutstandingCalls;
  #device: string;
  #service: Service;
  #after: string[];
  #hooks: ServiceHooks;
  #inHand?: { job: Job; stop: AbortController };

  /** `device` is the bench's name for it. */
  constructor({ after = [], devices }: Bench, device: string, hooks: ServiceHooks) {
    this.#device = device;
    this.#service = devices[device] as Service;
    this.#after = after.map(({ call }) => call);
    this.#hooks = hooks;
    this.outstanding = new OutstandingCalls(this.#service, hooks.clock, hooks.noteOutstanding);
  }

  /** The buses whose ports a call needs for itself. */
  borrowedBy(call: unknown): string[] {
    const service = this.#service;
    if (service.model !== "command" || typeof call !== "string") return [];
    return Object.hasOwn(service.calls, call) ? service.calls[call].borrows ?? [] : [];
  }

  /** Settles once nothing of the call is left running, except a request that switches something on. */
  async call(job: Job, call: string, values: Values, input?: Uint8Array): Promise<Reached> {
    const label = `${job.device}.${call}`;
    const { outside, withoutPorts } = this.#hooks;
    if ("method" in job && this.#after.includes(`${this.#device}.${call}`)) {
      unavailable("the bench file has it under after, so it is made only once there is a verdict");
    }
    if (!outside) throw new RunError("internal", `${label} cannot be reached from here`);
    const stop = new AbortController();
    const { signal } = stop;
    this.#inHand = { job, stop };
    // Its step may have timed out while its output was being journalled.
    this.dropUnwanted();
    try {
      signal.throwIfAborted();
      const make = () => this.#make(outside, call, { label, values, input, signal });
      return { label, reply: await withoutPorts(this.borrowedBy(call), make, signal) };
    } catch (error) {
      // A command that could not be stopped is news, even in a run that was.
      if (!(error instanceof RunError) || error.kind === "internal") throw error;
      if (signal.aborted) throw signal.reason;
      // An unset variable or a missing program is no refusal by a unit, for `t.expectError` to take.
      const message = error.message.includes(label) ? error.message : `${label}: ${error.message}`;
      throw new RunError(error.kind, message, error.excuse ?? "retry");
    } finally {
      this.#inHand = undefined;
    }
  }

  /** Stops the call in hand. */
  abandon(): void {
    this.#inHand?.stop.abort(abandoned());
  }

  /** Stops the call in hand if it is no longer wanted. */
  dropUnwanted(): void {
    const { job, stop } = this.#inHand ?? {};
    const cause = job && "method" in job && job.withdrawn?.();
    if (cause) stop?.abort(new RunError(cause.kind, cause.message, cause.excuse));
  }

  async #make(outside: Outside, call: string, occasion: Occasion): ReturnType<Outside> {
    const { safe, timeout } = this.#service.calls[call];
    const { label, signal } = occasion;
    const send = (changes?: Partial<Occasion>) =>
      signal.aborted
        ? Promise.reject(new RunError("refused", `${label} was stopped`))
        : outside(this.#device, call, { ...occasion, ...changes });
    if (!safe) return await send();
    if (this.#service.model === "command") return await this.outstanding.follow(call, () => send());

    // Hanging up would not stop the server. Only its reply shows that it has finished.
    const { clock } = this.#hooks;
    const { promise: givenUp, reject } = Promise.withResolvers<never>();
    const late = new RunError("no-reply", `${label} did not answer within ${duration(timeout)}`);
    let cancel: (() => void) | undefined;
    signal.addEventListener("abort", () => reject(signal.reason));
    const reply = this.outstanding.follow(call, (hangUp) => {
      cancel = clock.at(clock.now() + timeout, () => reject(late));
      return send({ signal: hangUp, timeout: timeout + LATE_REPLY }).finally(cancel);
    });
    return await Promise.race([reply, givenUp]).finally(() => cancel?.());
  }
}
