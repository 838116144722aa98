// Safe state that cannot be confirmed is tried again.
import assert from "node:assert/strict";
import { RunError } from "../../lib/base/errors.ts";
import { VirtualClock } from "../../lib/base/virtual_clock.ts";
import { parseBench } from "../../lib/bench/bench_file.ts";
import { Lines } from "../../lib/bench/drivers/lines.ts";
import { simulatedPort } from "../../lib/bench/sim/simulated_port.ts";
import { Simulator } from "../../lib/bench/sim/simulator.ts";
import { Journal } from "../../lib/safety/journal.ts";
import { journalFolders, journalPaths } from "../../lib/safety/journal_folders.ts";
import { recover, secureBench } from "../../lib/safety/recovery.ts";
import { finish, Project, sequenceText, until } from "../support/cli.ts";
import { harness } from "../support/devices.ts";
import { LanSupply } from "../support/lan_supply.ts";

const supplyOn = (bus) =>
  `{ model: scpi, bus: ${bus}, points: { output: { query: "OUTP?", set: "OUTP {value}", max: 1, safe: 0 } } }`;
const BENCH = `buses: { a: { port: "tcp://a:1" }, b: { port: "tcp://b:1" } }
devices: { it: ${supplyOn("a")}, other: ${supplyOn("b")} }`;

const BUSY = {
  "refuses": () => Promise.reject(new RunError("port", "Connection refused")),
  "accepts and closes": (listener, clock) => {
    const cancel = clock.at(clock.now() + 1, () => listener.lost("closed"));
    return Promise.resolve({ write() {}, close: () => Promise.resolve(cancel()) });
  },
};

for (const [name, busy] of Object.entries(BUSY)) {
  Deno.test(`an instrument that ${name} new connections for 3 s is switched off`, async () => {
    const [bench, clock] = [parseBench(BENCH, "bench.yaml"), new VirtualClock()];
    const simulator = new Simulator(bench, clock);
    let [freeAt, drop] = [0];
    const opener = (_, bus) => (listener) => {
      if (clock.now() < freeAt) return busy(listener, clock);
      drop = () => listener.lost("reset");
      return simulatedPort(simulator, bus)(listener);
    };
    const { it, probe, makeSafe } = harness(bench, clock, opener);
    const identity = await probe();
    await it.write("output", 1);
    freeAt = clock.now() + 3000;
    drop();
    assert.equal((await makeSafe()).outputs[0].confirmed, true);
    assert.equal(simulator.twins.get("it").output("output"), 0);

    // The same for the guard, which asks who is there first.
    await harness(bench, clock, opener).it.write("output", 1);
    freeAt = clock.now() + 3000;
    drop();
    const touches = [{ device: "it", output: "output", identity }];
    const { outputs } = await secureBench(bench, new Lines(clock, opener), touches);
    assert.ok(outputs[0].confirmed && clock.now() < freeAt + 1000);
  });
}

Deno.test("a retry leaves alone an output that was confirmed, and may have been set again", async () => {
  using project = new Project();
  const [bench, clock] = [parseBench(BENCH, "bench.yaml"), new VirtualClock()];
  const simulator = new Simulator(bench, clock);
  const [opened, folders] = [new Set(), [project.path("journals")]];
  let isDown = true;
  const lines = new Lines(clock, (_, bus) => (listener) => {
    opened.add(bus);
    return isDown && bus === "b" ? BUSY.refuses() : simulatedPort(simulator, bus)(listener);
  });
  const journal = Journal.create(folders, { run: "dead", startedAt: "then", bench });
  for (const device of ["it", "other"]) journal.add({ device, output: "output" });
  journal.close(false);
  await recover(folders, bench, lines);
  opened.clear();
  isDown = false;
  await recover(folders, bench, lines, { retryBy: "station" });
  assert.deepEqual([[...opened], journalPaths(folders)], [["b"], []]);
});

for (const signal of ["SIGINT", "SIGKILL"]) {
  Deno.test(`the guard outlasts an outage after ${signal}, and nothing waits for it`, async () => {
    await using supply = await LanSupply.start();
    using project = new Project({
      "bench.yaml": supply.bench(),
      "test.ts": sequenceText(`await psu.write("output", "on"); await t.sleep(60_000);`, {
        devices: { psu: "scpi" },
      }),
    });
    const host = project.spawn(["run", "test.ts"]);
    await until(() => supply.isOn);
    supply.drop(Infinity);
    host.kill(signal);
    assert.match((await finish(host)).err, /SAFE STATE NOT CONFIRMED/);
    assert.ok(supply.isOn);
    supply.busyUntil = 0;
    const folders = await journalFolders(project.path("bench.yaml"));
    await until(() => !supply.isOn && journalPaths(folders).length === 0);
  });
}
