import type { Framing } from "./modbus_framing.ts";
import type { Table } from "./modbus_pdu.ts";
import type { Request } from "./request.ts";

/** What a protocol may know of a device, to put its frames into words. */
export interface Speaker {
  address: number;
  /** Whether it is behind a Modbus TCP gateway. */
  converts: boolean;
  exceptions?: Record<number, string>;
  registerName(table: Table, address: number): string | undefined;
}

/** All that the bench loader, the simulator, `trace` and `scan` need to know of a protocol. */
export interface Protocol {
  /** As a bench file and `scan` write it. */
  name: string;
  /** Two devices on a bus may have the same address only if this differs. */
  addressSpace: string;
  /** Whether a Modbus TCP gateway can carry it. If so, it must have a `framing`. */
  convertible: boolean;
  /** Whether its device has the line to itself and no frames, so that its driver uses `link.talk`. */
  talks?: boolean;
  /** How it frames a Modbus PDU on a serial line. Without it, a driver uses `link.send` only. */
  framing?: Framing;
  /** The length of the whole request that the bytes begin with, if they do. */
  requestLength(bytes: Uint8Array): number | undefined;
  /** Whether a request has this address. */
  isFor(request: Uint8Array, address: number): boolean;
  /** The reply with which a simulated device refuses a request that is for it. */
  refusal(request: Uint8Array, code: number): Uint8Array;
  /** What bytes say, for a person, or `undefined` unless they are exactly one frame. */
  meaning(bytes: Uint8Array, direction: "sent" | "received", speaker: Speaker): string | undefined;
  /**
   * The reads with which `scan` asks whether any device has an address. An empty list skips the
   * address. Without this method, `scan` tries the probe of each model that has the protocol.
   */
  knocks?(address: number, converts: boolean): Request<unknown>[];
}
