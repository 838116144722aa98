// Whether two benches can work side by side, however their files name the ports.
import { exists } from "../../base/files.ts";
import { hasAddress, protocolOf } from "../../bench/device.ts";
import type { Bench } from "../../bench/schema.ts";
import { borrowedBuses } from "../../bench/services/borrows.ts";
import { isService } from "../../bench/services/service.ts";
import { addressesOf } from "../../line/port/gateway_address.ts";
import { parseGateway } from "../../line/port/tcp_port.ts";

/** For each port's name, all that it leads to, each spelt one way. */
export type Places = Map<string, string[]>;

async function placesOfPort(name: string): Promise<string[]> {
  const gateway = parseGateway(name);
  if (!gateway) {
    return [(name.startsWith("/") && exists(name) ? Deno.realPathSync(name) : name).toLowerCase()];
  }
  // A name that cannot be found now must not stop the station. The devices' locks still hold.
  const addresses = await addressesOf(gateway.hostname).catch(() => []);
  return [gateway.hostname.toLowerCase(), ...addresses].map((host) => `${host} ${gateway.port}`);
}

export async function placesOf(benches: Bench[]): Promise<Places> {
  const ports = new Set(benches.flatMap(({ buses }) => Object.values(buses).map((b) => b.port)));
  return new Map(
    await Promise.all([...ports].map(async (port) => [port, await placesOfPort(port)] as const)),
  );
}

const converts = (port: string) => parseGateway(port)?.converts ?? false;

/** Over Modbus TCP, 0 and 255 both mean the server itself. */
const unitOf = (address: number, port: string) => converts(port) && address === 255 ? 0 : address;

/** Why two slots cannot work side by side, if they cannot. */
export function clash(a: Bench, b: Bench, places: Places): string | undefined {
  let mismatch: string | undefined;
  for (const [name, one] of Object.entries(a.devices)) {
    for (const [otherName, other] of Object.entries(b.devices)) {
      if (isService(one) || isService(other)) continue;
      const [bus, otherBus] = [a.buses[one.bus], b.buses[other.bus]];
      const [here, there] = [places.get(bus.port)!, places.get(otherBus.port)!];
      if (!here.some((place) => there.includes(place))) continue;
      const port = bus.port === otherBus.port ? bus.port : `${bus.port} (also ${otherBus.port})`;
      const lone = [one, other].find((device) => !hasAddress(device));
      if (lone) {
        return `"${name}" and "${otherName}" are both on ${port}, and a ${lone.model} device needs ` +
          "a port to itself. Slots may share a bus, but never a device";
      }
      const isOneSpace = protocolOf(one).addressSpace === protocolOf(other).addressSpace;
      if (isOneSpace && unitOf(one.address, bus.port) === unitOf(other.address, otherBus.port)) {
        return `"${name}" and "${otherName}" are both address ${one.address} on ${port}. ` +
          "Slots may share a bus, but never a device";
      }
      if (borrowedBuses(a).includes(one.bus) || borrowedBuses(b).includes(other.bus)) {
        return `they share ${port}, which a command borrows. Give each slot its own port`;
      }
      const broadcast = [...one.allow, ...other.allow].find((word) => /^broadcast/.test(word));
      if (broadcast) return `they share ${port}, where ${broadcast} would reach both`;
      // Two names make two connections, and only a Modbus TCP server keeps those apart.
      if (bus.port !== otherBus.port && converts(bus.port) && converts(otherBus.port)) continue;
      const [ours, theirs] = [bus, otherBus].map((one) => ({
        ...one,
        dataBits: one.dataBits ?? 8,
      }));
      const key = (["port", "baud", "parity", "stopBits", "dataBits", "rts", "dtr"] as const)
        .find((key) => ours[key] !== theirs[key]);
      if (key) mismatch ??= `they share ${port}, and must give it the same ${key}`;
    }
  }
  return mismatch;
}
