import type { BusSettings } from "../line/bus/transport.ts";
import * as v from "../base/deps/valibot.ts";
import type { Device } from "./device.ts";
import type { DeviceSettings, Instrument } from "./instruments/instrument.ts";
import type { AfterEntry } from "./services/call.ts";
import { AFTER } from "./services/schema.ts";
import { NO_BUS } from "./services/service.ts";
import { type Simulation, simulationSchema } from "./sim/schema.ts";

/** The newest bench format. A file with no `format` is format 1. */
export const BENCH_FORMAT = 1;

/** A validated bench file, with its defaults filled in. */
export interface Bench {
  format: number;
  name: string;
  buses: Record<string, BusSettings>;
  devices: Record<string, Device>;
  simulation: Simulation;
  after?: AfterEntry[];
  /** Where its commands run, if it has any and was read from a file. It is no key of the file. */
  folder?: string;
}

function about<Schema extends v.GenericSchema>(text: string, schema: Schema) {
  return v.pipe(schema, v.description(text));
}

function between(min: number, max: number) {
  return v.pipe(v.number(), v.minValue(min), v.maxValue(max));
}

function whole(min: number, max: number) {
  return v.pipe(v.number(), v.integer(), v.minValue(min), v.maxValue(max));
}

/** A bus's or a device's name. Dots and colons would be ambiguous in wires and faults. */
const name = v.pipe(
  v.string(),
  v.regex(/^[^\s.:,=]{1,64}$/, "a name has 1 to 64 characters, and no space or . : , ="),
);

const gap = v.optional(about("Milliseconds of quiet before each request", between(0, 10_000)));

/** Editors take an unquoted `on` for true. */
function level<const Word extends string>(text: string, words: Word[]) {
  return v.optional(v.pipe(
    v.union([v.picklist([...words, "on", "off"]), v.boolean()]),
    v.description(text),
    v.transform((value) =>
      value === true ? "on" as const : value === false ? "off" as const : value
    ),
  ));
}

const bus = v.strictObject({
  port: about("/dev/ttyUSB0, COM10, tcp://host:4001 or modbus-tcp://host:502", v.string()),
  baud: v.optional(whole(300, 4_000_000), 9600),
  parity: v.optional(v.picklist(["none", "even", "odd"]), "none"),
  stopBits: v.optional(v.picklist([1, 2]), 1),
  dataBits: v.optional(v.picklist([7, 8])),
  rts: level("RS-485 direction, RTS/CTS flow control, or a fixed level", ["rs485", "handshake"]),
  dtr: level<never>("The level of DTR while the port is open", []),
  timeout: v.optional(
    about("Milliseconds that a device may take to answer", between(1, 60_000)),
    500,
  ),
  retries: v.optional(about("Tries after the first", whole(0, 20)), 2),
  gap,
  echo: v.optional(
    about("Whether the adapter echoes", v.union([v.literal("auto"), v.boolean()])),
    "auto",
  ),
});

const DAY_WANTED = "write a day as year-month-day, such as 2027-03-31";
const filled = v.pipe(v.string(), v.nonEmpty("it has no value"));

/** `Date` would take 30 February for a day in March. */
const isDay = (text: string) => new Date(text).toJSON()?.startsWith(text) ?? false;

const calibration = v.optional(v.strictObject({
  serial: about("The instrument's serial number", filled),
  certificate: about("The number of its calibration certificate", filled),
  due: about(
    "The last day on which the calibration holds, such as 2027-03-31",
    v.pipe(v.string(), v.regex(/^\d{4}-\d\d-\d\d$/, DAY_WANTED), v.check(isDay, DAY_WANTED)),
  ),
}));

/** The entry of a device of one model. */
export function deviceSchema(
  { model, addresses, options, isService }: Instrument,
): v.GenericSchema<unknown, DeviceSettings> {
  if (isService) {
    return v.pipe(
      v.strictObject({ model: v.literal(model), calibration, ...options }),
      v.transform((entry) => ({ ...entry, model, bus: NO_BUS, address: 0, allow: [] })),
    );
  }
  return v.strictObject({
    model: v.literal(model),
    bus: about("The name of its bus", v.string()),
    // Whether 0 will do depends on the bus. A stored bench has 0 where there are no addresses.
    address: addresses ? whole(0, addresses[1]) : v.optional(v.literal(0), 0),
    gap,
    allow: v.optional(
      about("Protected methods and settings that sequences may use", v.array(v.string())),
      [],
    ),
    role: v.optional(about("unit marks the product under test", v.picklist(["unit"]))),
    poweredBy: v.optional(about("The output that powers a unit, such as psu.output1", v.string())),
    calibration,
    ...options,
  });
}

/** A bench file whose devices have this schema. */
export function benchSchema<Entry>(
  device: v.GenericSchema<unknown, Entry>,
): v.GenericSchema<unknown, Omit<Bench, "devices"> & { devices: Record<string, Entry> }> {
  return v.strictObject({
    format: v.optional(v.literal(BENCH_FORMAT), BENCH_FORMAT),
    name: v.optional(v.string(), "bench"),
    buses: v.optional(v.record(name, bus), {}),
    devices: v.optional(v.record(name, device), {}),
    simulation: v.optional(simulationSchema, {}),
    after: v.optional(AFTER),
  });
}
