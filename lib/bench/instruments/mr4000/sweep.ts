import type { Scenario } from "../scenario.ts";

/** The bad unit's rate is too high, which the old scale would hide. */
export default (): Scenario[] => [{
  bench: `devices:
  it: { model: mr4000, bus: main, address: 4 }
simulation: { inputs: { it.1: 12 } }`,
  sequence: `await it.configure({ inputMode: "current", scaleHigh: 200 });
    await t.sleep(5000);
    t.measure("rate", (await it.read()).rate, { max: 110 });`,
  bad: ["it.1:stuck=16"],
}];
