import type { HttpSettings } from "../../services/call.ts";
import { HTTP_OPTIONS } from "../../services/schema.ts";
import type { DeviceSettings, Instrument } from "../instrument.ts";
import { SERVICE } from "../service_calls.ts";
import { HttpDevice } from "./driver.ts";

/** A web service, such as an MES. */
export const http: Instrument<"http", HttpDevice> = {
  ...SERVICE,
  model: "http",
  revision: 1,
  sweep: import.meta.resolve("../service_sweep.ts"),
  options: HTTP_OPTIONS,
  driver: (link, device: DeviceSettings<HttpSettings>) => new HttpDevice(link, device),
  methods: { call: 3 },
};
