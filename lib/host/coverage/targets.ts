// Which parts and terminals are given faults.
import { messageOf, UsageError } from "../../base/errors.ts";
import { findName, show, suggest } from "../../base/words.ts";
import type { Bench } from "../../bench/schema.ts";
import { findTerminal, partnerOf, splitTerminal, terminalsOf } from "../../bench/terminals.ts";
import type { GoodUnit, Range } from "./good_unit.ts";
import { tidy } from "./search.ts";

/** A terminal that is given faults. */
export interface Terminal {
  /** Such as `isolator.out`. */
  name: string;
  unit?: string;
  range: Range;
  /** Whether `range` is what a device is made for. A part's may be wider than its use. */
  isRated: boolean;
  /** Whether it is an input of a part whose every output has a lag, which noise does not pass. */
  isSmoothed: boolean;
  /** Whether it is a switch, or is fed by one, and so has no levels to get wrong. */
  isSwitch?: boolean;
  /** Its values in a good unit's run, if anything depended on them. */
  seen?: Range;
  /** The terminal that `swap` crosses it with. */
  partner?: string;
}

function wiresOf({ simulation }: Bench): string[][] {
  return simulation.wires.map((wire) => wire.split(" -> "));
}

function isPart({ simulation: { parts = {} } }: Bench, name: string): boolean {
  return Object.hasOwn(parts, name);
}

function wiredParts(bench: Bench, devices: string[]): string[] {
  const links = wiresOf(bench).map((ends) => ends.map((end) => splitTerminal(end)[0]));
  const reached = new Set(devices);
  for (const owner of reached) {
    for (const other of links.filter((link) => link.includes(owner)).flat()) {
      if (isPart(bench, other)) reached.add(other);
    }
  }
  return Object.keys(bench.simulation.parts ?? {}).filter((part) => reached.has(part));
}

function drivenOutputs(bench: Bench, { result, names, seen }: GoodUnit): string[] {
  const madeSafe = result.outputs.map(({ device, output }) =>
    `${names[device] ?? device}.${output.replace(/^channel /, "")}`
  );
  // An output with no safe state is not in the result, but its wire shows that it moved.
  const moved = wiresOf(bench).map(([from]) => from)
    .filter((from) => seen.get(from)?.[0] !== seen.get(from)?.[1]);
  return Object.values(names)
    .flatMap((owner) => terminalsOf(bench.devices, owner).outputs.map((one) => `${owner}.${one}`))
    .filter((terminal) => madeSafe.includes(terminal) || moved.includes(terminal));
}

/** The parts that are wired to the sequence's devices, or else the outputs that it drove. */
export function defaultTargets(bench: Bench, good: GoodUnit): string[] {
  const parts = wiredParts(bench, Object.values(good.names));
  const targets = parts.length > 0 ? parts : drivenOutputs(bench, good);
  if (targets.length > 0) return targets;
  throw new UsageError(
    "there is nothing to give a fault to: no part is wired to the sequence's devices, and it " +
      "drove no output. Add a part to the bench's simulation, or name a terminal with --target",
  );
}

/** A `--target`, in the bench's own letter case. */
export function findTarget({ devices, simulation: { parts = {} } }: Bench, text: string): string {
  try {
    if (text.includes(".")) return findTerminal(devices, text, undefined, parts);
  } catch (error) {
    throw new UsageError(`--target ${text}: ${messageOf(error)}`);
  }
  const names = Object.keys({ ...parts, ...devices });
  const name = findName(text, names);
  if (name) return name;
  throw new UsageError(`--target: no part or device ${show(text)}. ${suggest(text, names)}`);
}

/** The terminals that a target stands for. An input with no wire is a constant of the model. */
export function terminalsIn(bench: Bench, target: string, good: GoodUnit): string[] {
  if (target.includes(".")) return [target];
  const sides = terminalsOf(bench.devices, target, bench.simulation.parts);
  const [inputs, outputs] = [sides.inputs, sides.outputs]
    .map((side) => side.map((name) => `${target}.${name}`));
  const all = [...new Set([...inputs, ...outputs])];
  const inUse = [
    ...wiresOf(bench).flat(),
    ...isPart(bench, target) ? outputs : drivenOutputs(bench, good),
  ];
  const found = [all.filter((one) => inUse.includes(one)), all.filter((one) => good.seen.has(one))]
    .find((some) => some.length > 0);
  if (found) return found;
  throw new UsageError(`--target ${target}: none of its terminals is wired, driven or read`);
}

function ratingOf(
  bench: Bench,
  terminal: string,
): Partial<Pick<Terminal, "unit" | "range" | "isSwitch">> {
  const [owner, name] = splitTerminal(terminal);
  const { units, ranges, switches } = terminalsOf(bench.devices, owner, bench.simulation.parts);
  const isSwitch = switches?.includes(name);
  return { unit: units?.[name] || undefined, range: ranges?.[name], isSwitch };
}

/** To about 1 % of its width, so that an instrument's own error does not show in every figure. */
function rounded(range: Range): Range {
  const step = 10 ** (Math.floor(Math.log10(range[1] - range[0])) - 2);
  return step > 0 ? range.map((end) => tidy(Math.round(end / step) * step)) as Range : range;
}

/** A terminal's range is its own, or that of the output that feeds it, or what the good run saw. */
export function describeTerminal(bench: Bench, name: string, good: GoodUnit): Terminal {
  const [owner, own] = splitTerminal(name);
  const { unit, range: rated, isSwitch } = ratingOf(bench, name);
  const [from] = wiresOf(bench).find(([, to]) => to === name) ?? [];
  const feed = from === undefined ? {} : ratingOf(bench, from);
  const seen = good.seen.get(name);
  const level = seen?.[0] ?? 0;
  const candidates: (Range | undefined)[] = [
    rated,
    !unit || !feed.unit || unit === feed.unit ? feed.range : undefined,
    seen && rounded(seen),
    [Math.min(0, level), Math.max(0, level)],
  ];
  const range = candidates.find((one) => one && one[0] < one[1]) ?? [0, 1];
  const sides = terminalsOf(bench.devices, owner, bench.simulation.parts);
  const partner = partnerOf(sides, own, isPart(bench, owner));
  return {
    name,
    unit,
    range,
    isRated: range === rated && !isPart(bench, owner),
    isSmoothed: isPart(bench, owner) && sides.inputs.includes(own) &&
      Object.values(bench.simulation.parts![owner].outputs).every(({ lag }) => lag),
    isSwitch: isSwitch || feed.isSwitch,
    seen,
    partner: partner && `${owner}.${partner}`,
  };
}
