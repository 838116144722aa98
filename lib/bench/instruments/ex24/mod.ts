import * as v from "../../../base/deps/valibot.ts";
import { modbusAscii, wiscoAscii } from "../../../line/protocol/protocols.ts";
import { CHANNELS, HIGHEST_ADDRESS } from "../../../line/protocol/wisco.ts";
import type { DeviceSettings, Instrument } from "../instrument.ts";
import { each } from "../ratings.ts";
import { numbered } from "../modbus_twin.ts";
import { Ex24 } from "./driver.ts";
import { ACQUISITION, type Ex24Options, FIRST_MODBUS_CHANNEL, TYPE_NAMES } from "./input_types.ts";
import { Ex24Twin } from "./twin.ts";

type Settings = DeviceSettings<Ex24Options>;

const MODBUS_CHANNELS = numbered(CHANNELS).slice(FIRST_MODBUS_CHANNEL - 1);

/** Sixteen analogue inputs behind an AI210, which adds eight of its own. */
export const ex24: Instrument<"ex24", Ex24> = {
  model: "ex24",
  revision: 2,
  sweep: import.meta.resolve("./sweep.ts"),
  addresses: [0, HIGHEST_ADDRESS],
  extraTime: ACQUISITION,
  options: {
    protocol: v.optional(v.picklist(["wisco", "modbus-ascii"])),
    types: v.optional(v.record(v.string(), v.picklist(TYPE_NAMES))),
  },
  protectedNames: () => [],
  check({ address, protocol, types = {} }: Settings, _bus, complain) {
    const channels = Object.keys(types);
    if (protocol !== "modbus-ascii") {
      if (channels.length === 0) return;
      complain(
        ["types"],
        'only "protocol: modbus-ascii" takes types. Under Wisco the device reports them, and ' +
          "setTypes changes them",
      );
    }
    if (address === 0) {
      complain(["address"], `0 is the broadcast under Modbus ASCII. Use 1 to ${HIGHEST_ADDRESS}`);
    }
    if (channels.length === 0) {
      complain(["protocol"], 'Modbus ASCII cannot read the types. Give them: "types: { 9: K }"');
    }
    const stranger = channels.find((channel) => !MODBUS_CHANNELS.includes(channel));
    if (stranger !== undefined) {
      complain(
        ["types", stranger],
        `Modbus ASCII reads channels ${FIRST_MODBUS_CHANNEL} to ${CHANNELS}, got "${stranger}"`,
      );
    }
  },
  protocol: ({ protocol }: Settings) => protocol === "modbus-ascii" ? modbusAscii : wiscoAscii,
  registerName: (table, address) =>
    table === "input" && MODBUS_CHANNELS.includes(String(address + 1))
      ? `channel ${address + 1}`
      : undefined,
  // The probe has had 24 known type codes, or over Modbus ASCII all 16 registers.
  recognise: () => Promise.resolve(true),
  driver: (link, device: Settings) => new Ex24(link, device),
  methods: { read: 2, readMany: 2, readIo: 1, types: 0, setTypes: 1, shunts: 0, setShunt: 2 },
  reads: ["read", "readMany", "readIo", "types", "shunts"],
  // No command drives the digital outputs, so a simulation gives their state as it does an input's.
  terminals: () => ({
    inputs: [...numbered(CHANNELS), ...numbered(4, "di"), ...numbered(4, "do")],
    outputs: [],
    modes: each(numbered(CHANNELS), ["mA", "V", "°C"]),
  }),
  twin: (device: Settings, surroundings) => new Ex24Twin(device, surroundings),
};
