// The shipped profiles, through the driver and against their twins.
import assert from "node:assert/strict";
import { fromHex, toLatin1 } from "../../../lib/base/bytes.ts";
import { SHIPPED_PROFILES } from "../../../lib/bench/shipped_profiles.ts";
import { simulated } from "../../support/devices.ts";

const rigOf = (profile) => simulated(`model: scpi, profile: ${profile}`);

for (const profile of SHIPPED_PROFILES) {
  Deno.test(`each point of ${profile} reads, takes its values, and ends safe`, async () => {
    const { it, twin, simulator, makeSafe } = rigOf(profile);
    const points = Object.entries(simulator.bench.devices.it.points);
    for (const [name, { set, choices, min, max, drives = [] }] of points) {
      for (const output of drives) await it.write(output, "off");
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

Deno.test("the 34461A does not take a lead in its other jack for no current", async () => {
  const meter = (...faults) => simulated("model: scpi, profile: keysight-34461a", { faults }).it;
  await assert.rejects(meter("it:dcCurrent10A=6").read("dcCurrent"), /dcCurrent10A reads 6 A/);
  await assert.rejects(meter("it:dcCurrent=2").read("dcCurrent10A"), /dcCurrent reads 2 A/);
  assert.equal((await meter("it:dcCurrent10A=6").read("dcCurrent10A")).value, 6);
  assert.equal((await meter("it:dcCurrent=0.00002").read("dcCurrent")).value, 0.00002);
});

Deno.test("the SDL1020X gets its time, its high range, and its input again after a mode", async () => {
  const { it, sent } = rigOf("siglent-sdl1020x");
  await it.write("input", "on");
  await it.write("mode", "power");
  await it.write("input", "on");
  await it.read("current");
  await it.write("mode", "current");
  await assert.rejects(it.read("current"), /input reads back off, not on/);
  const lines = sent.map(({ at, bytes }) => [at, toLatin1(fromHex(bytes))]);
  assert.ok(lines.some(([, line]) => line === "SOUR:CURR:IRANG 30\n"));
  lines.forEach(([at, line], i) => assert.ok(line.includes("?") || lines[i + 1][0] >= at + 250));
});
