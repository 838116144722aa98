/** Bytes that come back, and how long after the request was written. */
export interface Piece {
  delay: number;
  bytes: Uint8Array;
}

/** Where the replies to a master's requests go. */
export interface Receiver {
  receive(pieces: Piece[]): void;
}
