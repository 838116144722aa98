import type { Scenario } from "../scenario.ts";

/** On the bad unit, channel 1 reads what channel 2 should. */
export default (model: string): Scenario[] => [{
  bench: `devices:
  it: { model: ${model}, bus: main, address: 2 }
simulation: { inputs: { it.1: 8, it.2: 16 } }`,
  sequence: `await it.setMode(1, "current");
    await it.setMode(2, "current");
    t.measure("first", await it.read(1), { nominal: 8, tolerance: 0.5, unit: "mA" });
    t.measure("second", await it.read(2), { nominal: 16, tolerance: 0.5, unit: "mA" });`,
  bad: ["it.1:stuck=16"],
}];
