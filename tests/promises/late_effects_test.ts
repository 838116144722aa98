import assert from "node:assert/strict";
import { finish, Project, sequenceText, until } from "../support/cli.ts";
import { simulated } from "../support/devices.ts";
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
