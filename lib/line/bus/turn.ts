/** The most bytes that are kept between turns, and that one turn can hear. */
export const MAX_BUFFERED = 16 * 2 ** 20;

/** What has happened on the line since the last turn. */
export interface Gap {
  /** More bytes came than the turn is given. */
  dropped: boolean;
  /** The connection is a new one. */
  renewed: boolean;
  /** The device has been silent for long enough to have restarted. Only with `reportsIdle`. */
  idle: boolean;
}

/** One turn in a conversation with a device that has its line to itself. */
export interface Turn {
  /** Without it, the turn only listens. */
  send?: Uint8Array;
  /** `adjust` is a write that can move no output. */
  effect: "read" | "write" | "adjust";
  /** Milliseconds beyond the time on the line: the bus's time-out, or 0 without `hear`. */
  wait?: number;
  /**
   * Called once, before sending, with the latest bytes that no turn has heard. Without it, a turn
   * that has `hear` discards those bytes, and any other leaves them to the next.
   */
  earlier?(bytes: Uint8Array, gap: Gap): void;
  /** The most bytes that `earlier` is given: 64 KiB by default. They all go in the recording. */
  maxEarlier?: number;
  /**
   * Takes each piece after that, and returns true when it is done. A turn that only listens calls
   * it first with no bytes. Without it, what comes is kept for the next turn.
   */
  hear?(piece: Uint8Array): boolean;
  /** More bytes than this for `hear` are an error: {@link MAX_BUFFERED} by default. */
  maxHeard?: number;
  reportsIdle?: boolean;
  /** Whether it goes on a new connection. Means nothing on a serial port. */
  reconnect?: boolean;
  /** Whether `send` is a log-in line of the bench file, whose variables a real port fills in. */
  isLogIn?: boolean;
}

/** Whether a turn uses up what came before it. */
export function takesEarlier({ earlier, hear }: Turn): boolean {
  return earlier !== undefined || hear !== undefined;
}
