import assert from "node:assert/strict";
import { exists } from "../../lib/base/files.ts";
import { parseBench } from "../../lib/bench/bench_file.ts";
import { addressesOf } from "../../lib/line/port/gateway_address.ts";
import { DeviceLocks } from "../../lib/bench/drivers/device_locks.ts";
import { finish, Project, sequenceText, until } from "../support/cli.ts";
import { GatewayRig, leaveJournal } from "../support/gateway_rig.ts";
import { assertReplays, PASSING, runIn } from "../support/run.ts";

const REGULATOR = { regulator: "chino-jj" };
const HEAT = "await regulator.setManualOutput(40);";

function projectOn(bench, body, devices) {
  return new Project({
    "bench.yaml": bench,
    "test.ts": sequenceText(body + PASSING, { devices }),
  });
}

const runOn = (project, options) =>
  runIn(project, project.path("test.ts"), { sim: false, ...options });

/** Runs `body`, and keeps that run going until `meanwhile` is done. Gives its result. */
async function during(bench, body, devices, meanwhile) {
  using project = projectOn(bench, `${body} await t.confirm("Go on?");`, devices);
  let outcome;
  const ask = () => (outcome = meanwhile()).then(() => true, () => true);
  const result = await runOn(project, { ask });
  assert.ok(outcome, result.error?.message);
  await outcome;
  return result;
}

Deno.test("nothing touches a device that a run is driving, under any name of its gateway", async () => {
  await using rig = new GatewayRig();
  const bench = rig.bench("localhost");
  using second = projectOn(bench, HEAT, REGULATOR);
  using neighbour = projectOn(bench, "await source.setCurrent(1, 12);", { source: "cdaq1662" });
  const first = await during(rig.bench(), HEAT, REGULATOR, async () => {
    rig.writes.length = 0;
    const refused = await runOn(second);
    assert.deepEqual([refused.error?.kind, refused.outputs], ["port", []]);
    assert.match(refused.error.message, /regulator .* is in use: another run/);

    const call = await second.cli("call", "regulator", "stop");
    assert.equal(call.code, 3);
    assert.match(call.err, /is in use/);
    assert.equal((await runOn(neighbour)).verdict, "pass");

    const journal = await leaveJournal(second);
    assert.match((await runOn(second)).error.message, /NOT CONFIRMED.*another run .* driving it/s);
    assert.ok(exists(journal));
    assert.deepEqual([rig.isHeating, rig.writes.includes(3)], [true, false]);
  });
  assert.equal(first.verdict, "pass");
  assert.equal((await runOn(second)).verdict, "pass");
});

Deno.test("runs may read one device together, but then none may write to it, and the refusal replays", async () => {
  await using rig = new GatewayRig();
  const devices = { ...REGULATOR, meter: "cdaq1416" };
  using driver = projectOn(rig.bench(), `await regulator.read(); ${HEAT}`, devices);
  const retried = `let first = true; await t.step("mode", async () => {
    if (first) { first = false; await meter.setMode(1, "current"); } else await meter.read(1);
  }, { retries: 1 });`;
  using adjuster = projectOn(rig.bench(), retried, devices);
  const first = await during(rig.bench(), "", devices, async () => {
    for (const project of [driver, adjuster]) {
      const refused = await runOn(project);
      assert.deepEqual([refused.error?.kind, refused.outputs], ["port", []]);
      assert.match(refused.error.message, /test\.ts:\d.* is in use/);
      await assertReplays(project, refused);
    }
  });
  assert.deepEqual([first.verdict, rig.writes], ["pass", []]);
});

Deno.test("a run that only reads is refused a driven device, but a person may make it safe", async () => {
  await using rig = new GatewayRig();
  using reader = projectOn(rig.bench(), "await regulator.read();", REGULATOR);
  await during(rig.bench(), HEAT, REGULATOR, async () => {
    assert.match((await runOn(reader)).error?.message, /is in use/);
    assert.deepEqual([(await reader.cli("safe")).code, rig.isHeating], [0, false]);
  });
});

Deno.test("a killed run's locks keep out neither its guard nor the next run", async () => {
  await using rig = new GatewayRig();
  using project = projectOn(rig.bench(), `${HEAT} await t.sleep(60_000);`, REGULATOR);
  const child = project.spawn(["run", "test.ts"]);
  await until(() => rig.isHeating);
  child.kill("SIGKILL");
  assert.match((await finish(child)).err, /guard has made the outputs safe/);
  assert.ok(!rig.isHeating);
  using locks = new DeviceLocks(parseBench(rig.bench(), "bench.yaml"));
  await locks.write("regulator");
});

Deno.test("units 0 and 255 are one device, and a broadcast needs the whole gateway", async () => {
  await using rig = new GatewayRig();
  const bench = parseBench(rig.bench(), "bench.yaml");
  const { meter, regulator } = bench.devices;
  bench.devices.zero = { ...meter, address: 0 };
  bench.devices.last = { ...meter, address: 255 };
  regulator.allow.push("broadcastStop");
  using one = new DeviceLocks(bench);
  using other = new DeviceLocks(bench);
  await one.use("zero");
  await assert.rejects(other.write("last"), /in use/);
  await assert.rejects(other.write("regulator"), /broadcastStop would reach both/);
});

Deno.test("an address is the same however it is spelt", async () => {
  for (const name of ["127.0.0.1", "127.1", "0.0.0.0", "::ffff:127.0.0.1", "::FFFF:7F00:1"]) {
    assert.deepEqual(await addressesOf(name), ["127.0.0.1"], name);
  }
  assert.deepEqual(await addressesOf("0:0:0:0:0:0:0:1"), ["::1"]);
});
