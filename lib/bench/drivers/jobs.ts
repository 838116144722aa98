// The work that a device is given, and how it ends.
import type { Cause } from "../../base/errors.ts";
import { showCall } from "../../base/words.ts";
import type { Priority } from "../../line/bus/bus.ts";

/** What the host itself asks of a device. */
export interface HostTask {
  task: "probe" | "verify" | "secure" | "confirm" | "restore" | "release";
  output?: string;
  priority: Priority;
}

/** A host task in the words that recordings keep for it. */
interface StoredTask {
  duty: HostTask["task"];
  output?: string;
  haste: Priority;
}

/** The fields of a task's event. */
export function storedTask({ task, output, priority }: HostTask): StoredTask {
  return { duty: task, output, haste: priority };
}

/** The task that an event tells of. */
export function taskOf({ duty, output, haste }: StoredTask): HostTask {
  return { task: duty, output, priority: haste };
}

/** One of a device's methods. */
export interface Call {
  method: string;
  args: unknown[];
  readOnly?: boolean;
  /** The method of `t` whose function made the call. */
  inside?: "waitUntil" | "expectError";
  /** The clock's time before which it must not start. */
  notBefore?: number;
  /** Asked when its turn comes. Gives the reason, if it is no longer wanted. */
  withdrawn?(): Cause | undefined;
}

/** Work for a device. */
export type Job = {
  id: number;
  device: string;
  /** Whether the device is given a new driver first. In a replay, what the recorded outcome says. */
  afresh?: boolean;
  /** In a replay, the number of its first request, where a stop has left that unknown. */
  firstNumber?: number;
} & (HostTask | Call);

/** How a job ended. `unsent` says that its driver never saw it. */
export interface Outcome {
  value?: unknown;
  error?: Cause;
  unsent?: true;
  /** The line made it late. */
  heldUp?: true;
  /** A unit was given a new driver first, since it has started anew. */
  afresh?: true;
  /** What the result must say, though it changes no verdict. */
  warnings?: string[];
}

/** A job in words. */
export function describeJob(job: Call | HostTask): string {
  if ("method" in job) return showCall(job.method, job.args);
  return {
    probe: "the first read",
    verify: "the last look at its outputs",
    secure: `make ${job.output} safe`,
    confirm: `read ${job.output} back`,
    restore: "restore its settings",
    release: "return it to local control",
  }[job.task];
}
