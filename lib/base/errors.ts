/** Every `error.kind` that a result can hold. */
export const ERROR_KINDS = [
  "no-reply",
  "bad-reply",
  "exception",
  "port",
  "refused",
  "usage",
  "thrown",
  "timeout",
  "nothing-judged",
  "partial",
  "sandbox",
  "storage",
  "incomplete",
  "differs",
  "internal",
  "aborted",
  "unsafe",
  "declined",
] as const;

/** Why a unit was not judged. */
export type ErrorKind = typeof ERROR_KINDS[number];

/**
 * What alone may excuse an error, where its kind would allow more: `retry` for one that is no
 * refusal by the unit, and `none` for one that puts earlier steps in doubt too.
 * @internal
 */
export type Excuse = "retry" | "none";

/** Whether `t.expectError` may ask for it. A damaged reply or a lost port is a doubt, no refusal. */
export function isExpectable({ kind, excuse }: Cause): boolean {
  return !excuse && ["no-reply", "exception", "refused"].includes(kind);
}

/**
 * An error as plain data.
 * @internal
 */
export interface Cause {
  kind: ErrorKind;
  message: string;
  excuse?: Excuse;
  /** The name of the check that the unit failed. With it, this is a fail and not an error. */
  fails?: string;
  /** The unit was silent to a `t.waitUntil`, which goes on waiting. So far, this is no fail. */
  notYet?: true;
  /** Why the unit may have had no power. With it, what `fails` the unit is an error after all. */
  unpowered?: string;
}

/** Something that goes wrong during a run, and becomes part of its result. */
export class RunError extends Error {
  override name = "RunError";
  readonly kind: ErrorKind;

  readonly excuse?: Excuse;

  constructor(kind: ErrorKind, message: string, excuse?: Excuse) {
    super(message);
    this.excuse = excuse;
    this.kind = kind;
  }
}

/** What a driver throws when it is the unit that is bad. The ledger keeps it as a failed check. */
export class UnitFailure extends RunError {
  readonly check: string;

  constructor(check: string, reason: string) {
    super("no-reply", reason, "retry");
    this.check = check;
  }
}

/** A bad reply that is the doing of the line or the bench, and so never fails a unit. */
export class LineDoubt extends RunError {}

/** A mistake that keeps a run from starting: a bad flag, bench file, sequence or recording. */
export class UsageError extends Error {
  /** Always `"UsageError"`. */
  override name = "UsageError";
}

/** The message of anything thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Anything thrown in the host, as data. What we did not foresee is `internal`. */
export function causeOf(error: unknown): Cause {
  if (!(error instanceof RunError)) return { kind: "internal", message: messageOf(error) };
  const { kind, message, excuse } = error;
  if (error instanceof UnitFailure) return { kind, message, excuse, fails: error.check };
  return excuse ? { kind, message, excuse } : { kind, message };
}

/** The system's reason for a failed file operation, without Deno's repetition of the path. */
export function reasonOf(error: unknown): string {
  if (error instanceof Deno.errors.NotFound) return "no such file or folder";
  return messageOf(error).replace(/ \(os error \d+\).*$/s, "");
}
