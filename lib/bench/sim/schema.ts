import * as v from "../../base/deps/valibot.ts";
import { VERBATIM } from "../../base/input/conform.ts";

/** A number of a part that differs from one unit to the next. */
export interface PartParam {
  nominal: number;
  tolerance?: number;
  sigma?: number;
}

/** What a part puts out. */
export interface PartOutput {
  value: string;
  unit?: string;
  lag?: number;
  noise?: number;
  hysteresis?: number;
  min?: number;
  max?: number;
}

/** A model of the product, or of anything else between the instruments. */
export interface Part {
  /** The unit of each input. */
  inputs: Record<string, string>;
  params: Record<string, PartParam>;
  outputs: Record<string, PartOutput>;
}

/** The `simulation` of a bench file, with its defaults filled in. */
export interface Simulation {
  parts?: Record<string, Part>;
  wires: string[];
  inputs: Record<string, number>;
  seed: number;
}

function about<Schema extends v.GenericSchema>(text: string, schema: Schema) {
  return v.pipe(schema, v.description(text));
}

const number = v.pipe(v.number(), v.finite());
const size = (text: string) => v.optional(about(text, v.pipe(number, v.minValue(0))));
const unit = v.pipe(v.string(), VERBATIM, v.trim(), v.description('Such as mA, or "" for none'));

const partName = v.pipe(
  v.string(),
  v.regex(/^[^\s.:,=]{1,64}$/, "a name has 1 to 64 characters, and no space or . : , ="),
);

const word = v.pipe(
  v.string(),
  v.regex(
    /^[A-Za-z_\u00c0-\uffff][\w\u00c0-\uffff]{0,63}$/,
    "a name in a part has letters, digits and _, and does not begin with a digit",
  ),
);

const param = v.strictObject({
  nominal: about("Its value, unless a fault sets it", number),
  tolerance: size("How far from nominal the specification lets it be"),
  sigma: size("Its standard deviation in production"),
});

const output = v.strictObject({
  value: about(
    "A formula over the part's inputs and parameters",
    v.pipe(v.string(), v.maxLength(2000, "a formula has at most 2000 characters")),
  ),
  unit: v.optional(unit),
  lag: size("A first-order time constant, in milliseconds"),
  noise: size("The standard deviation of each reading"),
  hysteresis: size("The difference between a falling and a rising output"),
  min: v.optional(number),
  max: v.optional(number),
});

const part = v.strictObject({
  inputs: v.optional(about("The unit of each input", v.record(word, unit)), {}),
  params: v.optional(v.record(word, param), {}),
  outputs: v.record(word, output),
});

export const simulationSchema = v.strictObject({
  parts: v.optional(about("Models of what is between the instruments", v.record(partName, part))),
  wires: v.optional(about('Such as "source.1 -> meter.1"', v.array(v.string())), []),
  inputs: v.optional(about("Such as meter.3: 2.5", v.record(v.string(), v.number())), {}),
  seed: v.optional(about("Changes the simulated noise", v.number()), 0),
});
