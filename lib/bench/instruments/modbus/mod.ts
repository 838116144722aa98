import { modbusAscii, modbusRtu } from "../../../line/protocol/protocols.ts";
import type { DeviceSettings, Instrument } from "../instrument.ts";
import { decode, safeWords } from "./codec.ts";
import { ratingsOf } from "../ratings.ts";
import { ModbusDevice } from "./driver.ts";
import { hasSafeValue, type ModbusOptions, OPTIONS, pointsOf, sourceOf } from "./points.ts";
import { checkMap, checkSafeValues } from "./rules.ts";
import { MapTwin } from "./twin.ts";

type Settings = DeviceSettings<ModbusOptions>;

/** Any other Modbus device. */
export const modbus: Instrument<"modbus", ModbusDevice> = {
  model: "modbus",
  revision: 2,
  sweep: import.meta.resolve("./sweep.ts"),
  addresses: [1, 255],
  options: OPTIONS,
  offLevels: (device: Settings) =>
    Object.fromEntries([...pointsOf(device)].flatMap(([name, point]) => {
      const words = hasSafeValue(point) && point.type !== "text" && safeWords(point);
      return words ? [[name, decode(point, words)]] : [];
    })),
  completeUnit({ registers }: Settings) {
    for (const point of Object.values(registers)) if (point.writable) point.safe ??= "none";
  },
  protectedNames: () => [],
  check: (device: Settings, _bus, complain) => checkMap(device, complain),
  checkFile: (device: Settings, complain) => checkSafeValues(device, complain),
  protocol: ({ protocol }: Settings) => protocol === "modbus-ascii" ? modbusAscii : modbusRtu,
  registerName: (table, address, device: Settings) =>
    [...pointsOf(device)].filter(([, point]) =>
      [point, sourceOf(point)].some((at) => at.table === table && at.address === address)
    ).map(([name]) => name).join(", ") || undefined,
  points: ({ registers }: Settings) =>
    Object.fromEntries(
      Object.entries(registers).map(([name, { writable }]) => [name, { settable: writable }]),
    ),
  driver: (link, device: Settings) => new ModbusDevice(link, device),
  methods: { read: 1, readMany: 1, readText: 1, write: 2 },
  reads: ["read", "readMany", "readText"],
  terminals: ({ registers }: Settings) => ({
    inputs: Object.keys(registers),
    outputs: Object.keys(registers).filter((name) => registers[name].writable),
    ...ratingsOf(registers),
    follows: Object.fromEntries(
      Object.entries(registers).map(([name, { readAt }]) => [name, readAt ? [] : [name]]),
    ),
  }),
  twin: (device: Settings, surroundings) => new MapTwin(device, surroundings),
};
