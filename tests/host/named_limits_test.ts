// A limits file that a sequence names, and one that a run forgets.
import assert from "node:assert/strict";
import { showWarningsBy } from "../../lib/base/warning.ts";
import { readBench } from "../../lib/bench/bench_file.ts";
import { Trials } from "../../lib/host/coverage/trials.ts";
import { SandboxPool } from "../../lib/host/launch/pool.ts";
import { readSequenceFile } from "../../lib/host/launch/project.ts";
import { replayFile } from "../../lib/host/replay/replay.ts";
import { runFile } from "../../lib/host/run_file.ts";
import { Standby } from "../../lib/host/standby.ts";
import { updateFile } from "../../lib/host/update/update.ts";
import { whatIfFile } from "../../lib/host/what_if/what_if.ts";
import { calibratedBench, dayIn, serveSupply, SUPPLY_SEQUENCE } from "../support/calibration.ts";
import { Project, sequenceText } from "../support/cli.ts";
import { assertReplays, runIn } from "../support/run.ts";

/** It measures 8, which its own limit passes. */
const sequence = (limits?: unknown, name = "standby") =>
  sequenceText(`t.measure("${name}", 8, { max: 10 });`, {
    devices: {},
    definition: limits === undefined ? "" : `limits: ${JSON.stringify(limits)}`,
  });
const table = (max: number, name = "standby") => `name,max\n${name},${max}\n`;

Deno.test("each sequence of a run has the file that it names, unless --limits is given", async () => {
  using project = new Project({
    "sequences/a.ts": sequence("./limits.csv"),
    "sequences/limits.csv": table(5),
    "sequences/b.ts": sequence("..\\limits.csv"),
    "limits.csv": table(9),
    "sequences/c.ts": sequence(),
    "other.csv": table(20),
  });
  const limitsIn = async (...flags: string[]) => {
    const paths = ["a", "b", "c"].map((name) => `sequences/${name}.ts`);
    const results = (await project.cli("run", ...paths, "--sim", "--json", ...flags)).json();
    return results.map(({ verdict, measurements }) => `${verdict} ${measurements[0].max}`);
  };
  assert.deepEqual(await limitsIn(), ["fail 5", "pass 9", "pass 10"]);
  assert.deepEqual(await limitsIn("--limits", "other.csv"), Array(3).fill("pass 20"));
});

