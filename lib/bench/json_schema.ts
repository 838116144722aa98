import { toJsonSchema } from "../base/deps/json_schema.ts";
import * as v from "../base/deps/valibot.ts";
import { INSTRUMENTS } from "./instruments/models.ts";
import { benchSchema, deviceSchema } from "./schema.ts";

/** The bench file's JSON Schema, for editors. It knows the usual spellings; we read more. */
export function benchJsonSchema(): object {
  const schema = benchSchema(v.union(INSTRUMENTS.map(deviceSchema)));
  return { ...toJsonSchema(schema, { errorMode: "ignore" }), title: "loopcheck bench file" };
}
