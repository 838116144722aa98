// The generic faults, and the places in a run at which each can strike.

/** One write to a device, or one piece of what it sends back. */
export interface Message {
  direction: "request" | "reply";
  bytes: Uint8Array;
}

const BYTE_FAULTS = ["lose a byte", "insert a byte", "repeat a byte", "add a line"] as const;
const MESSAGE_FAULTS = [
  "lose a message",
  "delay a message",
  "repeat a message",
  "add a line",
  "add an acknowledgement",
  "drop the connection",
  "power-cycle",
  "stop",
  "drop the connection while idle",
  "power-cycle while idle",
] as const;

/** One fault at one place. Messages are counted from 0, in both directions together. */
export interface Fault {
  kind: typeof BYTE_FAULTS[number] | typeof MESSAGE_FAULTS[number];
  message: number;
  /** Without it, the fault comes before the whole message, or `while idle` in the pause after it. */
  byte?: number;
}

/** A fault that has struck, and the message as it was before. */
export interface Strike extends Fault, Message {}

/** Every single fault, for a run whose messages are these when nothing goes wrong. */
export function faultsIn(messages: Message[]): Fault[] {
  return messages.flatMap(({ direction, bytes }, message) =>
    [
      ...MESSAGE_FAULTS.map((kind): Fault => ({ kind, message })),
      ...[...bytes.keys()].flatMap((byte) => BYTE_FAULTS.map((kind) => ({ kind, message, byte })))
        .filter(({ kind, byte }) => kind !== "add a line" || byte > 0),
    ].filter(({ kind }) => direction === "reply" || !/^add|idle$/.test(kind))
  );
}

/** A fault in words. */
export function describeStrike({ kind, message, byte, direction, bytes }: Strike): string {
  const text = new TextDecoder().decode(bytes);
  const shown = /^[\s -~]*$/.test(text) ? JSON.stringify(text) : bytes.toHex();
  return `${kind} at ${
    byte === undefined ? "" : `byte ${byte} of `
  }${direction} ${message}, ${shown}`;
}
