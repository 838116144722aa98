// The output that powers a unit.
import { reject, type Source } from "../base/input/conform.ts";
import { findName, suggest } from "../base/words.ts";
import { INSTRUMENT } from "./device.ts";
import type { Bench } from "./schema.ts";

/** An output that powers a unit. `off` is the value at its terminal when it is safe. */
export interface Supply {
  device: string;
  output: string;
  off: number;
}

/** What powers a device, if the bench says. */
export function supplyOf({ devices }: Bench, unit: string): Supply | undefined {
  const [device, output] = devices[unit].poweredBy?.split(/\.(.*)/) ?? [];
  // Recovery joins two benches, and one may lack the other's supply.
  const settings = devices[device];
  const off = settings?.[INSTRUMENT].offLevels?.(settings)[output];
  return off === undefined ? undefined : { device, output, off };
}

/** Checks each `poweredBy`, and gives it the bench's own letter case. */
export function checkSupplies({ devices }: Bench, source: Source): void {
  for (const [name, unit] of Object.entries(devices)) {
    if (unit.poweredBy === undefined) continue;
    const complain = (message: string) => reject(source, ["devices", name, "poweredBy"], message);
    if (unit.role !== "unit") complain("it needs role: unit");
    const [typed, typedOutput] = unit.poweredBy.split(/\.(.*)/);
    if (!typedOutput) complain(`"${unit.poweredBy}" should read like psu.output1`);
    const device = findName(typed, Object.keys(devices)) ??
      complain(`no device "${typed}". ${suggest(typed, Object.keys(devices))}`);
    const supply = devices[device];
    if (supply.role === "unit") complain(`${device} is a unit. Name an instrument's output`);
    const outputs = Object.keys(supply[INSTRUMENT].offLevels?.(supply) ?? {});
    const output = findName(typedOutput, outputs) ?? complain(
      `${device} has no output "${typedOutput}" that can be set, and is off at its safe value. ` +
        suggest(typedOutput, outputs),
    );
    unit.poweredBy = `${device}.${output}`;
  }
}
