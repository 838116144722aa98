import { checkFormat } from "../base/format.ts";
import { findName, suggest } from "../base/words.ts";
import * as v from "../base/deps/valibot.ts";
import { deviceOf, hasAddress, INSTRUMENT, protocolOf } from "./device.ts";
import type { Complain, Instrument } from "./instruments/instrument.ts";
import { instrumentOf, INSTRUMENTS } from "./instruments/models.ts";
import { conform, reject, type Source } from "../base/input/conform.ts";
import { parseGateway } from "../line/port/tcp_port.ts";
import { checkSupplies } from "./supply.ts";
import { modbusRtu } from "../line/protocol/protocols.ts";
import { type Bench, BENCH_FORMAT, benchSchema, deviceSchema } from "./schema.ts";
import { checkBorrows } from "./services/borrows.ts";
import { checkAfter, checkService } from "./services/rules.ts";
import { NO_BUS, type Service } from "./services/service.ts";
import { checkSimulation } from "./sim/validate.ts";

function valueAt(data: unknown, key: string): unknown {
  if (typeof data !== "object" || data === null) return undefined;
  return Object.entries(data).find(([typed]) => findName(typed, [key]))?.[1];
}

function checkBuses({ buses }: Pick<Bench, "buses">, source: Source): void {
  const ports = new Map<string, string>();
  for (const [name, bus] of Object.entries(buses)) {
    const { port } = bus;
    const path = ["buses", name, "port"];
    if (/:\/\//.test(port) && !parseGateway(port)) {
      reject(source, path, `"${port}" should read like tcp://host:4001 or modbus-tcp://host:502`);
    }
    const serial = ["dataBits", "rts", "dtr"].find((key) => key in bus);
    if (serial && parseGateway(port)) {
      reject(source, ["buses", name, serial], "it is for a serial port. Set it in the gateway");
    }
    if (ports.has(port)) reject(source, path, `the bus "${ports.get(port)}" has this port too`);
    ports.set(port, name);
  }
}

function serviceOf(name: string, entry: object, source: Source, instrument: Instrument): Service {
  const path = ["devices", name];
  const complain: Complain = (at, message) => reject(source, [...path, ...at], message);
  const bus = valueAt(entry, "bus");
  if (bus) complain(["bus"], `the model ${instrument.model} has no bus`);
  // A stored bench has the keys that every loaded device has.
  const filledIn = bus === NO_BUS ? ["bus", "address", "allow"] : [];
  const own = Object.fromEntries(Object.entries(entry).filter(([key]) => !filledIn.includes(key)));
  const settings = conform(deviceSchema(instrument), own, source, path);
  const service = deviceOf(settings, instrument) as Service;
  checkService(service, complain);
  for (const [key, call] of service.model === "http" ? Object.entries(service.calls) : []) {
    // No schema says what a body holds, and the text "false" would count as true.
    if (source.typedAt && call.simulate !== undefined) {
      call.simulate = source.typedAt([...path, "calls", key, "simulate"]);
    }
  }
  return service;
}

