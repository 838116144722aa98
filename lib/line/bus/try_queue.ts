import { causeOf, RunError } from "../../base/errors.ts";
import type { Ending, Try } from "./transport.ts";

/** A wait this short, behind another run or for a connection, is part of any transaction. */
const ORDINARY_DELAY = 100;

/** A try, and whoever waits for it. */
export interface Job {
  attempt: Try;
  resolve(ending: Ending): void;
  reject(error: unknown): void;
  queuedAt: number;
  /** How long it has waited for other runs and for the port. */
  delay: number;
  /** When it first could have gone, had the line been quiet. */
  dueSince?: number;
}

/** A try that has been sent. */
export interface Flight extends Job {
  sentAt: number;
  deadline: number;
  heard: number;
  pieces: Uint8Array[];
  /** Whether it is among the debts already. */
  entered: boolean;
  abandoned: boolean;
  cancelDeadline(): void;
}

/** The error of a try that was given up. */
export function abandoned(): RunError {
  return new RunError("aborted", "given up, because the run was stopped");
}

/** Ends a try in an error. */
export function fail(job: Job, error: unknown): void {
  job.attempt.observe({ type: "broken", ...causeOf(error) });
  job.reject(error);
}

/** The tries that wait for a line. It tells those that the line makes late. */
export class TryQueue {
  #jobs: Job[] = [];

  get empty(): boolean {
    return this.#jobs.length === 0;
  }

  add(job: Job): void {
    this.#jobs.push(job);
  }

  remove(job: Job): void {
    this.#jobs.splice(this.#jobs.indexOf(job), 1);
  }

  /** The job whose turn it is, or the time at which one may go. */
  next(now: number, heldUntil: (attempt: Try) => number): Job | number {
    const urgent = this.#jobs.find(({ attempt }) => attempt.urgent);
    if (urgent) return urgent;
    const times = this.#jobs.map(({ attempt }) => heldUntil(attempt));
    // A tentative try only sits out the rest after a time-out, and its wait is no finer than that.
    this.#jobs.forEach(({ attempt }, i) =>
      times[i] > now && !attempt.tentative && attempt.heldUp?.()
    );
    return this.#jobs.find((_, i) => times[i] <= now) ?? Math.min(...times);
  }

  /** Notes that the line was taken for a time, by a run or for opening the port. */
  delay(from: number, to: number, owner?: object): void {
    for (const job of this.#jobs) {
      if (job.attempt.owner === owner) continue;
      job.delay += to - Math.max(from, job.queuedAt);
      if (job.delay > ORDINARY_DELAY) job.attempt.heldUp?.();
    }
  }

  /** Fails every job, or one owner's. */
  fail(error: unknown, owner?: object): void {
    const failed = this.#jobs.filter(({ attempt }) => !owner || attempt.owner === owner);
    this.#jobs = this.#jobs.filter((job) => !failed.includes(job));
    for (const job of failed) fail(job, error);
  }
}
