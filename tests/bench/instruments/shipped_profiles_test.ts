// The shipped profiles, through the driver and against their twins.
import assert from "node:assert/strict";
import { SHIPPED_PROFILES } from "../../../lib/bench/shipped_profiles.ts";
import { simulated } from "../../support/devices.ts";

const rigOf = (profile) => simulated(`model: scpi, profile: ${profile}`);

for (const profile of SHIPPED_PROFILES) {
  Deno.test(`each point of ${profile} reads, takes its values, and ends safe`, async () => {
    const { it, twin, simulator, makeSafe } = rigOf(profile);
    const points = Object.entries(simulator.bench.devices.it.points);
    for (const [name, { set, choices, min, max }] of points) {
      assert.ok(Number.isFinite((await it.read(name)).value), name);
      for (const value of !set ? [] : choices ? Object.keys(choices) : [min, max]) {
        await it.write(name, value);
        assert.equal(choices ? await it.readText(name) : (await it.read(name)).value, value, name);
      }
    }
    await makeSafe();
    const outputs = points.filter(([, { safe = "none" }]) => safe !== "none").map(([name]) => name);
    for (const name of outputs) assert.equal(twin.output(name), 0, name);
    const isSwitch = (name) => /^(out|in)put/.test(name);
    assert.deepEqual(outputs.slice(0, outputs.filter(isSwitch).length), outputs.filter(isSwitch));
  });
}