function addDevice(
  bench: Bench,
  name: string,
  entry: unknown,
  source: Source,
  instruments: readonly Instrument[],
): void {
  const path = ["devices", name];
  const complain: Complain = (at, message) => reject(source, [...path, ...at], message);
  const typed = valueAt(entry, "model");
  if (typed === undefined) {
    // An unknown key is the likelier mistake, and this names it.
    conform(deviceSchema(instrumentOf("cdaq1662")), entry, source, path);
  }
  const models = v.picklist(instruments.map(({ model }) => model));
  const instrument = instrumentOf(conform(models, typed, source, [...path, "model"]), instruments);
  if (instrument.isService) {
    bench.devices[name] = serviceOf(name, entry as object, source, instrument);
    return;
  }
  const address = valueAt(entry, "address");
  // A file's values are all text, and a stored bench has the number 0.
  if (!instrument.addresses && address !== undefined && address !== 0) {
    complain(["address"], `a ${instrument.model} device has no address: it has its bus to itself`);
  }
  const device = deviceOf(conform(deviceSchema(instrument), entry, source, path), instrument);
  const busNames = Object.keys(bench.buses);
  device.bus = findName(device.bus, busNames) ??
    complain(["bus"], `no bus "${device.bus}". ${suggest(device.bus, busNames)}`);

  const bus = bench.buses[device.bus];
  const { model, bauds, parities, mostOnBus = Infinity } = instrument;
  if (bauds && !bauds.includes(bus.baud)) {
    complain(["bus"], `a ${model} runs at ${bauds.join(", ")} baud, and this bus at ${bus.baud}`);
  }
  if (parities && !parities.includes(bus.parity)) {
    complain(["bus"], `a ${model} needs parity ${parities.join(" or ")}, not ${bus.parity}`);
  }
  const protocol = protocolOf(device);
  if (!protocol.convertible && parseGateway(bus.port)?.converts) {
    complain(
      ["bus"],
      `a Modbus TCP gateway cannot carry the ${protocol.name} protocol. ` +
        (instrument.addresses
          ? "Set the gateway to pass serial bytes on unchanged, and use a tcp:// port"
          : "Use a tcp:// port"),
    );
  }
  if (bus.dataBits === 7 && protocol === modbusRtu) {
    complain(["bus"], "Modbus RTU needs 8 data bits, and this bus has 7");
  }
  const [lowest, highest] = instrument.addresses ?? [0, 0];
  if (device.address < lowest && !(device.address === 0 && parseGateway(bus.port)?.converts)) {
    const zero = device.address === 0 ? ". 0 is the broadcast, except on a modbus-tcp:// port" : "";
    complain(["address"], `a ${model} has an address from ${lowest} to ${highest}${zero}`);
  }
  const neighbours = Object.entries(bench.devices).filter(([, other]) => other.bus === device.bus);
  const [[neighbour, first] = []] = neighbours;
  if (first && !(hasAddress(first) && hasAddress(device))) {
    const alone = hasAddress(device) ? first.model : model;
    complain(
      ["bus"],
      `${neighbour} is on this bus too, and a ${alone} device needs a bus to itself`,
    );
  }
  if (neighbours.filter(([, other]) => other.model === model).length >= mostOnBus) {
    complain(["bus"], `at most ${mostOnBus} of the ${model} can share a bus`);
  }
  const rival = neighbours.find(([, other]) =>
    other.address === device.address &&
    protocolOf(other).addressSpace === protocol.addressSpace
  );
  if (rival) complain(["address"], `${rival[0]} has address ${device.address} on this bus too`);

  const protectedNames = instrument.protectedNames(device);
  device.allow = device.allow.map((word, i) =>
    findName(word, protectedNames) ??
      complain(
        ["allow", i],
        `a ${model} has nothing protected named "${word}". ${suggest(word, protectedNames)}`,
      )
  );
  if (device.role === "unit" && device.calibration) {
    complain(["calibration"], "it is for an instrument, and this device is the unit under test");
  }
  if (device.role === "unit") instrument.completeUnit?.(device);
  instrument.check?.(device, bus, complain);
  bench.devices[name] = device;
}

/** Refuses a bench from a later version. */
export function checkBenchFormat(source: Source): void {
  checkFormat(valueAt(source.data, "format"), BENCH_FORMAT, source.where(["format"]));
}

/** Checks a bench, from a file or from a recording, and fills in its defaults. */
export function validateBench(source: Source, instruments = INSTRUMENTS): Bench {
  checkBenchFormat(source);
  const outline = conform(benchSchema(v.unknown()), source.data, source);
  checkBuses(outline, source);
  const bench: Bench = { ...outline, devices: {} };
  for (const [name, entry] of Object.entries(outline.devices)) {
    addDevice(bench, name, entry, source, instruments);
  }
  checkSupplies(bench, source);
  checkAfter(bench, source);
  checkBorrows(bench, source);
  checkSimulation(bench, source);
  return bench;
}

/** Gives the devices their instruments again, in a valid bench that was sent as JSON. */
export function attachInstruments(bench: Bench): Bench {
  const devices = Object.entries(bench.devices)
    .map(([name, device]) => [name, deviceOf(device, instrumentOf(device.model))]);
  return { ...bench, devices: Object.fromEntries(devices) };
}

/**
 * The bench that a run had, from its journal. A rule that is newer than the run must not keep its
 * outputs on, so an entry that breaks one is taken as it is, with the defaults of newer keys.
 */
export function benchOfJournal(source: Source): Bench {
  try {
    return validateBench(source);
  } catch {
    const bench = attachInstruments(source.data as Bench);
    for (const [name, device] of Object.entries(bench.devices)) {
      const instrument = device[INSTRUMENT];
      const filled = v.safeParse(deviceSchema(instrument), device);
      const defaults = v.getDefaults(v.object(instrument.options ?? {})) ?? {};
      const settings = filled.success ? filled.output : { ...defaults, ...device };
      bench.devices[name] = deviceOf(settings, instrument);
    }
    return bench;
  }
}
