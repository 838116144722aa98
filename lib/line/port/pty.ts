import { UsageError } from "../../base/errors.ts";
import { DescriptorPort } from "./descriptor_port.ts";
import { errno, libc, openTerminal, strerror } from "./libc.ts";
import type { Port, PortListener } from "./port.ts";
import { setLine } from "./termios.ts";

const TIOCGPTN = 0x80045430n;
const TIOCSPTLCK = 0x40045431n;

/** The device's end of a pseudo-terminal. Other programs open `path` as a serial port. */
export interface Pty extends Port {
  path: string;
}

/** Makes a new pseudo-terminal. Linux only. */
export function openPty(listener: PortListener): Pty {
  const fd = openTerminal("/dev/ptmx");
  const number = new Int32Array(1);
  const made = fd >= 0 && libc().ioctl(fd, TIOCSPTLCK, number) === 0 &&
    libc().ioctl(fd, TIOCGPTN, number) === 0;
  if (!made) throw new UsageError(`cannot make a pty: ${strerror(errno())}`);
  const path = `/dev/pts/${number[0]}`;
  // Holding the far end open keeps this end from hanging up between clients.
  const farEnd = openTerminal(path);
  setLine(farEnd, { port: path, baud: 9600, parity: "none", stopBits: 1 });
  const port = new DescriptorPort(fd, listener);
  let closed: Promise<void> | undefined;
  return {
    path,
    write: (bytes) => port.write(bytes),
    close: () => closed ??= port.close().then(() => void libc().close(farEnd)),
  };
}
