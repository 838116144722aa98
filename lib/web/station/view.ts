// What the page shows. The server holds all of it, so a reload or a closed tab loses nothing.

/** `blocked` is a slot whose safe state is not confirmed, and `securing` one that is trying again. */
export type Phase = "idle" | "running" | "stopping" | "done" | "securing" | "blocked";

/** A line of a run as it happens. */
export interface Entry {
  depth: number;
  outcome: "running" | "pass" | "fail" | "error" | "aborted" | "skipped" | "logged";
  name: string;
  value?: string;
  limits?: string;
}

/** A question that waits for its answer. */
export interface Question {
  id: string;
  kind: "confirm" | "text" | "number" | "choice";
  question: string;
  choices?: string[];
}

/** The run that a slot has now, or had last. */
export interface RunView {
  serial: string;
  sequence: string;
  /** In milliseconds. */
  elapsed: number;
  stepsDone: number;
  /** As many as the sequence's last passing run had, if it has had one. */
  stepsExpected: number | null;
  /** The latest lines. */
  entries: Entry[];
  question: Question | null;
  /** How this unit did before, in words. */
  earlier: string[];
  verdict: "pass" | "fail" | "error" | "aborted" | null;
  /** What failed, and what went wrong. */
  causes: string[];
  /** The route of its report. */
  report: string | null;
}

export interface SlotView {
  name: string;
  sequences: { id: string; name: string }[];
  phase: Phase;
  run: RunView | null;
  /** Why the last start was refused, or why the slot is blocked. */
  message: string | null;
}

export interface StationView {
  format: number;
  station: string;
  operator: string | null;
  source: "hardware" | "simulation";
  /** What is wrong with background work, such as sync. */
  notice: string | null;
  slots: SlotView[];
}
