// RTS and DTR of a Linux serial port.
import { errno, libc, strerror } from "./libc.ts";
import type { PortSettings } from "./port.ts";
import { keepSignalsAtClose } from "./termios.ts";

const TIOCMGET = 0x5415n;
const TIOCMBIS = 0x5416n;
const TIOCMBIC = 0x5417n;
const TIOCGRS485 = 0x542en;
const TIOCSRS485 = 0x542fn;

const TIOCM_DTR = 0x2;
const TIOCM_RTS = 0x4;

// struct serial_rs485, as 32-bit words, and its flags.
const [FLAGS, WORDS] = [0, 8];
const SER_RS485_ENABLED = 0x1;
const SER_RS485_RTS_ON_SEND = 0x2;
const SER_RS485_RTS_AFTER_SEND = 0x4;

/** The port's RS-485 settings. They are all zero if its driver has none. */
function rs485Of(fd: number): Uint32Array<ArrayBuffer> {
  const rs485 = new Uint32Array(WORDS);
  libc().ioctl(fd, TIOCGRS485, rs485);
  return rs485;
}

/** Whether the driver switches RTS for RS-485, as a board with a built-in transceiver does from boot. */
function isInRs485Mode(fd: number): boolean {
  return Boolean(rs485Of(fd)[FLAGS] & SER_RS485_ENABLED);
}

/** Turns RS-485 mode on, with the polarity and delays that the system gave. Returns what went wrong. */
function enterRs485Mode(fd: number): string | undefined {
  const rs485 = rs485Of(fd);
  rs485[FLAGS] |= SER_RS485_ENABLED |
    (rs485[FLAGS] & SER_RS485_RTS_AFTER_SEND ? 0 : SER_RS485_RTS_ON_SEND);
  const why = libc().ioctl(fd, TIOCSRS485, rs485) < 0 ? ` (${strerror(errno())})` : "";
  if (!why && isInRs485Mode(fd)) return undefined;
  return `its driver refused rts: rs485${why}. ` +
    "Most USB adapters switch direction by themselves, and need no rts";
}

function setLevel(fd: number, line: "rts" | "dtr", level: "on" | "off"): string | undefined {
  const bit = line === "rts" ? TIOCM_RTS : TIOCM_DTR;
  const lines = Int32Array.of(bit);
  const refusal = `its driver refused ${line}: ${level}`;
  if (libc().ioctl(fd, level === "on" ? TIOCMBIS : TIOCMBIC, lines) < 0) {
    return `${refusal} (${strerror(errno())})`;
  }
  // A driver may be able to set a line, and not to report it.
  if (libc().ioctl(fd, TIOCMGET, lines) < 0) return undefined;
  return Boolean(lines[0] & bit) === (level === "on") ? undefined : refusal;
}

/**
 * Sets what `rts` and `dtr` ask for, but the handshake, which is a line setting. Returns what went
 * wrong, or a function that ends an RS-485 mode which it began: the port's next user would keep it.
 */
export function setSignals(fd: number, { rts, dtr }: PortSettings): string | (() => void) {
  const nothing = () => {};
  const trouble = dtr && setLevel(fd, "dtr", dtr);
  if (trouble || !rts) return trouble ?? nothing;
  if (isInRs485Mode(fd)) {
    return rts === "rs485" ? nothing : `it is in RS-485 mode, which rules out rts: ${rts}`;
  }
  if (rts === "handshake") return nothing;
  if (rts !== "rs485") return setLevel(fd, "rts", rts) ?? nothing;
  const before = rs485Of(fd);
  return enterRs485Mode(fd) ?? (() => {
    libc().ioctl(fd, TIOCSRS485, before);
    // The transceiver must be left listening, or it jams the bus.
    const listensWithRtsOn = before[FLAGS] & SER_RS485_RTS_AFTER_SEND;
    setLevel(fd, "rts", listensWithRtsOn ? "on" : "off");
    if (!listensWithRtsOn) return;
    keepSignalsAtClose(fd);
    setLevel(fd, "dtr", "off");
  });
}
