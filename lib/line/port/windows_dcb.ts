// A Windows port's line settings, which are kept in a struct DCB.
import { errorText, type Handle, kernel32, lastError } from "./kernel32.ts";
import { DAMAGED, describeLine, lineMismatch, type PortSettings } from "./port.ts";

// Byte offsets.
const [BAUD, FLAGS, DATA_BITS, PARITY, STOP_BITS, XON, XOFF] = [4, 8, 18, 19, 20, 21, 22];
const [ERROR_CHARACTER, SIZE] = [23, 28];

const BINARY = 0x1;
const CHECK_PARITY = 0x2;
const WAIT_FOR_CTS = 0x4;
const REPLACE_ERRORS = 0x400;
const DTR = { off: 0, on: 0x10 };
const RTS = { off: 0, on: 0x1000, handshake: 0x2000 | WAIT_FOR_CTS, rs485: 0x3000 };
const [DTR_FLAGS, RTS_FLAGS] = [0x30, 0x3000 | WAIT_FOR_CTS];
const PARITIES = ["none", "odd", "even", "mark", "space"];
const STOP_BIT_COUNTS = [1, 1.5, 2];

/** Puts these settings in a DCB. All other flags are zero: no XON/XOFF, no byte dropped. */
export function fillDcb(dcb: DataView, settings: PortSettings): void {
  // Both lines are raised by default, as Linux does: some converters draw their power from them.
  const { baud, parity, stopBits, dataBits = 8, rts = "on", dtr = "on" } = settings;
  const checks = parity === "none" ? 0 : CHECK_PARITY | REPLACE_ERRORS;
  dcb.setUint32(BAUD, baud, true);
  dcb.setUint32(FLAGS, BINARY | checks | DTR[dtr] | RTS[rts], true);
  dcb.setUint8(DATA_BITS, dataBits);
  if (checks) dcb.setUint8(ERROR_CHARACTER, DAMAGED);
  dcb.setUint8(PARITY, PARITIES.indexOf(parity));
  dcb.setUint8(STOP_BITS, STOP_BIT_COUNTS.indexOf(stopBits));
  // Unused, but SetCommState refuses a DCB in which the two are equal.
  dcb.setUint8(XON, 0x11);
  dcb.setUint8(XOFF, 0x13);
}

/** How what a driver reports differs from what was asked, if it does. */
export function dcbMismatch(dcb: DataView, asked: PortSettings): string | undefined {
  const { rts, dtr } = asked;
  const flags = dcb.getUint32(FLAGS, true);
  // A driver that heeds CTS and reports RTS as simply on will do: the port is always being read.
  const reported = (flags & RTS_FLAGS) === (RTS.on | WAIT_FOR_CTS)
    ? RTS.handshake
    : flags & RTS_FLAGS;
  if (rts && reported !== RTS[rts]) return `its driver refused rts: ${rts}`;
  if (dtr && (flags & DTR_FLAGS) !== DTR[dtr]) return `its driver refused dtr: ${dtr}`;
  return lineMismatch(asked, {
    baud: dcb.getUint32(BAUD, true),
    parity: PARITIES[dcb.getUint8(PARITY)],
    stopBits: STOP_BIT_COUNTS[dcb.getUint8(STOP_BITS)],
    dataBits: dcb.getUint8(DATA_BITS),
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
  if (set) return dcbMismatch(dcb, settings);
  const why = errorText(lastError());
  return `it refuses these settings (${describeLine(settings)}): ${why}`;
}
