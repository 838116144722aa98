/** `read` and `write` are safe to repeat. `once` is not: a reset, say. */
export type Effect = "read" | "write" | "once";

/** A device's refusal of a request. */
export interface Refusal {
  code: number;
  /** The code and its meaning, in words. */
  text: string;
  /** Whether asking again may help. */
  busy: boolean;
  /** It is no "no" from the device, which was not reached, or has not decided. */
  undecided?: boolean;
  /** It is a gateway's word that the device did not answer in time. */
  silence?: boolean;
  /** It is a gateway's word that it has no route to the address. */
  noRoute?: boolean;
}

/** A reply, and where it stands among the bytes received. */
export type Reply<T> = { start: number; end: number } & ({ value: T } | { refusal: Refusal });

/** All that a bus needs to know of a request, in any protocol. */
export interface Request<T> {
  frame: Uint8Array;
  effect: Effect;
  /** The longest reply, in bytes, for the deadline. 0 for a broadcast, which has none. */
  replyLength: number;
  /** Whether the reply is the request again, and so looks like an adapter's echo. */
  mirrored: boolean;
  /** The address that the reply carries, where the protocol gives it one. */
  replyAddress?: number;
  /** Finds the first whole, sound reply, whatever else is among the bytes. */
  find(received: Uint8Array): Reply<T> | undefined;
  /** Where the reply carries its request's number: that, and a `find` that takes any number. */
  numbered?: { id: number; find(received: Uint8Array): Reply<T> | undefined };
  /** Whether the bytes hold what began as the reply and failed its checksum or syntax. */
  damaged(received: Uint8Array): boolean;
}
