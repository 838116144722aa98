import type { Effort } from "../verdict/effort.ts";

/**
 * - `ended`: its function returned. Anything that comes from it later lacks an `await`.
 * - `broken`: its function threw, or the run stopped. What is left of it is quietly abandoned.
 * - `timed out`: its calls are refused.
 */
export type ScopeState = "open" | "ended" | "broken" | "timed out";

/** The sequence's body, a deferred function, or one attempt at a step. */
export class Scope {
  /** The attempt's id, or 0. */
  readonly id: number;
  /** How messages name it: `the step "ramp"`. */
  readonly label: string;
  /** The names of the steps around it, then its own. */
  readonly names: string[];
  /** Where its step was begun, then each step around it. */
  readonly sites: Error[];
  state: ScopeState = "open";
  /** What has gone wrong in it and been reported. The host keeps its own account. */
  readonly faults = new Set<unknown>();
  readonly effort: Effort = { judged: 0, asked: 0 };
  readonly children = new Set<Scope>();
  /** Run when it closes. */
  readonly cleanups = new Set<() => void>();

  constructor(id: number, label: string, names: string[] = [], sites: Error[] = []) {
    this.sites = sites;
    this.names = names;
    this.id = id;
    this.label = label;
  }
}
