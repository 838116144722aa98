import assert from "node:assert/strict";
import { readBench } from "../../lib/bench/bench_file.ts";
import { clash, placesOf } from "../../lib/web/station/clash.ts";
import { Project } from "../support/cli.ts";

async function clashOf(...ends) {
  using project = new Project();
  const benches = [];
  for (const [port, address] of ends) {
    project.write({
      "bench.yaml": `buses: { main: { port: "${port}", baud: 19200 } }
devices:
  it: { model: modbus, bus: main, address: ${address},
    registers: { x: { table: input, address: 0, type: uint16 } } }`,
    });
    benches.push((await readBench(project.path("bench.yaml"))).bench);
  }
  return clash(...benches, await placesOf(benches));
}

Deno.test("one gateway named two ways is one gateway", async () => {
  for (
    const ends of [
      [["tcp://127.0.0.1:502", 1], ["modbus-tcp://127.0.0.1", 1]],
      [["tcp://LocalHost:4001", 1], ["TCP://localhost:4001/", 1]],
      [["tcp://localhost:4001", 1], ["tcp://127.0.0.1:4001", 1]],
      [["modbus-tcp://127.0.0.1", 0], ["modbus-tcp://127.0.0.1", 255]],
    ]
  ) assert.match(await clashOf(...ends), /never a device/);
  assert.match(await clashOf(["tcp://localhost:1", 1], ["tcp://127.0.0.1:1", 2]), /the same port/);
  assert.equal(
    await clashOf(["modbus-tcp://localhost", 1], ["modbus-tcp://127.0.0.1", 2]),
    undefined,
  );
  assert.equal(await clashOf(["tcp://localhost:1", 1], ["tcp://localhost:2", 1]), undefined);
});
