import assert from "node:assert/strict";
import { exists } from "../../lib/base/files.ts";
import { isSimulated } from "../../lib/line/port/simulated_ports.ts";
import { journalFolders, journalPaths } from "../../lib/safety/journal_folders.ts";
import { benchText, finish, Project, sequenceText, until } from "../support/cli.ts";
import { startSim } from "../support/programs.ts";
import { assertReplays, PASSING, runIn } from "../support/run.ts";
import { startStation } from "../support/station.ts";

const FILES = { "test.ts": sequenceText(`await source.setCurrent(1, 12); ${PASSING}`) };

Deno.test("a run against sim's pty, by any name, is a simulation with a journal, and replays", async () => {
  using project = new Project(FILES);
  await using sim = await startSim(project);
  Deno.symlinkSync(sim.port, project.path("adapter"));
  project.write({ "bench.yaml": benchText(project.path("adapter")) });
  const { out, err } = await project.cli("run", "test.ts", "--record", "run.jsonl");
  assert.match(out, /SIMULATION.*PASS/s);
  assert.equal(err, "", "the holder of the pty's master side is no rival");
  const result = JSON.parse(project.read(`${project.runFolders()[0]}/result.json`));
  assert.equal(result.source, "simulation");
  assert.ok(exists(project.path(".loopcheck/unfinished")));
  await assertReplays(project, result);
});

Deno.test("a run against sim's socket, by any name, is a simulation for as long as sim lives", async () => {
  using project = new Project(FILES);
  let port;
  {
    await using sim = await startSim(project, "--modbus-tcp", "0");
    port = sim.port;
    project.write({ "bench.yaml": benchText(port.replace("127.0.0.1", "localhost")) });
    const { verdict, source } = await runIn(project, project.path("test.ts"), { sim: false });
    assert.deepEqual([verdict, source], ["pass", "simulation"]);
    await using station = await startStation(project, ["test.ts"]);
    assert.equal((await station.state()).source, "simulation");
    assert.equal(await isSimulated(port.replace("127.0.0.1", "127.0.0.2")), false);
  }
  assert.equal(await isSimulated(port), false);
});

Deno.test("sim takes half-open on a socket, whatever port the bench has, and not on a pty", async () => {
  using project = new Project();
  await using sim = await startSim(project, "--tcp", "0", "--fault", "main:half-open");
  assert.match(sim.port, /^tcp:/);
  assert.match((await project.cli("sim", "--fault", "main:half-open")).err, /a pty has none/);
});

Deno.test("a run on twins says so in its journal", async () => {
  const body = `await source.setCurrent(1, 12); t.log("driven"); await t.sleep(60_000);`;
  using project = new Project({ "test.ts": sequenceText(body), "run.jsonl": "" });
  await using sim = await startSim(project);
  project.write({ "bench.yaml": benchText(sim.port) });
  const child = project.spawn(["run", "test.ts", "--record", "run.jsonl"]);
  await until(() => project.read("run.jsonl").includes('"text":"driven"'));
  const [journal] = journalPaths(await journalFolders(project.path("bench.yaml")));
  const [head] = Deno.readTextFileSync(journal).split("\n");
  child.kill("SIGTERM");
  await finish(child);
  assert.deepEqual(JSON.parse(head).twins, ["source", "meter", "regulator"]);
});
