import { warn } from "../../base/warning.ts";

/** An open byte stream. Its one reader runs from open to close and hands all to a listener. */
export interface Port {
  /** Sends a frame in one write. A failure is thrown, or reported to the listener as a loss. */
  write(bytes: Uint8Array): void;
  /** Hands over, now, any bytes that have arrived and that the reader has not yet woken for. */
  poll?(): void;
  /** Gives what a turn is to write, where a log-in's bytes differ from those that are recorded. */
  outgoing?(bytes: Uint8Array, isLogIn: boolean): Uint8Array;
  /** With `abort`, bytes that have not left yet never will. */
  close(abort?: boolean): Promise<void>;
}

/** Where a port's bytes go. */
export interface PortListener {
  data(bytes: Uint8Array): void;
  /**
   * A character failed its parity check. It is among the bytes that come next, as {@link DAMAGED}
   * if the driver says which it is. A checksum will notice that; a listener with none must act here.
   */
  damaged?(): void;
  /** The adapter was unplugged, or the connection closed. */
  lost(reason: string): void;
}

/** Stands for a character with bad parity. It is no character of ASCII or UTF-8, and no white space. */
export const DAMAGED = 0xff;

/** A device may hold a write up by CTS for this many milliseconds. Then the port counts as lost. */
export const LONGEST_HOLD = 2000;

/** Why a port is lost whose bytes do not leave. */
export function whyStuck({ rts }: PortSettings): string {
  return rts === "handshake"
    ? `CTS stayed off for ${LONGEST_HOLD / 1000} s, and rts: handshake sends nothing without it`
    : "it takes no more bytes";
}

/** For bytes that were still held up when their port was closed, so that no request can fail. */
export function warnOfUnsent(settings: PortSettings): void {
  warn(`the last bytes for ${settings.port} were not sent: ${whyStuck(settings)}`);
}

/** Opens a port. Throws a `RunError` of kind `port` that says why it cannot. */
export type PortOpener = (listener: PortListener) => Promise<Port>;

/** A port's name and its line settings. */
export interface PortSettings {
  port: string;
  baud: number;
  parity: "none" | "even" | "odd";
  stopBits: 1 | 2;
  /** 8 unless given. */
  dataBits?: 7 | 8;
  /** What RTS does: it turns an RS-485 driver on for sending, pairs with CTS, or keeps a level. */
  rts?: "rs485" | "handshake" | "on" | "off";
  dtr?: "on" | "off";
}

/** How long a number of bytes take on the line, in milliseconds. */
export function transferTime(settings: PortSettings, bytes: number): number {
  const bits = 1 + (settings.dataBits ?? 8) + settings.stopBits +
    Number(settings.parity !== "none");
  return bytes * bits * 1000 / settings.baud;
}

/** The settings in words, for a driver that refuses them without saying which. */
export function describeLine({ baud, dataBits, parity, stopBits, rts, dtr }: PortSettings): string {
  return Object.entries({ baud, dataBits, parity, stopBits, rts, dtr })
    .flatMap(([key, value]) => value === undefined ? [] : `${key}: ${value}`).join(", ");
}

/** A serial port of this machine. Listing it does not open it. */
export interface PortInfo {
  port: string;
  /** A path that stays the same when the adapter is plugged in again. */
  stablePath?: string;
  description?: string;
  /** `0403:6001`. */
  usbId?: string;
}

/** A UART's divider cannot hit every rate; frames survive an error up to about this. */
const BAUD_TOLERANCE = 0.02;

/** How the settings that a driver reports differ from those asked for, if they do. */
export function lineMismatch(
  asked: PortSettings,
  { baud, parity, stopBits, dataBits }: {
    baud: number;
    parity: string;
    stopBits: number;
    dataBits: number;
  },
): string | undefined {
  if (Math.abs(baud - asked.baud) > asked.baud * BAUD_TOLERANCE) {
    return `its driver set ${baud} baud when asked for ${asked.baud}`;
  }
  if (parity !== asked.parity) {
    return `its driver set parity ${parity} when asked for ${asked.parity}`;
  }
  if (stopBits !== asked.stopBits) {
    return `its driver set ${stopBits} stop bits when asked for ${asked.stopBits}`;
  }
  const bits = asked.dataBits ?? 8;
  return dataBits === bits ? undefined : `its driver refused ${bits} data bits`;
}
