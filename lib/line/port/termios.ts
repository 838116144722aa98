// The line is set through the kernel's termios2, not glibc's cfsetspeed, whose baud constants
// differ between versions.
import { errno, libc, strerror } from "./libc.ts";
import { describeLine, lineMismatch, type PortSettings } from "./port.ts";

const TCGETS2 = 0x802c542an;
const TCSETS2 = 0x402c542bn;
const TIOCGSERIAL = 0x541en;
const TIOCSSERIAL = 0x541fn;
const ASYNC_LOW_LATENCY = 0x2000;

const PARMRK = 0x8;
const INPCK = 0x10;
const ISTRIP = 0x20;

const BOTHER = 0x1000;
const [CSIZE, CS7, CS8] = [0x30, 0x20, 0x30];
const CSTOPB = 0x40;
const CREAD = 0x80;
const PARENB = 0x100;
const PARODD = 0x200;
const HUPCL = 0x400;
const CLOCAL = 0x800;
const CRTSCTS = 0x80000000;

// struct termios2, as 32-bit words, and VMIN as a byte.
const [IFLAG, CFLAG, ISPEED, OSPEED, WORDS] = [0, 2, 9, 10, 11];
const VMIN_BYTE = 17 + 6;

/** Rates with a constant of their own. Other programs that share a pty understand only these. */
const BAUD_CODES: Record<number, number> = {
  1200: 0x9,
  2400: 0xb,
  4800: 0xc,
  9600: 0xd,
  19200: 0xe,
  38400: 0xf,
  57600: 0x1001,
  115200: 0x1002,
};

/** How what a driver reports differs from what was asked, if it does. */
export function mismatch(asked: PortSettings, cflag: number, baud: number): string | undefined {
  if (asked.rts === "handshake" && !(cflag & CRTSCTS)) return "its driver refused rts: handshake";
  return lineMismatch(asked, {
    baud,
    parity: cflag & PARENB ? (cflag & PARODD ? "odd" : "even") : "none",
    stopBits: cflag & CSTOPB ? 2 : 1,
    dataBits: 5 + ((cflag & CSIZE) >> 4),
  });
}

/** Puts a terminal in raw mode with these settings and reads them back. Returns what went wrong. */
export function setLine(fd: number, settings: PortSettings): string | undefined {
  // Every other flag is zero, whatever the last user left: no XON/XOFF, no translation, no echo.
  const termios = new Uint32Array(WORDS);
  const sevenBits = settings.dataBits === 7;
  // Some adapters pass the parity bit on as an eighth.
  termios[IFLAG] = (settings.parity === "none" ? 0 : INPCK | PARMRK) | (sevenBits ? ISTRIP : 0);
  // With HUPCL, Linux drops DTR and RTS at the last close, even if this process is killed.
  termios[CFLAG] = (BAUD_CODES[settings.baud] ?? BOTHER) | (sevenBits ? CS7 : CS8) | CREAD |
    CLOCAL | HUPCL | (settings.rts === "handshake" ? CRTSCTS : 0) |
    (settings.stopBits === 2 ? CSTOPB : 0) |
    { none: 0, even: PARENB, odd: PARENB | PARODD }[settings.parity];
  termios[ISPEED] = termios[OSPEED] = settings.baud;
  // With VMIN at 1, a read of nothing means a hang-up, and "nothing yet" is EAGAIN.
  new Uint8Array(termios.buffer)[VMIN_BYTE] = 1;
  if (libc().ioctl(fd, TCSETS2, termios) < 0 || libc().ioctl(fd, TCGETS2, termios) < 0) {
    return `it is not a serial port, or refuses these settings (${strerror(errno())}): ` +
      describeLine(settings);
  }
  return mismatch(settings, termios[CFLAG], termios[OSPEED]);
}

function clearControlFlag(fd: number, flag: number): void {
  const termios = new Uint32Array(WORDS);
  if (libc().ioctl(fd, TCGETS2, termios) < 0) return;
  termios[CFLAG] &= ~flag;
  libc().ioctl(fd, TCSETS2, termios);
}

/** Turns RTS/CTS off, at once. With it on, `close` waits 30 s for a byte that CTS holds in the chip. */
export function endHandshake(fd: number): void {
  clearControlFlag(fd, CRTSCTS);
}

/** Makes `close` leave DTR and RTS as they are. */
export function keepSignalsAtClose(fd: number): void {
  clearControlFlag(fd, HUPCL);
}

/** Asks a USB adapter to pass bytes on at once; an FTDI holds them 16 ms. Not all drivers can. */
export function askForLowLatency(fd: number): void {
  const FLAGS = 4;
  const serial = new Int32Array(18);
  if (libc().ioctl(fd, TIOCGSERIAL, serial) < 0) return;
  serial[FLAGS] |= ASYNC_LOW_LATENCY;
  libc().ioctl(fd, TIOCSSERIAL, serial);
}
