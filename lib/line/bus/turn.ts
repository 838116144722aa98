/** One turn in a conversation with a device that has its line to itself. */
export interface Turn {
  /** Without it, the turn only listens. */
  send?: Uint8Array;
  /** `adjust` is a write that can move no output. */
  effect: "read" | "write" | "adjust";
  /** Milliseconds beyond the time on the line: the bus's time-out, or 0 without `hear`. */
  wait?: number;
  /**
   * Called once, before sending, with the latest 64 KiB of what no turn has heard. `lost` says that
   * more came, or that the connection is a new one. Without it, a turn that has `hear` discards
   * those bytes, and any other leaves them to the next.
   */
  earlier?(bytes: Uint8Array, lost: boolean): void;
  /**
   * Takes each piece after that, and returns true when it is done. A turn that only listens calls
   * it first with no bytes. Without it, what comes is kept for the next turn.
   */
  hear?(piece: Uint8Array): boolean;
  /** Whether it goes on a new connection. Means nothing on a serial port. */
  reconnect?: boolean;
  /** Whether `send` is a log-in line of the bench file, whose variables a real port fills in. */
  isLogIn?: boolean;
}

/** Whether a turn uses up what came before it. */
export function takesEarlier({ earlier, hear }: Turn): boolean {
  return earlier !== undefined || hear !== undefined;
}
