// A run holds all that it needs of a profile, so safe state does not depend on the file.
import assert from "node:assert/strict";
import { replay } from "../../mod.ts";
import { finish, Project, sequenceText, until } from "../support/cli.ts";
import { Rig } from "../support/rig.ts";

const POINTS = 'points: { volts: { query: "VOLT?", set: "VOLT {value}", max: 30, safe: 0 } }';
const benchOf = (port, keys) =>
  `buses: { main: { port: "${port}", baud: 115200, timeout: 5000 } }
devices: { psu: { model: scpi, bus: main, ${keys} } }`;

Deno.test("the guard and replay need no profile", async () => {
  await using rig = new Rig((port) => benchOf(port, POINTS));
  const volts = () => rig.twin("psu").output("volts");
  using project = new Project({
    "bench.yaml": benchOf(rig.path, "profile: ./psu.yaml"),
    "psu.yaml": POINTS,
    "test.ts": sequenceText(
      'await psu.write("volts", 24); await t.sleep(60_000); t.measure("a", 1, { min: 0 });',
      { devices: { psu: "scpi" } },
    ),
  });
  await project.cli("run", "test.ts", "--sim", "--record", "run.jsonl");
  const child = project.spawn(["run", "test.ts"]);
  await until(() => volts() === 24);
  Deno.removeSync(project.path("psu.yaml"));
  child.kill("SIGKILL");
  await until(() => volts() === 0);
  await finish(child);
  assert.equal((await replay(project.path("run.jsonl"))).verdict, "pass");
});
