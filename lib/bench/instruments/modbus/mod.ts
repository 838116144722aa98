import { modbusAscii, modbusRtu } from "../../../line/protocol/protocols.ts";
import type { DeviceSettings, Instrument } from "../instrument.ts";
import { ModbusDevice } from "./driver.ts";
import { checkMap, checkSafeValues, type ModbusOptions, OPTIONS } from "./points.ts";
import { MapTwin } from "./twin.ts";

type Settings = DeviceSettings<ModbusOptions>;

/** Any other Modbus device. */
export const modbus: Instrument<"modbus", ModbusDevice> = {
  model: "modbus",
  revision: 2,
  addresses: [1, 255],
  options: OPTIONS,
  protectedNames: () => [],
  check: (device: Settings, _bus, complain) => checkMap(device, complain),
  checkFile: (device: Settings, complain) => checkSafeValues(device, complain),
  protocol: ({ protocol }: Settings) => protocol === "modbus-ascii" ? modbusAscii : modbusRtu,
  registerName: (table, address, { registers }: Settings) =>
    Object.keys(registers).find((name) =>
      registers[name].table === table && registers[name].address === address
    ),
  driver: (link, device: Settings) => new ModbusDevice(link, device),
  methods: { read: 1, write: 2 },
  terminals: ({ registers }: Settings) => ({
    inputs: Object.keys(registers),
    outputs: Object.keys(registers).filter((name) => registers[name].writable),
  }),
  twin: (device: Settings, surroundings) => new MapTwin(device, surroundings),
};
