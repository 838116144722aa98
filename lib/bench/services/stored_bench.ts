import type { Bench } from "../schema.ts";
import { isService } from "./service.ts";

/** Stands for a header's value in a stored bench. */
export const NOT_STORED = "[not stored]";

/** A bench as a recording or a journal may hold it: with no header's value, and no folder. */
export function storedBench({ folder: _, ...bench }: Bench): Bench {
  const devices = Object.entries(bench.devices).map(([name, device]) => {
    if (!isService(device) || device.model !== "http") return [name, device];
    const headers = Object.keys(device.headers).map((header) => [header, NOT_STORED]);
    return [name, { ...device, headers: Object.fromEntries(headers) }];
  });
  return { ...bench, devices: Object.fromEntries(devices) };
}
