// A Windows port's line settings, which are kept in a struct DCB.
import { errorText, type Handle, kernel32, lastError } from "./kernel32.ts";
import { lineMismatch, type PortSettings } from "./port.ts";

// Byte offsets.
const [BAUD, FLAGS, DATA_BITS, PARITY, STOP_BITS, XON, XOFF, SIZE] = [4, 8, 18, 19, 20, 21, 22, 28];

const BINARY = 0x1;
const DTR_ON = 0x10;
const RTS_ON = 0x1000;
const PARITIES = ["none", "odd", "even", "mark", "space"];
const STOP_BIT_COUNTS = [1, 1.5, 2];

/** Puts these settings in a DCB. All other flags are zero: no flow control, no byte replaced. */
export function fillDcb(dcb: DataView, { baud, parity, stopBits }: PortSettings): void {
  dcb.setUint32(BAUD, baud, true);
  // Both lines are raised, as Linux does: some converters draw their power from them.
  dcb.setUint32(FLAGS, BINARY | DTR_ON | RTS_ON, true);
  dcb.setUint8(DATA_BITS, 8);
  dcb.setUint8(PARITY, PARITIES.indexOf(parity));
  dcb.setUint8(STOP_BITS, STOP_BIT_COUNTS.indexOf(stopBits));
  // Unused, but SetCommState refuses a DCB in which the two are equal.
  dcb.setUint8(XON, 0x11);
  dcb.setUint8(XOFF, 0x13);
}

function dcbMismatch(dcb: DataView, asked: PortSettings): string | undefined {
  return lineMismatch(asked, {
    baud: dcb.getUint32(BAUD, true),
    parity: PARITIES[dcb.getUint8(PARITY)],
    stopBits: STOP_BIT_COUNTS[dcb.getUint8(STOP_BITS)],
    eightBits: dcb.getUint8(DATA_BITS) === 8,
  });
}

/** Gives a port these settings and no time-outs, and reads them back. Returns what went wrong. */
export function setLine(handle: Handle, settings: PortSettings): string | undefined {
  const { GetCommState, SetCommState, SetCommTimeouts } = kernel32();
  const bytes = new Uint8Array(SIZE);
  const dcb = new DataView(bytes.buffer);
  dcb.setUint32(0, SIZE, true);
  if (!GetCommState(handle, bytes)) return `it is not a serial port: ${errorText(lastError())}`;
  fillDcb(dcb, settings);
  const set = SetCommState(handle, bytes) && SetCommTimeouts(handle, new Uint32Array(5)) &&
    GetCommState(handle, bytes);
  return set ? dcbMismatch(dcb, settings) : `it refuses these settings: ${errorText(lastError())}`;
}
