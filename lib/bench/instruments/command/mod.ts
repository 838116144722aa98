import type { CommandSettings } from "../../services/call.ts";
import { COMMAND_OPTIONS } from "../../services/schema.ts";
import type { DeviceSettings, Instrument } from "../instrument.ts";
import { SERVICE } from "../service_calls.ts";
import { CommandDevice } from "./driver.ts";

/** Programs on the host's computer, such as a flash tool. */
export const command: Instrument<"command", CommandDevice> = {
  ...SERVICE,
  model: "command",
  revision: 1,
  sweep: import.meta.resolve("../service_sweep.ts"),
  options: COMMAND_OPTIONS,
  driver: (link, device: DeviceSettings<CommandSettings>) => new CommandDevice(link, device),
  methods: { call: 3 },
};
