import { type Query, refusalOf } from "./modbus_pdu.ts";
import type { Reply, Request } from "./request.ts";

/** A PDU with its address, and its transaction id where the framing has one. */
export interface Envelope {
  address: number;
  pdu: Uint8Array;
  id: number;
}

/** The reply that is awaited. */
export interface Awaited<T = unknown> {
  address: number;
  /** Without it, any will do. */
  id?: number;
  query: Query<T>;
}

/** One way to put Modbus on a line: RTU, ASCII or TCP. */
export interface Framing {
  /** Whether frames carry a transaction id. Address 0 is then a unit like any other. */
  numbered?: boolean;
  wrap(envelope: Envelope): Uint8Array;
  /** Reads bytes that are exactly one sound frame. */
  unwrap(frame: Uint8Array): Envelope | undefined;
  /** The size of the frame around a PDU of this size. */
  size(pduLength: number): number;
  /** Finds the awaited reply, or its exception, among other bytes. */
  find(bytes: Uint8Array, awaited: Awaited): Found | undefined;
  /** Whether the bytes hold a frame from that address that fails its check. */
  damaged(bytes: Uint8Array, awaited: Awaited): boolean;
}

/** A PDU, and where its frame stands. */
export interface Found {
  start: number;
  end: number;
  pdu: Uint8Array;
}

/** Whether the bytes from `start`, as far as they go, begin as the query's reply must. */
export function beginsReply(bytes: Uint8Array, start: number, query: Query<unknown>): boolean {
  return query.replyHead.every((byte, i) =>
    byte === null || start + i >= bytes.length || bytes[start + i] === byte
  );
}

/** Whether a whole PDU is the query's reply or its exception. */
export function answers(pdu: Uint8Array, query: Query<unknown>): boolean {
  if (pdu.length === 2 && pdu[0] === (query.pdu[0] | 0x80)) return true;
  return pdu.length === query.replyLength && beginsReply(pdu, 0, query);
}

/** Frames a query for the bus. On a serial line, address 0 is always a broadcast. */
export function modbusRequest<T>(
  framing: Framing,
  awaited: Awaited<T> & { id: number; broadcast?: boolean },
  ownExceptions?: Record<number, string>,
): Request<T> {
  const { address, id, query } = awaited;
  const broadcast = awaited.broadcast || address === 0 && !framing.numbered;
  const finder = (wanted: Awaited) => (received: Uint8Array): Reply<T> | undefined => {
    const found = framing.find(received, wanted);
    if (!found) return undefined;
    const { start, end, pdu } = found;
    return pdu[0] & 0x80
      ? { start, end, refusal: refusalOf(pdu[1], ownExceptions) }
      : { start, end, value: query.decode(pdu) };
  };
  return {
    frame: framing.wrap({ address, id, pdu: query.pdu }),
    effect: query.effect,
    replyLength: broadcast ? 0 : framing.size(query.replyLength),
    mirrored: answers(query.pdu, query) && query.pdu[0] > 4,
    replyAddress: address,
    find: finder(awaited),
    numbered: framing.numbered ? { id, find: finder({ address, query }) } : undefined,
    damaged: (received) => framing.damaged(received, awaited),
  };
}
