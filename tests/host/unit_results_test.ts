// Whether a unit's other sequences stand in the way of its pass label.
import assert from "node:assert/strict";
import { dirname, join } from "node:path";
import { standingFailure } from "../../lib/host/after/unit_results.ts";
import { runFile } from "../../lib/host/run_file.ts";
import { Project, sequenceText } from "../support/cli.ts";
import { PASSING } from "../support/run.ts";

Deno.test("a run that was cut short or declined is no pass, but a decline undoes none", async () => {
  using project = new Project({
    "bench.yaml": "name: line",
    "passes.ts": sequenceText(PASSING, { devices: {} }),
    "declines.ts": sequenceText(`t.decline("wrong route");`, { devices: {} }),
  });
  const [out, bench] = [project.path("results"), project.path("bench.yaml")];
  const run = (file, serial) => runFile(project.path(file), { out, bench, serial });
  const verdictOf = async (serial) => (await standingFailure(out, serial, ["Test"]))?.verdict;

  await run("passes.ts", "CUT");
  assert.equal(await verdictOf("CUT"), undefined);
  Deno.removeSync(join(dirname(out), project.runFolders()[0], "result.json"));
  assert.equal(await verdictOf("CUT"), "error");

  await run("declines.ts", "NEW");
  assert.notEqual(await verdictOf("NEW"), undefined);
  await run("passes.ts", "NEW");
  await run("declines.ts", "NEW");
  assert.equal(await verdictOf("NEW"), undefined);
});
