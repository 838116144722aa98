// Units drawn as production would make them, and how often the sequence judges one wrongly.
import { UsageError } from "../../base/errors.ts";
import { inOrder } from "../../base/in_order.ts";
import { normal, seededRandom } from "../../base/random.ts";
import type { PartParam, Simulation } from "../../bench/sim/schema.ts";
import type { Population } from "../../records/coverage/coverage.ts";
import { shareOf } from "../../records/coverage/share.ts";
import type { Trials } from "./trials.ts";

/** A parameter of a part, named as `--fault` names it: `isolator:span`. */
interface NamedParam extends PartParam {
  name: string;
}

/** The parameters of `parts`. Throws if none has a `sigma`, as all units would then be the same. */
export function paramsToDraw(simulation: Simulation, parts: string[]): NamedParam[] {
  const params = Object.entries(simulation.parts ?? {})
    .filter(([part]) => parts.includes(part))
    .flatMap(([part, { params }]) =>
      Object.entries(params).map(([name, param]) => ({ ...param, name: `${part}:${name}` }))
    );
  if (params.some(({ sigma }) => sigma)) return params;
  const lack = parts.length === 0
    ? "no target is a part. Model the product under simulation.parts in the bench file"
    : `no parameter of ${parts.join(" or ")} has one. Give its spread in the bench file`;
  throw new UsageError(
    `--units draws each parameter of a part from its sigma, and ${lack}, as in ` +
      "span: { nominal: 1, tolerance: 0.002, sigma: 0.0007 }",
  );
}

/** Each value has its own stream, so that a new parameter leaves the others as they were. */
function drawUnit(params: NamedParam[], seed: string): { faults: string[]; isBad: boolean } {
  const drawn = params.filter(({ sigma }) => sigma).map((param) => {
    const { name, nominal, sigma = 0, tolerance = Infinity } = param;
    const off = normal(seededRandom(`${seed}/${name}`), sigma);
    return { fault: `${name}=${nominal + off}`, isOutside: Math.abs(off) > tolerance };
  });
  return { faults: drawn.map(({ fault }) => fault), isBad: drawn.some((one) => one.isOutside) };
}

function assumptionsOf(params: NamedParam[], variants: number): string[] {
  const named = (label: string, some: NamedParam[]) =>
    some.length > 0 && `${label}: ${some.map(({ name }) => name.replace(":", ".")).join(", ")}.`;
  const drawn = params.filter(({ sigma }) => sigma);
  const free = drawn.filter(({ tolerance }) => tolerance === undefined);
  return [
    "Each parameter is normal about its nominal, with its sigma, and independent of the others.",
    free.length < drawn.length
      ? "A unit is bad if any parameter is outside its tolerance. No unit has any other fault."
      : "No unit can be bad, as no parameter has both a sigma and a tolerance.",
    named("With no sigma, always nominal", params.filter(({ sigma }) => !sigma)),
    named("With no tolerance, never the reason that a unit is bad", free),
    "Each unit is tested once, with its own noise. No instrument has an error that all units share.",
    variants > 1 && `The ${variants} variants take turns.`,
    "Shares are of all units. The 95 % intervals (Wilson's) allow for chance, not for a wrong model.",
  ].filter((line) => line !== false);
}

/** From 1, as unit 0 is the good unit whose noise the search for faults has used. */
function* unitNumbers(units: number): Generator<number> {
  for (let unit = 1; unit <= units; unit++) yield unit;
}

/**
 * Tests `units` units, `width` at a time, and calls `tick` after each. There is one of `trials` for
 * each variant. Only counts are kept, so more units take no more memory.
 */
export async function drawPopulation(
  trials: Trials[],
  parts: string[],
  units: number,
  width: number,
  tick: () => void,
): Promise<Population> {
  const { simulation } = trials[0].setup.bench.bench;
  const params = paramsToDraw(simulation, parts);
  const test = async (unit: number) => {
    const { faults, isBad } = drawUnit(params, `${simulation.seed}/unit ${unit}`);
    const { verdict } = await trials[(unit - 1) % trials.length].run(faults, unit);
    return { isBad, verdict };
  };
  const counts = { units, bad: 0, falseAccepts: 0, falseRejects: 0, errors: 0 };
  for await (const { isBad, verdict } of inOrder(unitNumbers(units), width, test)) {
    if (isBad) counts.bad++;
    if (verdict === "pass") counts.falseAccepts += Number(isBad);
    else if (verdict === "fail") counts.falseRejects += Number(!isBad);
    else counts.errors++;
    tick();
  }
  return {
    ...counts,
    shares: {
      falseAccepts: shareOf(counts.falseAccepts, units),
      falseRejects: shareOf(counts.falseRejects, units),
    },
    assumptions: assumptionsOf(params, trials.length),
  };
}
