import type { Cause, ErrorKind } from "../base/errors.ts";
import type { LineHealth } from "../line/bus/bus.ts";

/** The version of `result.json`. */
export const RESULT_FORMAT = 1;
/** Names in a run's folder. */
export const RESULT_FILE = "result.json";
export const RECORDING_FILE = "recording.jsonl";
export const REPORT_FILE = "report.html";
export const ATTACHMENTS_FOLDER = "attachments";

export const VERDICTS = ["pass", "fail", "error", "aborted"] as const;
export const SOURCES = ["hardware", "simulation", "replay"] as const;

export const PURPOSES = ["production", "reference", "engineering"] as const;
export const STAGES = ["as-found", "as-left"] as const;

/**
 * Why a run was made. Only production runs count in yield.
 * @internal
 */
export type Purpose = "production" | "reference" | "engineering";

/**
 * Before the unit was adjusted, or after.
 * @internal
 */
export type Stage = "as-found" | "as-left";

/** How a run ended. */
export type Verdict = "pass" | "fail" | "error" | "aborted";

/**
 * A value against its limits.
 * @internal
 */
export interface Judgement {
  /** `null` where JSON cannot hold it. */
  value: number | string | boolean | null;
  unit: string | null;
  status: "ok" | "over" | "under" | "invalid";
  min: number | null;
  max: number | null;
  outcome: "pass" | "fail" | "logged";
  /** Why it failed, and by how much. */
  reason?: string;
  uncertainty?: number;
  nominal?: number;
  equals?: number | string | boolean;
  matches?: string;
  guardBand?: number | "uncertainty";
  /** The limits as the guard band narrows them. */
  guardedMin?: number;
  guardedMax?: number;
  series?: string;
  x?: number;
}

/** One measurement, or one judged check such as `t.confirm` or a failed assertion. */
export interface Measurement extends Judgement {
  /** As the sequence gave it. Several measurements may share a name. */
  name: string;
  /** The names of the steps around it, joined by ` / `; `null` outside any. */
  step: string | null;
  /** The `id` of the attempt that it belongs to, among the result's `steps`. */
  stepId: number | null;
  /** The `stage` of its step. */
  stage?: Stage;
  /** For an assertion that threw: every call in the user's code that led to it, innermost first. */
  frames?: string[];
  /** Milliseconds into the run. */
  at: number;
}

/**
 * One attempt at a step.
 * @internal
 */
export interface Step {
  id: number;
  parentId: number | null;
  name: string;
  /** Counted from 1. */
  attempt: number;
  /** Whether a later attempt, at this step or one around it, counts instead. */
  superseded: boolean;
  outcome: "pass" | "fail" | "error" | "aborted" | "skipped";
  /** Why it was skipped. */
  reason?: string;
  /** What the sequence advises when this step fails. */
  hint?: string;
  /** Its own, or that of the nearest step around it that has one. */
  stage?: Stage;
  at: number;
  duration: number;
}

/**
 * Something that kept the unit from being judged.
 * @internal
 */
export interface Problem {
  kind: ErrorKind;
  message: string;
  /** The sequence's file and line. */
  where?: string;
  /** Every call in the user's code that led there, innermost first, if there is more than one. */
  frames?: string[];
  stepId: number | null;
  at: number;
}

/**
 * An output that the run drove, and how it was left.
 * @internal
 */
export interface OutputState {
  device: string;
  output: string;
  /** Its safe state, in words. */
  state: string;
  confirmed: boolean;
  /** Why it could not be confirmed. */
  reason?: string;
}

/**
 * A file from `t.attach`.
 * @internal
 */
export interface Attachment {
  /** Its name in the folder `attachments`. A name that was taken has gained a number. */
  name: string;
  /** In bytes. */
  size: number;
  sha256: string;
  stepId: number | null;
  at: number;
}

/**
 * A device that the run tested with. It has `serial`, `certificate` and `due` only if the bench
 * gives its calibration.
 * @internal
 */
export interface UsedInstrument {
  /** Its name in the bench. */
  name: string;
  model: string;
  /** Its answer to `*IDN?`, if it gave one. */
  identity: string | null;
  serial?: string;
  certificate?: string;
  /** The last day on which its calibration holds, such as `2027-03-31`. */
  due?: string;
}

/** All that is known of a run: the content of `result.json`. */
export interface Result {
  /** The version of this structure. */
  format: number;
  /** How it ended. */
  verdict: Verdict;
  /** Only `hardware` says anything about a real unit. */
  source: "hardware" | "simulation" | "replay";
  /** The unit's serial number. */
  serial: string | null;
  /** Which of the sequence's variants the unit is; `null` if it declares none. */
  variant: string | null;
  /** From `--tag` and `t.tag`. */
  tags: Record<string, string>;
  /** Only `production` counts in yield. */
  purpose: Purpose;
  /** What decided an `error` or `aborted` verdict. */
  error: Cause | null;
  /** Unique to the run. A replay has the id of the run that it repeats. */
  id: string;
  /** The sequence's name, and its path within its project. */
  sequence: { name: string; path: string };
  /** The bench file's `name`. */
  bench: string;
  /** The computer or station that ran it. */
  station: string;
  /** Who ran it, where a station knows. */
  operator: string | null;
  /** ISO 8601, in UTC. */
  startedAt: string;
  /** Only where the clock had been put back: the time by which it sorts after earlier runs. */
  orderedAt?: string;
  /** Only on a station: the name of the slot that ran it. */
  slot?: string;
  /** `startedAt` plus `duration`. */
  endedAt: string;
  /** In milliseconds: virtual ones in a simulation. */
  duration: number;
  /** The parameters in force. */
  params: Record<string, unknown>;
  /** The steps that `--only` named, if it was given. Such a run is never a pass. */
  only?: string[];
  /** The faults injected into a simulation. */
  faults: string[];
  /** The SHA-256 of each file. `imports` is of all those in its project that the sequence imports. */
  hashes: { sequence: string; bench: string; limits: string | null; imports?: string };
  /** Only in a git repository: the project's commit, and whether the project differed from it. */
  git?: { commit: string; dirty: boolean };
  /** The devices that it tested with. Results from before 1.2.0 lack it. */
  instruments?: UsedInstrument[];
  /** The measurements that count, in order. */
  measurements: Measurement[];
  /** Every attempt at every step, in order of starting. */
  steps: Step[];
  /** The errors that count; `error` is the gravest. */
  problems: Problem[];
  /** What happened in attempts that a retry replaced. */
  superseded: { measurements: Measurement[]; problems: Problem[] };
  /** Only if the sequence attached any files: all of them, in order. */
  attachments?: Attachment[];
  /** Only if there are any: what a reader of the verdict must know, such as an accepted trip. */
  warnings?: { text: string; stepId: number | null; at: number }[];
  /** The outputs that it drove. */
  outputs: OutputState[];
  /** The health of the line, by device. */
  line: Record<string, LineHealth>;
  /** `t.log` and `console.log`, with milliseconds into the run. */
  log: { at: number; text: string }[];
}
