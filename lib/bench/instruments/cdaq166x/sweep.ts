import type { Scenario } from "../scenario.ts";

/** The bad unit has too much gain, which a source that fell back to 4 mA would hide. */
export default (model: string): Scenario[] => [{
  bench: `devices:
  it: { model: ${model}, bus: main, address: 1 }
  meter: { model: cdaq1416, bus: main, address: 2 }
simulation: { wires: ["it.1 -> meter.1"] }`,
  sequence: `await meter.setMode(1, "current");
    await it.setCurrent(1, 12);
    await t.sleep(500);
    t.measure("loop", await meter.read(1), { max: 12.5, unit: "mA" });`,
  bad: ["meter.1:gain=1.2"],
  safe: { "it.1": 4 },
}];
