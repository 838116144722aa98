// Runs a device's driver over its recorded bytes, with today's description of it.
import { type Device, INSTRUMENT } from "../../bench/device.ts";
import { BUS_REVISION } from "../../line/bus/bus.ts";
import type { Recording } from "../../records/recording/reader.ts";
import { DriverCheck } from "../replay/driver_check.ts";
import type { Use } from "./edit_reach.ts";

/** How far today's description fits the recorded bytes. */
export interface Decoded {
  /** The jobs that would have sent the same bytes, and ended in the same way. */
  fitting: Set<number>;
  /** The calls among them that give another value today. */
  values: Map<number, unknown>;
  /** The first job that would have gone otherwise. Later ones are not tried. */
  misfit?: Use;
}

/**
 * `uses` are the device's own jobs, by id. The recorded revision does not matter here: where today's
 * driver sends the same bytes, it would have got the same replies.
 */
export async function decodeAgain(
  { header, events }: Recording,
  { name, device }: { name: string; device: Device },
  uses: Map<number, Use>,
): Promise<Decoded> {
  const devices = { ...header.bench.devices, [name]: device };
  // Its neighbours go along, since the bus learns from any of them whether its adapter echoes.
  const onBus = Object.entries(header.devices)
    .filter(([, { name }]) => devices[name].bus === device.bus)
    .map(([alias, { name }]) => [alias, { name, revision: devices[name][INSTRUMENT].revision }]);
  const drivers = new DriverCheck({
    ...header,
    bench: { ...header.bench, devices },
    devices: Object.fromEntries(onBus),
    busRevision: BUS_REVISION,
  });
  const decoded: Decoded = { fitting: new Set(), values: new Map() };
  for (const event of events) {
    if (event.type !== "return") {
      drivers.note(event);
      continue;
    }
    const difference = await drivers.check(event);
    const use = uses.get(event.id);
    if (!use) continue;
    if (!drivers.follows(use.job.device)) return { ...decoded, misfit: use };
    if (difference?.outcome && use.job.type === "call") {
      decoded.values.set(event.id, difference.outcome.value);
    } else if (difference) return { ...decoded, misfit: use };
    decoded.fitting.add(event.id);
  }
  return decoded;
}
