// The models that `scan` looks for.
import * as v from "../../base/deps/valibot.ts";
import { type Device, deviceOf } from "../../bench/device.ts";
import { instrumentOf, INSTRUMENTS } from "../../bench/instruments/models.ts";
import { deviceSchema } from "../../bench/schema.ts";

/** The models that can be recognised, as they would be at an address, in any order. */
export function candidatesAt(address: number, baud: number, among = INSTRUMENTS): Device[] {
  return among.flatMap((instrument) => {
    const { model, addresses, recognise, bauds } = instrument;
    if (!addresses || !recognise || bauds && !bauds.includes(baud)) return [];
    const parsed = v.safeParse(deviceSchema(instrument), { model, bus: "main", address });
    return parsed.success ? [deviceOf(parsed.output, instrument)] : [];
  });
}

/** What a device counts as until a model fits. */
export function strangerAt(address: number): Device {
  return deviceOf({ model: "modbus", bus: "main", address, allow: [] }, instrumentOf("modbus"));
}
