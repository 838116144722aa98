import { messageOf } from "../../base/errors.ts";
import { type Path, reject, type Source } from "../../base/input/conform.ts";
import type { Bench } from "../schema.ts";
import { findTerminal, parseWire } from "../terminals.ts";

/** Checks the `simulation` of a bench whose devices are valid. */
export function checkSimulation({ devices, simulation }: Bench, source: Source): void {
  const located = <T>(path: Path, find: () => T): T => {
    try {
      return find();
    } catch (error) {
      reject(source, ["simulation", ...path], messageOf(error));
    }
  };
  const fed = new Set<string>();
  simulation.wires = simulation.wires.map((text, i) => {
    const { from, to } = located(["wires", i], () => parseWire(devices, text));
    if (fed.has(to)) reject(source, ["simulation", "wires", i], `${to} has a wire already`);
    fed.add(to);
    return `${from} -> ${to}`;
  });
  simulation.inputs = Object.fromEntries(
    Object.entries(simulation.inputs).map(([text, value]) => [
      located(["inputs", text], () => findTerminal(devices, text, "inputs")),
      value,
    ]),
  );
}
