import { RunError } from "../../base/errors.ts";
import { abandoned } from "../../line/bus/try_queue.ts";
import { unavailable } from "../instruments/arguments.ts";
import type { Reached } from "../instruments/link.ts";
import type { Bench } from "../schema.ts";
import type { Values } from "../services/call.ts";
import type { Outside } from "../services/outside.ts";
import type { Job } from "./jobs.ts";

/** What a service has in place of a bus: its way out for one run, one call at a time. */
export class ServiceReach {
  #device: string;
  #after: string[];
  #outside?: Outside;
  #inHand?: { job: Job; stop: AbortController };

  /** `device` is the bench's name for it. Without an `outside`, nothing is reached. */
  constructor({ after = [] }: Bench, device: string, outside?: Outside) {
    this.#device = device;
    this.#after = after.map(({ call }) => call);
    this.#outside = outside;
  }

  /** Settles only once nothing of the call is left running. */
  async call(job: Job, call: string, values: Values, input?: Uint8Array): Promise<Reached> {
    const label = `${job.device}.${call}`;
    if ("method" in job && this.#after.includes(`${this.#device}.${call}`)) {
      unavailable("the bench file has it under after, so it is made only once there is a verdict");
    }
    if (!this.#outside) throw new RunError("internal", `${label} cannot be reached from here`);
    const stop = new AbortController();
    const { signal } = stop;
    this.#inHand = { job, stop };
    // Its step may have timed out while its output was being journalled.
    this.dropUnwanted();
    try {
      signal.throwIfAborted();
      return {
        label,
        reply: await this.#outside(this.#device, call, { label, values, input, signal }),
      };
    } catch (error) {
      if (signal.aborted) throw signal.reason;
      if (!(error instanceof RunError)) throw error;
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
}
