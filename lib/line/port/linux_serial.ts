import { RunError } from "../../base/errors.ts";
import { DescriptorPort } from "./descriptor_port.ts";
import {
  EACCES,
  EBUSY,
  ENOENT,
  EPERM,
  errno,
  libc,
  openTerminal,
  openTerminalAside,
  strerror,
} from "./libc.ts";
import { warnOfOtherHolders } from "./linux_holders.ts";
import { Outflow } from "./linux_outflow.ts";
import { setSignals } from "./linux_signals.ts";
import { unmarking } from "./parity_marks.ts";
import { type Port, type PortListener, type PortSettings, warnOfUnsent, whyStuck } from "./port.ts";
import { isSimulated } from "./simulated_ports.ts";
import { askForLowLatency, endHandshake, setLine } from "./termios.ts";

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

/** A pty has no parity, no 7 bits and no modem lines, and the twins behind one need none. */
async function settingsFor(asked: PortSettings): Promise<PortSettings> {
  const { port, baud, parity, stopBits, dataBits, rts, dtr } = asked;
  const plain = parity === "none" && dataBits !== 7 && !rts && !dtr;
  return plain || !await isSimulated(port) ? asked : { port, baud, parity: "none", stopBits };
}

async function openDescriptor({ port: path, rts }: PortSettings): Promise<number> {
  // If its last user was killed while CTS held bytes up, opening waits until Linux gives them up.
  let fd = rts === "handshake" ? await openTerminalAside(path) : -1;
  if (fd < 0) fd = openTerminal(path);
  if (fd < 0) throw new RunError("port", `cannot open ${path}: ${explain(errno(), path)}`);
  return fd;
}

/** A port whose RTS is at work while bytes leave, and may be given back only once they have. */
function portWithOutflow(
  fd: number,
  settings: PortSettings,
  listener: PortListener,
  restore: () => void,
): Port {
  const outflow = new Outflow(fd, settings, () => {
    if (open) port.lose(whyStuck(settings));
    else warnOfUnsent(settings);
  });
  let open = true;
  const port = new DescriptorPort(fd, listener, async () => {
    open = false;
    await outflow.ended();
    if (settings.rts === "handshake") endHandshake(fd);
    restore();
    await libc().closeAside(fd);
  });
  return {
    write(bytes) {
      if (open) outflow.add(bytes.length);
      port.write(bytes);
    },
    poll: () => port.poll(),
    close: () => port.close(),
  };
}

/** Opens a Linux serial port, raw and locked. */
export async function openLinuxSerial(asked: PortSettings, listener: PortListener): Promise<Port> {
  const settings = await settingsFor(asked);
  const { port: path, parity, rts } = settings;
  const fd = await openDescriptor(settings);
  // The lock comes first: the settings of a port that is in use are not ours to change.
  const trouble = libc().flock(fd, LOCK_EXCLUSIVE_NOW) < 0 ? IN_USE : setLine(fd, settings);
  const outcome = trouble ?? setSignals(fd, settings);
  if (typeof outcome === "string") {
    libc().close(fd);
    throw new RunError("port", `cannot open ${path}: ${outcome}`);
  }
  const realPath = Deno.realPathSync(path);
  // TIOCEXCL also keeps out programs that ignore flock. On a pty it would outlive this process.
  if (!realPath.startsWith("/dev/pts/")) libc().ioctlValue(fd, TIOCEXCL, 0n);
  askForLowLatency(fd);
  libc().ioctlValue(fd, TCFLSH, TCIFLUSH);
  const reader = parity === "none" ? listener : unmarking(listener);
  const port = rts === "handshake" || rts === "rs485"
    ? portWithOutflow(fd, settings, reader, outcome)
    : new DescriptorPort(fd, reader);
  // Beside the first requests, so that it holds up neither a run nor safe state.
  const search = warnOfOtherHolders(path, realPath);
  return {
    write: (bytes) => port.write(bytes),
    poll: () => port.poll?.(),
    close: () => port.close().then(() => search),
  };
}
