import { RunError } from "../../base/errors.ts";
import { lazy } from "../../base/lazy.ts";
import type { PortOpener, PortSettings } from "./port.ts";
import { openGateway, parseGateway } from "./tcp_port.ts";
import type * as Windows from "./windows_serial.ts";

/** The opener for a real port: a gateway, or a serial port of this system. */
export function realPort(settings: PortSettings, os: string = Deno.build.os): PortOpener {
  return async (listener) => {
    const gateway = parseGateway(settings.port);
    if (gateway) return await openGateway(settings.port, gateway, listener);
    if (os === "linux") {
      return (await import("./linux_serial.ts")).openLinuxSerial(settings, listener);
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
