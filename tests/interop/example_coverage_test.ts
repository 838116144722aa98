import assert from "node:assert/strict";
import { join } from "node:path";
import { Project, ROOT } from "../support/cli.ts";

// The variants differ only in one limit, so what `standard` catches, `precision` does too.
Deno.test("no fault escapes the isolator's sequence, and each is judged", async () => {
  using project = new Project();
  const [sequence, bench] = [join(ROOT, "sequences/isolator.ts"), join(ROOT, "bench.yaml")];
  const flags = ["--bench", bench, "--variant", "standard", "--json"];
  const run = await project.cli("coverage", sequence, ...flags);
  const [{ targets, faults }] = run.json();
  assert.deepEqual(targets, ["isolator"]);
  assert.deepEqual(faults.filter(({ outcome }) => ["escapes", "error"].includes(outcome)), []);
  assert.equal(faults.find(({ param }) => param === "bow").outcome, "caught");
  assert.equal(run.code, 0, run.all);
});
