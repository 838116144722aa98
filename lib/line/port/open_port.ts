import { RunError } from "../../base/errors.ts";
import { lazy } from "../../base/lazy.ts";
import type * as Linux from "./linux_serial.ts";
import type { Port, PortOpener, PortSettings } from "./port.ts";
import { openGateway, parseGateway } from "./tcp_port.ts";
import type * as Windows from "./windows_serial.ts";

/** A UART drops the eighth bit, which would turn a "»" in a value into the ";" that ends a command. */
function sevenBitsOnly(port: Port): Port {
  return {
    write(bytes) {
      const wide = bytes.find((byte) => byte > 0x7f);
      if (wide === undefined) return port.write(bytes);
      throw new RunError("port", `dataBits: 7 cannot carry the byte 0x${wide.toString(16)}`);
    },
    poll: () => port.poll?.(),
    close: () => port.close(),
  };
}

/** The opener for a real port: a gateway, or a serial port of this system. */
export function realPort(settings: PortSettings, os: string = Deno.build.os): PortOpener {
  const open = opener(settings, os);
  return settings.dataBits === 7 ? (listener) => open(listener).then(sevenBitsOnly) : open;
}

function opener(settings: PortSettings, os: string): PortOpener {
  return async (listener) => {
    const gateway = parseGateway(settings.port);
    if (gateway) return await openGateway(settings.port, gateway, listener);
    if (os === "linux") {
      const linux = await lazy<typeof Linux>(import.meta.resolve("./linux_serial.ts"));
      return linux.openLinuxSerial(settings, listener);
    }
    if (os === "windows") {
      const windows = await lazy<typeof Windows>(import.meta.resolve("./windows_serial.ts"));
      return windows.openWindowsSerial(settings, listener);
    }
    throw new RunError(
      "port",
      `cannot open ${settings.port}: serial ports are not supported on ` +
        `${os === "darwin" ? "macOS" : os}. Use a gateway (tcp:// or modbus-tcp://), or --sim`,
    );
  };
}
