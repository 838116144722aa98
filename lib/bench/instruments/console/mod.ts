import { textProtocol } from "../../../line/protocol/text.ts";
import type { DeviceSettings, Instrument } from "../instrument.ts";
import { ConsoleDevice } from "./driver.ts";
import { checkOptions, type ConsoleOptions, OPTIONS } from "./options.ts";
import { ConsoleTwin } from "./twin.ts";

type Settings = DeviceSettings<ConsoleOptions>;

/** A unit's own text or bytes. */
export const unitConsole: Instrument<"console", ConsoleDevice> = {
  model: "console",
  revision: 2,
  sweep: import.meta.resolve("./sweep.ts"),
  options: OPTIONS,
  completeUnit: (device: Settings) => void (device.safe ??= "none"),
  protectedNames: () => [],
  check: (device: Settings, _bus, complain) => checkOptions(device, complain),
  protocol: ({ terminator }: Settings) => textProtocol("console", terminator),
  driver: (link, device: Settings) => new ConsoleDevice(link, device),
  methods: { query: 2, send: 1, expect: 2, clear: 0, sendBytes: 1, readBytes: 2 },
  terminals: () => ({ inputs: [], outputs: [] }),
  twin: (device: Settings, surroundings) => new ConsoleTwin(device, surroundings),
};
