import * as v from "../../base/deps/valibot.ts";

/** The `simulation` of a bench file, with its defaults filled in. */
export interface Simulation {
  wires: string[];
  inputs: Record<string, number>;
  seed: number;
}

function about<Schema extends v.GenericSchema>(text: string, schema: Schema) {
  return v.pipe(schema, v.description(text));
}

export const simulationSchema = v.strictObject({
  wires: v.optional(about('Such as "source.1 -> meter.1"', v.array(v.string())), []),
  inputs: v.optional(about("Such as meter.3: 2.5", v.record(v.string(), v.number())), {}),
  seed: v.optional(about("Changes the simulated noise", v.number()), 0),
});
