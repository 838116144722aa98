import assert from "node:assert/strict";
import { RunError } from "../../lib/base/errors.ts";
import { VirtualClock } from "../../lib/base/virtual_clock.ts";
import { Lines } from "../../lib/bench/drivers/lines.ts";
import { secureBench } from "../../lib/safety/recovery.ts";
import { simulatedPort } from "../../lib/bench/sim/simulated_port.ts";
import { Simulator } from "../../lib/bench/sim/simulator.ts";
import { benchText, finish, Project, sequenceText, until } from "../support/cli.ts";
import { benchOf, simulated } from "../support/devices.ts";
import { Rig } from "../support/rig.ts";
import { PASSING } from "../support/run.ts";

/** A heater that acknowledges a write at once, and shows it after `delay`. */
async function secureSlowHeater(delay) {
  const { it, twin, clock, makeSafe, probe } = simulated(
    "model: modbus, address: 1, registers: { heat: { table: holding, address: 0, type: uint16, writable: true, safe: 0 } }",
  );
  await probe();
  await it.write("heat", 40);
  const answer = twin.answer.bind(twin);
  twin.answer = (frame) => {
    if (frame[1] !== 6) return answer(frame);
    clock.at(clock.now() + delay, () => answer(frame));
    return frame;
  };
  const { outputs } = await makeSafe();
  return { confirmed: outputs[0].confirmed, took: clock.now() };
}

Deno.test("a safe write that shows late is confirmed, and the wait for it is bounded", async () => {
  assert.equal((await secureSlowHeater(300)).confirmed, true);
  assert.equal((await secureSlowHeater(2000)).confirmed, true);
  const { confirmed, took } = await secureSlowHeater(60_000);
  assert.deepEqual([confirmed, took < 4000], [false, true]);
});

for (const good of [true, false]) {
  Deno.test(`a wait during which the host stalls is an error, though its last look is ${good}`, async () => {
    await using rig = new Rig();
    using project = new Project({
      "bench.yaml": rig.bench,
      "test.ts": sequenceText(
        `${PASSING} let looks = 0;
        await t.waitUntil(async () => (await meter.read(1), ++looks > 1 && ${good}), { timeout: 1500, interval: 1500 });`,
        { devices: { meter: "cdaq1416" } },
      ),
    });
    const child = project.spawn(["run", "test.ts", "--json", "--record", "run.jsonl"]);
    await until(() => rig.requests.length > 0 && project.read("run.jsonl").includes('"timer"'));
    child.kill("SIGSTOP");
    await new Promise((resolve) => setTimeout(resolve, 2000));
    child.kill("SIGCONT");
    const [{ error }] = (await finish(child)).json();
    assert.match(error.message, /the unit was not judged/);
    assert.equal((await project.cli("replay", "run.jsonl")).code, 0);
  });
}

Deno.test("a wait whose look is under way when the host stalls is an error", async () => {
  await using rig = new Rig((port) => benchText(port, "timeout: 30000"));
  const body =
    `${PASSING} await t.waitUntil(async () => await source.setpoint(2) > 0, { timeout: 500 });`;
  using project = new Project({
    "bench.yaml": rig.bench,
    "test.ts": sequenceText(body, { devices: { source: "cdaq1662" } }),
  });
  const child = project.spawn(["run", "test.ts", "--json"]);
  const stopped = Promise.withResolvers();
  // Register 0x0611 is channel 2's set-point.
  rig.server.onRequest = (request) => request[3] === 0x11 && stopped.resolve(child.kill("SIGSTOP"));
  await stopped.promise;
  await new Promise((resolve) => setTimeout(resolve, 800));
  child.kill("SIGCONT");
  assert.match((await finish(child)).json()[0].error.message, /the unit was not judged/);
});

Deno.test("a device that dies at the end costs a live one a single short try", async () => {
  const { it, device, inject, makeSafe, sent, clock } = simulated("model: cdaq1661, address: 1", {
    more: "  live: { model: cdaq1661, bus: main, address: 2 }\n",
  });
  for (const source of [it, device("live")]) await source.setCurrent(1, 12);
  inject("it:silent");
  const [began, before] = [clock.now(), sent.length];
  await makeSafe();
  const [first, second] = sent.slice(before);
  assert.deepEqual([first.bytes.slice(0, 5), second.bytes.slice(0, 5)], ["01 10", "02 10"]);
  assert.ok(second.at - began < 200);
});

Deno.test("safe state waits for an adapter that comes back after a second", async () => {
  const bench = benchOf("model: cdaq1661, address: 1");
  const clock = new VirtualClock();
  const open = simulatedPort(new Simulator(bench, clock, []), "main");
  const unplugged = () => Promise.reject(new RunError("port", "no such port"));
  const lines = new Lines(
    clock,
    () => (...args) => (clock.now() < 1000 ? unplugged : open)(...args),
  );
  assert.equal((await secureBench(bench, lines)).outputs[0].confirmed, true);
});
