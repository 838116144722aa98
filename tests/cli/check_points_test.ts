import assert from "node:assert/strict";
import { parseBench } from "../../lib/bench/bench_file.ts";
import { dryRun } from "../../lib/cli/authoring/dry_run.ts";
import { wrongPoints } from "../../lib/cli/authoring/point_names.ts";
import { readSequenceFile } from "../../lib/host/launch/project.ts";
import { Project, sequenceText } from "../support/cli.ts";

const BENCH = `buses: { main: { port: /dev/loopcheck-no-such-port } }
devices:
  oven:
    model: modbus
    bus: main
    address: 1
    registers:
      set: { table: holding, address: 0, type: uint16, writable: true, safe: 0 }
      now: { table: input, address: 0, type: uint16 }
  fan: { model: modbus, bus: main, address: 2, registers: { rpm: { table: input, address: 0, type: uint16 } } }
simulation: { inputs: { oven.now: 50 } }
`;

Deno.test("check finds a wrong point on a branch not taken, and tells a read-back from its equal", async () => {
  const body = `await oven.write("set", 50);
    const [set, now] = [await oven.read("set"), await oven.read("now")];
    t.measure("honest", now.value, { equals: 50 });
    t.measure("logged", set);
    if (!t.measure("by value", set.value, { equals: 50 })) return;
    t.measure("whole", await oven.read("set"), { min: 49, max: 51 });
    if (now.value > 99) await oven.read("nwo");`;
  using project = new Project({
    "bench.yaml": BENCH,
    "test.ts": sequenceText(body, { devices: { oven: "modbus" } }),
  });
  const file = readSequenceFile(project.path("test.ts"));
  const [trial] = await dryRun({ file, bench: project.path("bench.yaml"), unit: {} });
  assert.deepEqual(
    trial.warnings.map((text) => /:(\d+: ".*?") judges oven's "set"/.exec(text)[1]),
    [
      '9: "by value"',
      '10: "whole"',
    ],
  );
  assert.equal(trial.cutShort, undefined);
  assert.match(
    trial.mistakes.join("|"),
    /^test.ts:11: oven.read: there is no point "nwo". Did[^|]*$/,
  );
});

Deno.test("only a plain text in a device's own call is taken for a point's name", () => {
  const devices = new Map(Object.entries(parseBench(BENCH, "bench.yaml").devices));
  const wrong = (text) =>
    wrongPoints({ path: "/p/a.ts", project: "/p", bytes: new TextEncoder().encode(text) }, devices)
      .map(({ name }) => name).join();
  const cases = {
    'oven.read("rpm"); fan\n  .readText(\n\'a\',\n); oven.write(`now`, "b")': "rpm,a,now",
    'oven.readMany(["now", "a", name, "b"]); oven.readMany("c", "now")': "a,b,c",
    '// oven.read("a")\n/* oven.read("b") */ t.log(\'oven.read("c")\')': "",
    't.log(`oven.read("a") ${await oven.read("b")}`, "http://x", oven.read("c"))': "b,c",
    'oven.read("no" + "w"); oven.read(`n${x}`); oven.read(f(1, "a")); file.read("b")': "",
    'async ({ oven: kiln }, t) => { kiln.read("rpm"); kiln.read("now") }': "rpm",
    'for (const oven of all) { oven.read("rpm"); oven.read("a") }': "a",
    'function spin(oven: Devices["modbus"]) { oven.read("rpm") }': "",
  };
  for (const [text, names] of Object.entries(cases)) assert.equal(wrong(text), names, text);
});
