// What the page shows. The server holds all of it, so a reload or a closed tab loses nothing.

/** The languages of the page. */
export type Language = "en" | "ko" | "th";

/** What went wrong in a slot. The page has one instruction for each, in each language. */
export type Trouble =
  | "no-reply"
  | "line"
  | "unsafe"
  | "sequence"
  | "storage"
  | "incomplete"
  | "declined"
  | "calibration"
  | "other";

/** Why a scan or an answer was refused. */
export type RefusalCode =
  | "form"
  | "double"
  | "busy"
  | "ambiguous"
  | "blocked"
  | "question"
  | "answer"
  | "variant"
  | "tag"
  | "tag-serial"
  | "late"
  | "other";

/** What a run is of, and what it is for. */
export interface Labels {
  variant: string | null;
  purpose: "production" | "reference" | "engineering";
  tags: Record<string, string>;
}

/** A `blocked` slot has an output in doubt or no sequence. A `securing` one is trying again. */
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
  kind: "confirm" | "text" | "number" | "choice" | "instruct";
  /** The route of its picture. */
  image?: string;
  question: string;
  choices?: string[];
}

/** A `series` so far, thinned to a few hundred values. */
export interface Series {
  name: string;
  unit: string | null;
  values: { x: number; y: number; min: number | null; max: number | null; failed: boolean }[];
}

/** A unit that has been tested. */
export interface UnitView {
  serial: string;
  slot: string | null;
  verdict: "pass" | "fail" | "error" | "aborted";
  /** Its verdict is `error`, and it is shown as NOT TESTED. */
  declined: boolean;
  report: string | null;
}

/** The production tests since the operator last changed, or else since the station started. */
export interface ShiftView {
  tested: number;
  passed: number;
  failed: number;
  unitsPerHour: number | null;
  /** The last ten, newest first. They outlast a change of operator and a restart. */
  last: UnitView[];
}

/** The run that a slot has now, or had last. */
export interface RunView extends Labels {
  serial: string;
  sequence: string;
  /** In milliseconds. */
  elapsed: number;
  stepsDone: number;
  /** As many as the sequence's last passing run had, if it has had one. */
  stepsExpected: number | null;
  /** From 0 to 1, and in milliseconds, by the sequence's last passing run. `null` before one. */
  progress: number | null;
  timeLeft: number | null;
  series: Series[];
  /** The `hint` of each step that failed. */
  hints: string[];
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

/** Something of the bench's `after` that was not done for a unit, such as its label. */
export interface AfterFailure {
  /** It changes with each failure, and is good for one more try. */
  id: string;
  serial: string;
  /** `tools.label`. */
  call: string;
  message: string;
  /** It is `late` once its unit is no longer shown, and is then never tried again. */
  state: "failed" | "trying" | "late";
}

/** The HTTP calls of `after` that have not got through. */
export interface Deliveries {
  waiting: number;
  /** Those that a server has rejected for good. */
  setAside: number;
  /** Why, in words. */
  details: string[];
}

/** A calibration that is overdue, or due within 30 days. */
export interface CalibrationDue {
  device: string;
  serial: string;
  /** Its last day, such as `2027-03-31`. */
  due: string;
  /** Negative once it is overdue. */
  daysLeft: number;
}

export interface SlotView {
  name: string;
  sequences: { id: string; name: string }[];
  /** The `id` of the sequence that is chosen, even if it is no longer offered. */
  sequence: string;
  phase: Phase;
  trouble: Trouble | null;
  /** A measurement that the last three units or more have all failed. */
  streak: { name: string; units: number } | null;
  run: RunView | null;
  afterFailures: AfterFailure[];
  /** Of the devices that the chosen sequence uses, soonest first. A simulation has none. */
  calibrations: CalibrationDue[];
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
  /** `null` while all get through. */
  deliveries: Deliveries | null;
  /** From `--purpose` and `--variant`. */
  purpose: Labels["purpose"];
  variant: string | null;
  /** What the next run gets. The operator gives one that is `asked`, and no test starts without it. */
  tags: { name: string; value: string | null; asked: boolean }[];
  /** From `--language`. */
  language: Language | null;
  /** The slot, from 1, that the next scan goes to, and as what. `null` if none is free. */
  target: { slot: number; takes: "serial" | "answer"; touched: boolean } | null;
  /** A serial that waits for the operator to touch or scan its slot. */
  pending: string | null;
  /** The latest scan, if it was refused. `number` rises with each refusal. */
  refusal: { number: number; code: RefusalCode; scan: string; message: string } | null;
  shift: ShiftView;
  slots: SlotView[];
}
