// The services among a bench's devices.
import { type Device, INSTRUMENT } from "../device.ts";
import type { CommandSettings, HttpSettings } from "./call.ts";

/** A device with no bus. Its `model` says which keys it has. */
export type Service =
  & Device
  & ({ model: "http" } & HttpSettings | { model: "command" } & CommandSettings);

/** What a service has for its `bus`. No bus can have this name. */
export const NO_BUS = "";

/** Whether a device has no bus, and is reached by the calls that its entry names. */
export function isService(device: Device): device is Service {
  return device[INSTRUMENT].isService === true;
}
