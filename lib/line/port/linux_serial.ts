import { RunError } from "../../base/errors.ts";
import { DescriptorPort } from "./descriptor_port.ts";
import { EACCES, EBUSY, ENOENT, EPERM, errno, libc, openTerminal, strerror } from "./libc.ts";
import { warnOfOtherHolders } from "./linux_holders.ts";
import type { Port, PortListener, PortSettings } from "./port.ts";
import { askForLowLatency, setLine } from "./termios.ts";

const LOCK_EXCLUSIVE_NOW = 2 | 4;
const TIOCEXCL = 0x540cn;
const TCFLSH = 0x540bn;
const TCIFLUSH = 0n;

const IN_USE =
  "it is in use by another program. If that is loopcheck, wait for it to end. Otherwise close that program";

function groupOf(path: string): string {
  try {
    const gid = String(Deno.statSync(path).gid);
    const groups = Deno.readTextFileSync("/etc/group").split("\n").map((line) => line.split(":"));
    return groups.find((fields) => fields[2] === gid)?.[0] ?? gid;
  } catch {
    return "dialout";
  }
}

function explain(code: number, path: string): string {
  if (code === EBUSY) return IN_USE;
  if (code === ENOENT) {
    return "there is no such port. Check that the adapter is plugged in, or run: loopcheck ports";
  }
  if (code !== EACCES && code !== EPERM) return strerror(code);
  const group = groupOf(path);
  return `permission denied. The port belongs to the group "${group}": join it with ` +
    `"sudo usermod -aG ${group} $USER", then log in again`;
}

/** Opens a Linux serial port, raw and locked. */
export function openLinuxSerial(settings: PortSettings, listener: PortListener): Port {
  const path = settings.port;
  const fd = openTerminal(path);
  if (fd < 0) throw new RunError("port", `cannot open ${path}: ${explain(errno(), path)}`);
  // The lock comes first: the settings of a port that is in use are not ours to change.
  const trouble = libc().flock(fd, LOCK_EXCLUSIVE_NOW) < 0 ? IN_USE : setLine(fd, settings);
  if (trouble) {
    libc().close(fd);
    throw new RunError("port", `cannot open ${path}: ${trouble}`);
  }
  const realPath = Deno.realPathSync(path);
  // TIOCEXCL also keeps out programs that ignore flock. On a pty it would outlive this process.
  if (!realPath.startsWith("/dev/pts/")) libc().ioctlValue(fd, TIOCEXCL, 0n);
  askForLowLatency(fd);
  libc().ioctlValue(fd, TCFLSH, TCIFLUSH);
  const port = new DescriptorPort(fd, listener);
  // Beside the first requests, so that it holds up neither a run nor safe state.
  const search = warnOfOtherHolders(path, realPath);
  return {
    write: (bytes) => port.write(bytes),
    poll: () => port.poll(),
    close: () => port.close().then(() => search),
  };
}
