import type { PortInfo } from "./port.ts";
import { subkeys, textValues } from "./windows_registry.ts";

/** Each serial driver names its ports here, for as long as they are present. */
const PRESENT = "HARDWARE\\DEVICEMAP\\SERIALCOMM";
/** Every device that was ever installed, as bus\model\instance. */
const DEVICES = "SYSTEM\\CurrentControlSet\\Enum";

function describe(device: string): Pick<PortInfo, "description" | "usbId"> {
  const ids = /VID_([\da-f]{4})[&+]PID_([\da-f]{4})/i.exec(device);
  // A name may read "@file.inf,%key%;The text, with %1;(arguments)".
  const description = textValues(device).get("FriendlyName")?.replace(/^@[^;]*;([^;]*).*/, "$1")
    .replace(/\s*\((COM\d+|%1)\)$/, "");
  return { description, usbId: ids ? `${ids[1]}:${ids[2]}`.toLowerCase() : undefined };
}

/** The ports that Windows describes in its registry. */
export function windowsPorts(): PortInfo[] {
  const devices = Map.groupBy(
    subkeys(DEVICES).flatMap(subkeys).flatMap(subkeys),
    (device) => textValues(`${device}\\Device Parameters`).get("PortName"),
  );
  return [...new Set(textValues(PRESENT).values())].map((port) => {
    // An adapter that is long gone may claim the same name; no description beats a wrong one.
    const claimants = devices.get(port) ?? [];
    return claimants.length === 1 ? { port, ...describe(claimants[0]) } : { port };
  });
}
