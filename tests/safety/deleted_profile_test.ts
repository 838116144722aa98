// A run holds all that it needs of a profile, so safe state does not depend on the file.
import assert from "node:assert/strict";
import { replay } from "../../mod.ts";
import { readBench } from "../../lib/bench/bench_file.ts";
import { Journal } from "../../lib/safety/journal.ts";
import { journalFolders } from "../../lib/safety/journal_folders.ts";
import { finish, Project, sequenceText, until } from "../support/cli.ts";
import { Rig } from "../support/rig.ts";

const POINTS = 'points: { volts: { query: "VOLT?", set: "VOLT {value}", max: 30, safe: 0 } }';
const benchOf = (port, keys) =>
  `buses: { main: { port: "${port}", baud: 115200, timeout: 5000 } }
devices: { psu: { model: scpi, bus: main, ${keys} } }`;

Deno.test("the guard, recovery and replay need no profile", async () => {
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
  const { path, bench } = await readBench(project.path("bench.yaml"));
  const recorded = await project.cli("run", "test.ts", "--sim", "--record", "run.jsonl");
  assert.equal(recorded.code, 0, recorded.all);
  const child = project.spawn(["run", "test.ts"]);
  await until(() => volts() === 24);
  Deno.removeSync(project.path("psu.yaml"));
  child.kill("SIGKILL");
  await until(() => volts() === 0);
  await finish(child);
  assert.equal((await replay(project.path("run.jsonl"))).verdict, "pass");

  // As a power cut leaves things.
  project.write({ "other.yaml": rig.bench });
  await project.cli("call", "psu", "write", "volts", "12", "--bench", "other.yaml");
  assert.equal(volts(), 12);
  const head = { run: crypto.randomUUID(), startedAt: new Date().toISOString(), bench };
  const journal = Journal.create(await journalFolders(path), head);
  journal.add({ device: "psu", output: "volts" });
  journal.close(false);
  const { code, err } = await project.cli("safe");
  assert.deepEqual([code, volts()], [2, 0], err);
  assert.match(err, /made safe first: psu volts.*cannot read the profile/s);
});
