import type { Scenario } from "../scenario.ts";

/** The bad unit's load draws too much, which a regulator that is not driving would hide. */
export default (): Scenario[] => [{
  bench: `devices:
  it: { model: chino-jj, bus: main, address: 3 }`,
  sequence: `await it.setManualOutput(50);
    await it.run();
    await t.sleep(20_000);
    t.measure("current", (await it.read()).current, { max: 10, unit: "A" });`,
  bad: ["it:load=5"],
  safe: { "it.output": 0 },
}];
