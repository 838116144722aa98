// A part's parameter, moved away from its nominal value.
import type { PartParam } from "../../bench/sim/schema.ts";
import {
  type Direction,
  errorNote,
  type Inquiry,
  joinNotes,
  nearestFirst,
  type Probe,
  search,
  type Side,
  tidy,
  unjudged,
} from "./search.ts";

/** The share of its tolerance to which a parameter's edge is found. */
const PRECISION = 0.01;
/** In tolerances. The two beside 1 decide whether good units fail, and whether bad ones pass. */
const LADDER = [0.5, 1 - PRECISION, 1.0101, 1.5, 2, 3, 5, 10, 30, 100];
/** In sigmas, or in hundredths of the nominal value. */
const UNRATED_LADDER = [1, 10, 100];
const FURTHER = [1e3, 1e4, 1e5, 1e6];

function sizesOf(
  { nominal, tolerance = 0, sigma }: PartParam,
  sign: number,
): Pick<Direction, "ladder" | "further" | "precision"> {
  const scale = tolerance || sigma || Math.abs(nominal) / 100 || 0.01;
  // A resistance or a gain does not change its sign, and a formula need not make sense if it does.
  const keepsSign = sign * nominal < 0 && Math.abs(nominal) > 2 * scale;
  const most = keepsSign ? 0.99 * Math.abs(nominal) : Infinity;
  const sized = (steps: number[]) => [
    ...new Set(steps.map((step) => tidy(Math.min(most, step * scale)))),
  ];
  const ladder = sized(tolerance ? LADDER : UNRATED_LADDER);
  return {
    ladder,
    further: sized(FURTHER).filter((size) => !ladder.includes(size)),
    precision: (size) => PRECISION * (tolerance || size),
  };
}

/** The bad unit that shows an escape best: the worst, or a plain one where there is no worst. */
function escapeOf(sides: Side[], allowed: number): Probe | undefined {
  return sides.flatMap(({ probes, end }) => {
    const bad = probes.filter(({ size, verdict }) => size > allowed && verdict === "pass");
    return (end === null && bad.find(({ size }) => size > 4 * allowed)) || bad.slice(-1);
  }).sort((a, b) => a.size - b.size).at(-1);
}

function rejectsNote(param: string, sides: Side[], tolerance: number): string | undefined {
  const inside = tidy(tolerance * (1 - PRECISION));
  const values = sides.flatMap(({ probes }) =>
    probes.find(({ size, verdict }) => verdict !== "pass" && size <= inside)?.value ?? []
  );
  if (values.length === 0) return undefined;
  return `Good units fail: ${param} is within its tolerance at ${values.join(" and at ")}, ` +
    "but does not pass.";
}

/** Searches both sides of a parameter, and holds what passes to its tolerance. */
export function paramInquiry(part: string, param: string, spec: PartParam): Inquiry {
  const { nominal, tolerance } = spec;
  const fault = (value: number) => `${part}:${param}=${value}`;
  return async (attempt) => {
    const sides: Side[] = [];
    for (const sign of [-1, 1] as const) {
      sides.push(await search({ nominal, sign, fault, ...sizesOf(spec, sign) }, attempt));
    }
    const trials = nearestFirst(sides);
    const isRated = tolerance !== undefined;
    const allowed = (tolerance ?? 0) * (1 + PRECISION);
    const escape = isRated ? escapeOf(sides, allowed) : undefined;
    const error = unjudged(sides, allowed);
    const failures = trials.filter(({ verdict }) => verdict === "fail");
    return {
      target: part,
      kind: "param",
      param,
      outcome: escape ? "escapes" : error ? "error" : isRated ? "caught" : "unrated",
      passes: [sides[0].end, sides[1].end],
      allowed: isRated ? [tidy(nominal - tolerance), tidy(nominal + tolerance)] : undefined,
      nominal,
      smallest: failures[0]?.value ?? null,
      example: (escape ?? error ?? failures.find(({ size }) => size > allowed))?.fault,
      note: joinNotes(isRated && rejectsNote(param, sides, tolerance), errorNote(error)),
      trials,
    };
  };
}
