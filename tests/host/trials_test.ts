import assert from "node:assert/strict";
import { readBench } from "../../lib/bench/bench_file.ts";
import { Trials } from "../../lib/host/coverage/trials.ts";
import { SandboxPool } from "../../lib/host/launch/pool.ts";
import { readSequenceFile } from "../../lib/host/launch/project.ts";
import { Project, sequenceText } from "../support/cli.ts";

Deno.test("every trial has the same limits, even if their file is saved meanwhile", async () => {
  using project = new Project({
    "test.ts": sequenceText(`t.measure("gain", 2);`),
    "limits.csv": "name,min,max\ngain,1,3\n",
  });
  await using pool = new SandboxPool();
  const trials = new Trials({
    file: readSequenceFile(project.path("test.ts"), project.path("bench.yaml")),
    bench: await readBench(project.path("bench.yaml")),
    limits: project.path("limits.csv"),
    params: {},
    answers: [],
  }, pool);
  assert.equal((await trials.run([])).verdict, "pass");
  project.write({ "limits.csv": "name,min,max\ngain,1,1.5\n" });
  assert.equal((await trials.run([])).verdict, "pass");
});
