// A service is a device with no bus: the bench file names each call that the host may make to it.
import type { Secrets } from "./secrets.ts";

/** What every call's entry may have. */
export interface CallSettings {
  /** In milliseconds. */
  timeout: number;
  /** Statuses or exit codes that are no error. */
  accept: number[];
  /** Those that say that the unit is bad. */
  fail: number[];
  /** The call that switches off what this one switches on. */
  safe?: string;
  /** A simulation's answer: the body, or any of `code`, `stdout` and `stderr`. */
  simulate?: unknown;
}

/** A call of an `http` device. */
export interface HttpCall extends CallSettings {
  method: "GET" | "POST" | "PUT" | "PATCH" | "DELETE";
  path: string;
}

/** A call of a `command` device. */
export interface CommandCall extends CallSettings {
  /** The program, and then its arguments. */
  run: string[];
  env?: Record<string, string>;
  /** The buses whose ports the program opens itself. */
  borrows?: string[];
}

/** The keys of an `http` device. */
export interface HttpSettings {
  url: string;
  headers: Record<string, string>;
  calls: Record<string, HttpCall>;
}

/** The keys of a `command` device. Its `env` holds for all its calls. */
export interface CommandSettings {
  env?: Record<string, string>;
  calls: Record<string, CommandCall>;
}

/** An entry of the bench's `after`. A single `when` or `sequence` is read as a list of one. */
export interface AfterEntry {
  /** `mes.report`. */
  call: string;
  when?: ("pass" | "fail" | "error" | "aborted")[];
  sequence?: string[];
}

/** What fills a call's `{name}` places. */
export type Values = Record<string, string | number | boolean>;

/** One making of a call. */
export interface Occasion {
  /** `mes.route`, for messages. */
  label: string;
  values: Values;
  /** The body, as JSON, or the standard input. */
  input?: Uint8Array;
  secrets: Secrets;
  /** Stops it. Its promise settles only once nothing of it is left running. */
  signal?: AbortSignal;
}

/** `body` is parsed if it is JSON, and is otherwise a text. Secrets are hidden. */
export interface HttpReply {
  status: number;
  body: unknown;
}

/** Secrets are hidden. */
export interface CommandReply {
  code: number;
  stdout: string;
  stderr: string;
}
