// What the host and a command's keeper say to each other, as one line of JSON each.

/** The keeper's first line. Until the host has answered it, nothing has been started. */
export const READY = "ready";

/** The most that a command may print on each of its two outputs, in bytes. */
export const MAX_OUTPUT = 1024 * 1024;

/** What to run. It goes through a pipe, because it may hold secrets. */
export interface Order {
  program: string;
  args: string[];
  folder: string;
  env: Record<string, string>;
  /** The standard input, in base64. */
  input?: string;
  /** In milliseconds. */
  timeout: number;
}

/** Why a command is over. */
export type Ending =
  | { how: "exited"; code: number }
  | { how: "not-started"; reason: string }
  | { how: "timed-out" | "too-much" | "stopped" | "unstoppable" };

/** The keeper's last line. */
export type Outcome = Ending & { stdout: string; stderr: string };
