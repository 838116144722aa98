/** An open byte stream. Its one reader runs from open to close and hands all to a listener. */
export interface Port {
  /** Sends a frame in one write. A failure is thrown, or reported to the listener as a loss. */
  write(bytes: Uint8Array): void;
  /** Hands over, now, any bytes that have arrived and that the reader has not yet woken for. */
  poll?(): void;
  close(): Promise<void>;
}

/** Where a port's bytes go. */
export interface PortListener {
  data(bytes: Uint8Array): void;
  /** The adapter was unplugged, or the connection closed. */
  lost(reason: string): void;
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
  const bits = 1 + (settings.dataBits ?? 8) + settings.stopBits + Number(settings.parity !== "none");
  return bytes * bits * 1000 / settings.baud;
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
  { baud, parity, stopBits, eightBits }: {
    baud: number;
    parity: string;
    stopBits: number;
    eightBits: boolean;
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
  return eightBits ? undefined : "its driver refused 8 data bits";
}
