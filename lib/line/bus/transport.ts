import type { ErrorKind } from "../../base/errors.ts";
import type { PortSettings } from "../port/port.ts";
import type { Reply, Request } from "../protocol/request.ts";
import type { Turn } from "./turn.ts";

/** How a bus is driven. */
export interface BusSettings extends PortSettings {
  /** How long a device may take to answer, apart from the time on the line. */
  timeout: number;
  /** Tries after the first. */
  retries: number;
  /** The quiet before each request. Without it, the Modbus figure for the baud rate. */
  gap?: number;
  echo: "auto" | boolean;
}

/** What is seen on the line during one try. Bytes are in hex. */
export type LineEvent =
  /** Bytes that came when no reply was due: the first of them, and how many in all. */
  | { type: "stray"; bytes: string; count: number }
  /** What came before a turn, in one event or several. The first has the turn's `Gap`. */
  | { type: "unasked"; bytes?: string; dropped?: number; renewed?: true; idle?: true }
  /** A turn that sends nothing begins. */
  | { type: "listen" }
  /** `renewed` marks a run's first try on a new connection. */
  | { type: "sent"; bytes: string; renewed?: true }
  | { type: "received"; bytes: string }
  /** The deadline passed with no sound reply. Straight after a whole one: that was doubted. */
  | { type: "silence" }
  /** A turn that awaited no reply is over. */
  | { type: "silence"; unawaited: true }
  /** The try ended for another reason: the port was lost, or the run stopped. */
  | { type: "broken"; kind: ErrorKind; message: string };

/** What a line needs to keep count of a try's reply. */
export interface Claim {
  request: Request<unknown>;
  /** The same for all requests whose replies can be taken for one another. */
  voice: string;
  /** Who is asked: the voice itself, unless several devices share that. */
  device: string;
  /** Whether the request may come back as an echo. */
  echoes: boolean;
  /** How long the reply should take at most. */
  patience: number;
  /** Finds a reply that may be this try's. */
  find(bytes: Uint8Array): Reply<unknown> | undefined;
  /** Whether the try's reply is only a gateway's word that the device has not answered. */
  unheard(): boolean;
  /** Whether other bytes came with the try's reply, so that more may follow. */
  crowded(): boolean;
}

/** How a try ended. `doubted`: its reply is whole, but may be the one that an earlier try is owed. */
export type Ending = "done" | "doubted";

/** One sending of a request, and the wait for its reply. */
export interface Try {
  frame: Uint8Array;
  /** The same object for every try of one transaction. */
  transaction: object;
  /** The same object for every try of one run. */
  owner: object;
  /** A safe-state request: it goes first, and does not wait for late replies to pass. */
  urgent: boolean;
  /** Silence is likely. Its reply is counted as owed, but it neither waits for late ones nor makes others wait. */
  tentative?: boolean;
  /** The quiet before it, and the quiet that its device needs after answering. */
  gap: number;
  quietAfter: number;
  /** The time on the line, for request and reply. */
  transferTime: number;
  /** How long to wait beyond that. */
  wait: number;
  /** How long after sending a late reply may still come. 0 where no reply is due. */
  lateUntil: number;
  /** Absent where no reply is due, or none is likely. */
  claim?: Claim;
  /** Whether it goes on a new connection, if the present one has fallen silent. */
  reconnect?: boolean;
  /** Told if the line makes it wait for longer than is usual. */
  heldUp?(): void;
  /** Takes each piece that arrives. Returns true once the reply is whole. */
  accept(piece: Uint8Array): boolean;
  /** Gives the complaint, if bytes that came after the reply hold a second one. */
  secondReply(bytes: Uint8Array): string | undefined;
  observe(event: LineEvent): void;
}

/** A turn, with what a transport needs to time and record it. */
export interface TimedTurn extends Turn {
  /** The same object for every turn of one run. */
  owner: object;
  wait: number;
  /** The quiet since the last turn, before sending. */
  gap: number;
  /** Whether the port is a TCP connection, which can be renewed. */
  renewable: boolean;
  /** Whether it is a second try at safe state, which trusts no connection that has been silent. */
  wary: boolean;
  /** Whether it may move an output, and is no part of safe state. */
  drives?: boolean;
  /** The time that one byte takes on the line. */
  byteTime: number;
  /** For how many bytes of the reply that time is added to `wait`. */
  longestReply: number;
  observe(event: LineEvent): void;
}

/** The timing of a bus, real or recorded. */
export interface Transport {
  /** The clock's time until which an unanswered write, on a connection that has ended, may land. */
  readonly writeLandsBy?: number;
  /** Resolves when the reply is whole or the deadline has passed. Throws a `RunError` otherwise. */
  send(attempt: Try): Promise<Ending>;
  /** Gives the line to one run's turns. Nothing that came before is kept. */
  converse(owner: object): void;
  /** Drops what that device has said and no turn has heard. It was never recorded. */
  dropUnasked?(): void;
  /** Resolves with whether the turn was done in time. Throws a `RunError` if it was broken off. */
  talk(turn: TimedTurn): Promise<boolean>;
  /** Gives up an owner's tries, so that safe state can follow at once. */
  abandon(owner: object): void;
}

/** 3.5 characters of 11 bits, or the fixed figure above 19200 baud (Modbus over Serial Line). */
export function standardGap(baud: number): number {
  return baud > 19200 ? 1.75 : 3.5 * 11 * 1000 / baud;
}

/** The most bytes kept from one try, or from the quiet before it. Several of the longest frame. */
export const MOST_BYTES_KEPT = 2048;

/** The most owed replies that are remembered for one voice. */
export const MOST_DEBTS = 256;
