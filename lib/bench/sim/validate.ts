import { messageOf, UsageError } from "../../base/errors.ts";
import { type Path, reject, type Source } from "../../base/input/conform.ts";
import { findName } from "../../base/words.ts";
import type { Bench } from "../schema.ts";
import { findTerminal, parseWire, splitTerminal, terminalsOf } from "../terminals.ts";
import { compile, fetchParser } from "./formula.ts";
import type { Simulation } from "./schema.ts";
import { powerBetween } from "./wire_units.ts";

/** Where each simulation was read, for the checks that come later. */
const sources = new WeakMap<Simulation, Source>();

function refuse(simulation: Simulation, path: Path, message: string): never {
  const source = sources.get(simulation);
  if (source) reject(source, ["simulation", ...path], message);
  throw new UsageError(message);
}

function located<T>(simulation: Simulation, path: Path, find: () => T): T {
  try {
    return find();
  } catch (error) {
    refuse(simulation, path, messageOf(error));
  }
}

function checkParts({ buses, devices, simulation }: Bench): void {
  const taken = Object.keys({ ...buses, ...devices });
  for (const [name, part] of Object.entries(simulation.parts ?? {})) {
    const fail = (path: Path, text: string) => refuse(simulation, ["parts", name, ...path], text);
    if (findName(name, taken)) fail([], "a bus, a device or another part has this name");
    taken.push(name);
    const words: string[] = [];
    for (const group of ["inputs", "params", "outputs"] as const) {
      for (const word of Object.keys(part[group])) {
        if (findName(word, words)) fail([group, word], "the part has this name already");
        words.push(word);
      }
    }
    if (Object.keys(part.outputs).length === 0) fail(["outputs"], "a part needs an output");
    for (const [output, { min = -Infinity, max = Infinity }] of Object.entries(part.outputs)) {
      if (min > max) fail(["outputs", output, "min"], `it is above max, ${max}`);
    }
  }
}

/** Checks the `simulation` of a bench whose devices are valid, as far as a stored one needs. */
export function checkSimulation(bench: Bench, source: Source): void {
  const { devices, simulation } = bench;
  const { parts } = simulation;
  sources.set(simulation, source);
  checkParts(bench);
  const fed = new Set<string>();
  simulation.wires = simulation.wires.map((text, i) => {
    const { from, to } = located(simulation, ["wires", i], () => parseWire(devices, text, parts));
    if (fed.has(to)) refuse(simulation, ["wires", i], `${to} has a wire already`);
    fed.add(to);
    return `${from} -> ${to}`;
  });
  simulation.inputs = Object.fromEntries(
    Object.entries(simulation.inputs).map(([text, value]) => [
      located(simulation, ["inputs", text], () => findTerminal(devices, text, "inputs", parts)),
      value,
    ]),
  );
}

/** Checks the formulas of a bench file's parts, and that each loop through a part has a lag. */
export async function checkFormulas({ devices, simulation }: Bench): Promise<void> {
  const { parts, wires } = simulation;
  if (!parts) return;
  await fetchParser();
  // For each terminal, those whose value it takes at once.
  const needs = new Map<string, string[]>();
  const add = (to: string, from: string) => needs.set(to, [...needs.get(to) ?? [], from]);
  for (const [name, { inputs, params, outputs }] of Object.entries(parts)) {
    for (const [output, { value, lag }] of Object.entries(outputs)) {
      const { names } = located(
        simulation,
        ["parts", name, "outputs", output, "value"],
        () => compile(value, Object.keys({ ...inputs, ...params })),
      );
      if (!lag) names.forEach((used) => add(`${name}.${output}`, `${name}.${used}`));
    }
  }
  // A device's point may be an input and an output, with nothing between the two.
  const asInput = (terminal: string) =>
    Object.hasOwn(parts, splitTerminal(terminal)[0]) ? terminal : ` ${terminal}`;
  for (const name of Object.keys(devices)) {
    for (const [output, used] of Object.entries(terminalsOf(devices, name).follows ?? {})) {
      for (const one of used) {
        add(`${name}.${output}`, asInput(`${name}.${one}`));
        if (one !== output) add(`${name}.${output}`, `${name}.${one}`);
      }
    }
  }
  const ends = wires.map((wire) => wire.split(" -> "));
  for (const [from, to] of ends) add(asInput(to), from);
  ends.forEach(([from, to], i) => {
    if (asInput(to) !== to) return;
    const reached = new Set([from]);
    for (const terminal of reached) needs.get(terminal)?.forEach((next) => reached.add(next));
    if (!reached.has(to)) return;
    const message =
      `${from} -> ${to} closes a loop with no lag in it. Give one of its outputs a lag`;
    refuse(simulation, ["wires", i], message);
  });
}

/** Refuses a wire between units of different kinds. Only a simulation asks. */
export function checkWireUnits({ devices, simulation }: Bench): void {
  simulation.wires.forEach((wire, i) => {
    const [from, to] = wire.split(" -> ");
    const [[brings], takes] = [from, to].map((terminal) => {
      const [owner, name] = splitTerminal(terminal);
      const { units, modes } = terminalsOf(devices, owner, simulation.parts);
      return modes?.[name] ?? [units?.[name]];
    });
    if (takes.some((unit) => powerBetween(brings, unit) !== undefined)) return;
    refuse(
      simulation,
      ["wires", i],
      `${from} gives ${brings}, and ${to} takes ${takes.join(" or ")}. ` +
        "Put a part between them that turns one into the other",
    );
  });
}