Deno.test("a named file that cannot be used stops a run before it starts", async () => {
  using outside = new Project({ "limits.csv": table(5) });
  using project = new Project({ "bad.csv": "name,max\nstandby,five\n" });
  Deno.symlinkSync(outside.path("limits.csv"), project.path("link.csv"));
  const cases: [limits: unknown, message: RegExp][] = [
    ["./none.csv", /test.ts: cannot use its limits file ".\/none.csv": .*none.csv/],
    ["bad.csv", /bad.csv:2/],
    [".", /is not a file/],
    ["../limits.csv", /outside the project/],
    ["link.csv", /outside the project/],
    [outside.path("limits.csv"), /give its path from the sequence's folder/],
    [["a.csv"], /limits must be a text/],
  ];
  for (const [limits, message] of cases) {
    project.write({ "test.ts": sequence(limits) });
    await assert.rejects(runIn(project, project.path("test.ts")), { name: "UsageError", message });
  }
});

Deno.test("a station's next run and coverage's trials use the named file", async () => {
  using project = new Project({ "test.ts": sequence("limits.csv"), "limits.csv": table(5) });
  const [path, bench] = [project.path("test.ts"), project.path("bench.yaml")];
  await using pool = new SandboxPool();
  const setup = { file: readSequenceFile(path), bench: await readBench(bench) };
  const trials = new Trials({ ...setup, params: {}, answers: [] }, pool);
  assert.equal((await trials.run([])).verdict, "fail");

  const standby = await Standby.start(path, { bench, sim: true });
  try {
    assert.ok(standby.isCurrent);
    project.write({ "limits.csv": table(9) });
    assert.ok(!standby.isCurrent);
  } finally {
    await standby.close();
  }
});

Deno.test("what-if and update follow the named file, and exact replay the recorded one", async () => {
  using project = new Project({ "a.csv": table(5), "b.csv": table(9), "given.csv": table(6) });
  await using pool = new SandboxPool();
  const record = async (name: string, named?: string, given?: string) => {
    project.write({ "test.ts": sequence(named) });
    const limits = given && project.path(given);
    const result = await runIn(project, project.path("test.ts"), { limits });
    project.write({ [name]: project.read("run.jsonl") });
    return result;
  };
  await record("plain.jsonl");
  await record("given.jsonl", undefined, "given.csv");
  await record("override.jsonl", "a.csv", "given.csv");
  await record("same.jsonl", "a.csv", "a.csv");
  project.write({ "test.ts": sequence("b.csv") });
  const tried = (name: string) => whatIfFile(project.path(name), {}, pool);
  assert.equal((await tried("same.jsonl")).verdict, "pass");
  assert.match((await tried("override.jsonl")).replay.notes.join(), /given.csv.*not by b.csv/);
  const result = await record("named.jsonl", "a.csv");
  const cases: [recording: string, named: string | undefined, max: number, update: string][] = [
    ["named.jsonl", "a.csv", 5, "unchanged"],
    ["named.jsonl", "b.csv", 9, "refused"],
    ["named.jsonl", undefined, 10, "refused"],
    ["plain.jsonl", "b.csv", 9, "updated"],
    ["override.jsonl", "b.csv", 6, "unchanged"],
    ["given.jsonl", undefined, 6, "unchanged"],
    ["given.jsonl", "given.csv", 6, "updated"],
    ["given.jsonl", undefined, 10, "refused"],
  ];
  for (const [name, named, max, outcome] of cases) {
    project.write({ "test.ts": sequence(named) });
    const { measurements } = await whatIfFile(project.path(name), {}, pool);
    const { update } = await updateFile(project.path(name), {}, pool);
    assert.deepEqual([measurements[0].max, update.outcome], [max, outcome], `${name}, ${named}`);
  }

  project.write({ "test.ts": sequence("a.csv") });
  Deno.removeSync(project.path("a.csv"));
  await assertReplays(project, result);
  const path = project.path("named.jsonl");
  assert.ok((await replayFile(path, { asRecorded: true })).replay.reproduced);
  await assert.rejects(whatIfFile(path, {}, pool), /cannot use its limits file "a.csv"/);
  const limits = project.path("b.csv");
  assert.equal((await whatIfFile(path, { limits }, pool)).verdict, "pass");
});

Deno.test("check tries a sequence with its own file, and the project's other files with the rest", async () => {
  using project = new Project({
    "sequences/a.ts": sequence("../limits.csv", "a").replace(", { max: 10 }", ""),
    "sequences/b.ts": sequence(undefined, "b"),
    "limits.csv": table(9, "a"),
    "limits-b.csv": table(9, "b"),
  });
  const sound = await project.cli("check");
  assert.match(sound.out, /limits-b.csv \(a run uses it only with --limits\)\n✓ limits.csv\n/);
  assert.deepEqual([sound.code, sound.err], [0, ""]);
  // That b.ts has such a measurement does not help a run of a.ts.
  project.write({ "limits.csv": table(9, "a") + "b,9\n" });
  const { code, err } = await project.cli("check", "sequences");
  assert.match(err, /limits.csv:3: the limit for "b" matched no measurement/);
  assert.equal(code, 2);
});

Deno.test("a hardware run warns of an unused limits file that names its measurements", async () => {
  await using server = await serveSupply();
  using project = new Project({
    "bench.yaml": calibratedBench(server.port, dayIn(400)),
    "sequences/test.ts": SUPPLY_SEQUENCE,
    "spec/Limits rev B.yaml": "- { name: current, max: 5 }\n",
    "limits-other.csv": table(5, "voltage"),
    "limits-damaged.csv": "",
    "old.csv": table(5, "current"),
  });
  const warnings: string[] = [];
  showWarningsBy((text) => warnings.push(text));
  const warningsOf = async (options = {}) => {
    const bench = project.path("bench.yaml");
    await runFile(project.path("sequences/test.ts"), { bench, ...options });
    return warnings.splice(0);
  };
  const [warning, ...more] = await warningsOf();
  assert.match(warning, /spec\/Limits rev B.yaml has limits for "current", but this run did not/);
  assert.match(warning, /Add limits: "..\/spec\/Limits rev B.yaml"/);
  assert.deepEqual(more, []);
  assert.deepEqual(await warningsOf({ sim: true }), []);
  assert.deepEqual(await warningsOf({ limits: project.path("old.csv") }), []);
});
