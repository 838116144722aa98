// A device of a loaded bench: its entry in the file, and the instrument that the entry names.
import type { Protocol } from "../line/protocol/protocol.ts";
import { modbusRtu } from "../line/protocol/protocols.ts";
import type { DeviceSettings, Instrument } from "./instruments/instrument.ts";

/** Keys a device's instrument. JSON leaves a symbol out, and `{ ...device }` keeps it. */
export const INSTRUMENT: unique symbol = Symbol("instrument");

/** A device's settings, with its instrument. */
export type Device = DeviceSettings & { readonly [INSTRUMENT]: Instrument };

/** Joins settings to the instrument of their model. */
export function deviceOf(settings: DeviceSettings, instrument: Instrument): Device {
  return { ...settings, [INSTRUMENT]: instrument };
}

/** The protocol that a device speaks. */
export function protocolOf(device: Device): Protocol {
  return device[INSTRUMENT].protocol?.(device) ?? modbusRtu;
}

/** Whether a device is one of several that a bus can tell apart. */
export function hasAddress(device: Device): boolean {
  return device[INSTRUMENT].addresses !== undefined;
}

/** Whether a sequence that declares a model may be given this device. */
export function servesAs(device: Device, model: string): boolean {
  return model === device.model || (device[INSTRUMENT].variantOf ?? []).includes(model);
}

/** What bytes to or from a device say, or `undefined` unless they are exactly one frame. */
export function frameMeaning(
  bytes: Uint8Array,
  direction: "sent" | "received",
  device: Device,
  converts: boolean,
): string | undefined {
  const instrument = device[INSTRUMENT];
  return protocolOf(device).meaning(bytes, direction, {
    address: device.address,
    converts,
    exceptions: instrument.exceptions,
    registerName: (table, address) => instrument.registerName?.(table, address, device),
  });
}

/** Whether a call is known to change nothing on the bench. */
export function onlyReads(device: Device, method: string, args: unknown[]): boolean {
  const instrument = device[INSTRUMENT];
  return (instrument.reads ?? []).includes(method) && !instrument.readChanges?.(device, args);
}
