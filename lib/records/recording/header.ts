import type { Bench } from "../../bench/schema.ts";
import { isService } from "../../bench/services/service.ts";
import * as v from "../../base/deps/valibot.ts";
import type { RunFacts } from "../../verdict/events.ts";
import { finite } from "../../verdict/messages.ts";
import { PURPOSES } from "../../verdict/result.ts";
import { isTags } from "../../verdict/tags.ts";
import { SOURCE_FILES, SOURCE_LINKS } from "./sources.ts";

/** The version of a recording's structure, and of what the sandbox does with its seed and times. */
export const RECORDING_FORMAT = 4;

const text = v.string();
const values = v.record(text, v.unknown());

/** The sequence named the limits file, or `--limits` overrode the one that it named. */
const LIMITS_ORIGIN = v.picklist(["sequence", "override"]);
export type LimitsOrigin = v.InferOutput<typeof LIMITS_ORIGIN>;

export const HEADER = v.object({
  type: v.literal("header"),
  format: v.picklist([1, 2, 3, RECORDING_FORMAT]),
  /** The release that wrote it. */
  loopcheck: text,
  source: v.picklist(["hardware", "simulation"]),
  id: text,
  serial: v.nullable(text),
  /** Formats 1 and 2 lack these three. `tags` are those that the run was given. */
  variant: v.optional(v.nullable(text)),
  tags: v.optional(v.custom<Record<string, string>>(isTags, "expected an object of texts")),
  purpose: v.optional(v.picklist(PURPOSES)),
  station: text,
  operator: v.nullable(text),
  /** What the sequence's clock read while its module loaded. */
  loadedAt: v.pipe(text, v.isoTimestamp()),
  startedAt: v.pipe(text, v.isoTimestamp()),
  orderedAt: v.optional(v.pipe(text, v.isoTimestamp())),
  slot: v.optional(text),
  seed: text,
  /** `path` is relative to the project, and `fromRecording` to this file's folder. */
  sequence: v.object({ name: text, path: text, fromRecording: text }),
  hashes: v.object({
    sequence: text,
    bench: text,
    limits: v.nullable(text),
    imports: v.optional(text),
  }),
  git: v.optional(v.object({ commit: v.pipe(text, v.hexadecimal()), dirty: v.boolean() })),
  /** In force, and those of them that came from neither the sequence nor its variant. */
  params: values,
  overrides: values,
  /** `--timeout` in milliseconds, or `null`. Recordings from before 1.3.0 lack it. */
  timeoutOverride: v.optional(v.nullable(finite)),
  faults: v.array(text),
  limits: v.array(v.object({
    name: text,
    step: v.optional(text),
    sequence: v.optional(text),
    variant: v.optional(text),
    stray: v.optional(v.literal(true)),
    bounds: v.object({
      min: v.optional(finite),
      max: v.optional(finite),
      nominal: v.optional(finite),
      equals: v.optional(v.union([text, finite, v.boolean()])),
      equalsNumber: v.optional(finite),
      matches: v.optional(text),
      unit: v.optional(text),
      guardBand: v.optional(v.union([finite, v.literal("uncertainty")])),
    }),
    where: text,
  })),
  /** For each declared device: its name in the bench, and the revision of its driver. */
  devices: v.record(text, v.object({ name: text, revision: finite })),
  busRevision: finite,
  /** The limits file, if there was one: `path` from the project, and `fromRecording` as above. */
  limitsFile: v.optional(
    v.object({ path: text, fromRecording: text, origin: v.optional(LIMITS_ORIGIN) }),
  ),
  /** The name of the bench's file, and its content. */
  benchFile: text,
  bench: v.unknown(),
  /** The bench file, from the project. Recordings from before 1.3.0 lack it. */
  benchPath: v.optional(text),
  /** The text of each profile that came with loopcheck and is in `bench`, by its name. */
  shippedProfiles: v.optional(v.record(text, text)),
  /** The sequence and the project's files that it imports, unless they were left out. */
  sources: v.optional(SOURCE_FILES),
  sourceLinks: v.optional(SOURCE_LINKS),
});

/** The first line of a recording. */
export type Header = Omit<v.InferOutput<typeof HEADER>, "bench"> & { bench: Bench };

/** The declared devices, but not the unit, nor a service that has no calibration. */
function instrumentsOf({ devices, bench }: Header): RunFacts["instruments"] {
  return Object.fromEntries(
    Object.entries(devices).flatMap(([alias, { name }]) => {
      const device = bench.devices[name];
      const { model, role, calibration } = device;
      if (role === "unit" || isService(device) && !calibration) return [];
      return [[alias, { name, model, identity: null, ...calibration }]];
    }),
  );
}

/** What a header says of its run. */
export function factsOf(header: Header): RunFacts {
  const { id, source, serial, station, operator, startedAt, params, faults, hashes } = header;
  return {
    id,
    source,
    serial,
    variant: header.variant ?? null,
    tags: header.tags ?? {},
    purpose: header.purpose ?? "production",
    sequence: { name: header.sequence.name, path: header.sequence.path },
    bench: header.bench.name,
    station,
    operator,
    startedAt,
    ...(header.orderedAt && { orderedAt: header.orderedAt }),
    ...(header.slot && { slot: header.slot }),
    params,
    faults,
    hashes,
    ...(header.git && { git: header.git }),
    rows: header.limits,
    instruments: instrumentsOf(header),
  };
}

/** For each declared device, its name in the bench. */
export function benchNamesOf({ devices }: Header): Record<string, string> {
  return Object.fromEntries(Object.entries(devices).map(([alias, { name }]) => [alias, name]));
}
