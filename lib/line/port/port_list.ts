import { dirname, join } from "node:path";
import { exists } from "../../base/files.ts";
import type { PortInfo } from "./port.ts";

function namesIn(folder: string): string[] {
  return exists(folder) ? [...Deno.readDirSync(folder)].map(({ name }) => name) : [];
}

function attribute(folder: string, name: string): string | undefined {
  try {
    return Deno.readTextFileSync(join(folder, name)).trim();
  } catch {
    return undefined;
  }
}

function usbInfo(device: string): Pick<PortInfo, "description" | "usbId"> {
  for (let folder = device; folder !== dirname(folder); folder = dirname(folder)) {
    const vendor = attribute(folder, "idVendor");
    if (!vendor) continue;
    const words = ["manufacturer", "product", "serial"].map((name) => attribute(folder, name));
    return {
      description: words.filter(Boolean).join(" "),
      usbId: `${vendor}:${attribute(folder, "idProduct")}`,
    };
  }
  return {};
}

/** The ports that Linux describes under `root`. */
export function linuxPorts(root = "/"): PortInfo[] {
  const links = ["by-id", "by-path"].map((kind) => join(root, "dev/serial", kind))
    .flatMap((folder) => namesIn(folder).map((name) => join(folder, name))).filter(exists);
  return namesIn(join(root, "sys/class/tty")).flatMap((name) => {
    const folder = join(root, "sys/class/tty", name);
    // Consoles have no device, and type 0 is a UART that the kernel reserves and nobody fitted.
    if (!exists(join(folder, "device")) || attribute(folder, "type") === "0") return [];
    const port = join(root, "dev", name);
    const stablePath = links.find((link) => Deno.realPathSync(link) === port);
    return [{ port, stablePath, ...usbInfo(Deno.realPathSync(join(folder, "device"))) }];
  });
}

/** This machine's serial ports, in order of name. */
export async function listPorts(): Promise<PortInfo[]> {
  const ports = Deno.build.os === "windows"
    ? (await import("./windows_port_list.ts")).windowsPorts()
    : Deno.build.os === "linux"
    ? linuxPorts()
    : [];
  return ports.sort((a, b) => a.port.localeCompare(b.port, "en", { numeric: true }));
}
