// The line is set through the kernel's termios2, not glibc's cfsetspeed, whose baud constants
// differ between versions.
import { errno, libc, strerror } from "./libc.ts";
import { lineMismatch, type PortSettings } from "./port.ts";

const TCGETS2 = 0x802c542an;
const TCSETS2 = 0x402c542bn;
const TIOCGSERIAL = 0x541en;
const TIOCSSERIAL = 0x541fn;
const ASYNC_LOW_LATENCY = 0x2000;

const BOTHER = 0x1000;
const CSIZE_8 = 0x30;
const CSTOPB = 0x40;
const CREAD = 0x80;
const PARENB = 0x100;
const PARODD = 0x200;
const CLOCAL = 0x800;

// struct termios2, as 32-bit words, and VMIN as a byte.
const [CFLAG, ISPEED, OSPEED, WORDS] = [2, 9, 10, 11];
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
  return lineMismatch(asked, {
    baud,
    parity: cflag & PARENB ? (cflag & PARODD ? "odd" : "even") : "none",
    stopBits: cflag & CSTOPB ? 2 : 1,
    eightBits: (cflag & CSIZE_8) === CSIZE_8,
  });
}

/** Puts a terminal in raw mode with these settings and reads them back. Returns what went wrong. */
export function setLine(fd: number, settings: PortSettings): string | undefined {
  // Every input, output and local flag is zero: no flow control, no translation, no echo.
  const termios = new Uint32Array(WORDS);
  termios[CFLAG] = (BAUD_CODES[settings.baud] ?? BOTHER) | CSIZE_8 | CREAD | CLOCAL |
    (settings.stopBits === 2 ? CSTOPB : 0) |
    { none: 0, even: PARENB, odd: PARENB | PARODD }[settings.parity];
  termios[ISPEED] = termios[OSPEED] = settings.baud;
  // With VMIN at 1, a read of nothing means a hang-up, and "nothing yet" is EAGAIN.
  new Uint8Array(termios.buffer)[VMIN_BYTE] = 1;
  if (libc().ioctl(fd, TCSETS2, termios) < 0 || libc().ioctl(fd, TCGETS2, termios) < 0) {
    return `it is not a serial port, or refuses these settings (${strerror(errno())})`;
  }
  return mismatch(settings, termios[CFLAG], termios[OSPEED]);
}

/** Asks a USB adapter to pass bytes on at once; an FTDI holds them 16 ms. Not all drivers can. */
export function askForLowLatency(fd: number): void {
  const FLAGS = 4;
  const serial = new Int32Array(18);
  if (libc().ioctl(fd, TIOCGSERIAL, serial) < 0) return;
  serial[FLAGS] |= ASYNC_LOW_LATENCY;
  libc().ioctl(fd, TIOCSSERIAL, serial);
}
