import { textProtocol } from "../../../line/protocol/text.ts";
import type { DeviceSettings, Instrument } from "../instrument.ts";
import { ratingsOf } from "../ratings.ts";
import { ScpiDevice } from "./driver.ts";
import { isOutput, OPTIONS, readActs, type ScpiOptions } from "./points.ts";
import { numberFor } from "./replies.ts";
import { checkPoints } from "./rules.ts";
import { ScpiTwin } from "./twin.ts";

type Settings = DeviceSettings<ScpiOptions>;

/** Any instrument that speaks SCPI. */
export const scpi: Instrument<"scpi", ScpiDevice> = {
  model: "scpi",
  revision: 2,
  sweep: import.meta.resolve("./sweep.ts"),
  options: OPTIONS,
  offLevels: ({ points }: Settings) =>
    Object.fromEntries(
      Object.entries(points).flatMap(([name, point]) => {
        if (!isOutput(point) || point.type === "text" && !point.choices) return [];
        return [[name, point.choices ? numberFor(point, String(point.safe)) : Number(point.safe)]];
      }),
    ),
  completeUnit({ points }: Settings) {
    for (const point of Object.values(points)) if (point.set !== undefined) point.safe ??= "none";
  },
  protectedNames: () => ["query", "send"],
  check: (device: Settings, _bus, complain) => checkPoints(device, complain),
  protocol: ({ terminator }: Settings) => textProtocol("scpi", terminator),
  points: ({ points }: Settings) =>
    Object.fromEntries(
      Object.entries(points).map(([name, { set }]) => [name, { settable: set !== undefined }]),
    ),
  driver: (link, device: Settings) => new ScpiDevice(link, device),
  methods: { read: 1, readText: 1, write: 2, query: 1, send: 1 },
  reads: ["read", "readText"],
  readChanges: ({ points }: Settings, [name]) =>
    Object.hasOwn(points, String(name)) && readActs(points[String(name)]),
  terminals: ({ points }: Settings) => ({
    inputs: Object.keys(points),
    outputs: Object.keys(points).filter((name) => points[name].set || points[name].simulate),
    ...ratingsOf(points),
    follows: Object.fromEntries(
      Object.entries(points).map((
        [name, { simulate }],
      ) => [name, [name, simulate?.follows, simulate?.while].filter((one) => one !== undefined)]),
    ),
  }),
  twin: (device: Settings, surroundings) => new ScpiTwin(device, surroundings),
};
