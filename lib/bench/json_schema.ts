// JSON Schemas for editors. They know the usual spellings; we read more.
import { toJsonSchema } from "../base/deps/json_schema.ts";
import * as v from "../base/deps/valibot.ts";
import type { Instrument } from "./instruments/instrument.ts";
import { INSTRUMENTS } from "./instruments/models.ts";
import { BENCH_ONLY, BY_NAME, PROFILE_FORMAT } from "./profile.ts";
import { benchSchema, deviceSchema } from "./schema.ts";
import { SHIPPED_PROFILES } from "./shipped_profiles.ts";

interface Schema {
  properties?: Record<string, Schema>;
  additionalProperties?: Schema | boolean;
  required?: string[];
  [keyword: string]: unknown;
}

const DRAFT = "http://json-schema.org/draft-07/schema#";
const PROFILE: Schema = {
  type: "string",
  description: "A profile's path from this file, or the name of one that comes with loopcheck",
  examples: SHIPPED_PROFILES,
};

function convert(schema: v.GenericSchema): Schema {
  const { $schema: _, ...rest } = toJsonSchema(schema, { errorMode: "ignore" });
  return rest as Schema;
}

function entryOf(instrument: Instrument): Schema {
  const entry = convert(deviceSchema(instrument));
  if (!instrument.addresses) delete entry.properties!.address;
  return entry;
}

/** An entry of which the other file may hold any part. */
function partOf(instrument: Instrument): Schema {
  const entry = entryOf(instrument);
  for (const key of BY_NAME) {
    const point = entry.properties![key]?.additionalProperties;
    if (typeof point === "object") point.required = [];
  }
  return { ...entry, required: entry.required!.filter((key) => !instrument.options?.[key]) };
}

/** A model's entry with a profile, and if that is another shape, without one. */
function entriesOf(instrument: Instrument): Schema[] {
  const [whole, part] = [entryOf(instrument), partOf(instrument)];
  const named = { ...part, properties: { ...part.properties, profile: PROFILE } };
  if (JSON.stringify(whole) === JSON.stringify(part)) return [named];
  return [whole, { ...named, required: [...part.required!, "profile"] }];
}

/** The bench file's JSON Schema. */
export function benchJsonSchema(): object {
  const schema = convert(benchSchema(v.unknown()));
  schema.properties!.devices.additionalProperties = { anyOf: INSTRUMENTS.flatMap(entriesOf) };
  const after = (schema.properties!.after.items as Schema).properties!;
  // A single one is read as a list of one.
  for (const key of ["when", "sequence"]) after[key] = { anyOf: [after[key], after[key].items] };
  return { ...schema, $schema: DRAFT, title: "loopcheck bench file" };
}

/** A profile's JSON Schema. */
export function profileJsonSchema(): object {
  const anyOf = INSTRUMENTS.map(partOf).map((part) => {
    const own = Object.entries(part.properties!).filter(([key]) => !BENCH_ONLY.includes(key));
    const properties = { format: { const: PROFILE_FORMAT }, ...Object.fromEntries(own) };
    return { ...part, properties, required: [] };
  });
  return { $schema: DRAFT, title: "loopcheck profile", anyOf };
}
