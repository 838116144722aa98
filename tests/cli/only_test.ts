import assert from "node:assert/strict";
import { onlyFlag } from "../../lib/cli/only_flag.ts";
import { exitCode, exitVerdict } from "../../lib/verdict/verdict.ts";
import { Project, sequenceText } from "../support/cli.ts";
import { runIn } from "../support/run.ts";

const FILES = {
  "limits.csv": "name,min\nrail 1,0\nrail 2,0\nrail,0\n",
  "test.ts": sequenceText(`
    const step = (name, body) => t.step(name, () => (t.log("in " + name), body?.()));
    t.defer(() => step("discharge"));
    await source.setCurrent(1, 12);
    await step("first", () => t.measure("rail 1", 1));
    await step("outer", async () => {
      await step("inner", () => step("deep", () => t.measure("rail 2", 1)));
      await step("sibling", () => t.measure("rail", -1));
    });
    await step("whole", () => step("part"));`),
};

Deno.test("--only runs the named steps, what is around and in them, and tear-down", async () => {
  using project = new Project(FILES);
  const { code, out } = await project.cli(
    ...["run", "test.ts", "--sim", "--limits", "limits.csv"],
    ...["--only", "outer / inner", "--only", "whole"],
  );
  const ran = [...out.matchAll(/· in (\w+)/g)].map(([, name]) => name);
  assert.deepEqual(ran, ["outer", "inner", "deep", "whole", "part", "discharge"]);
  assert.match(
    out,
    /^PARTIAL Test: 1 of 1 limit held, .*its outputs safe\n {2}only some steps ran/m,
  );
  assert.doesNotMatch(out, /PASS|limits\.csv/);
  assert.equal(code, 3);
  assert.deepEqual(
    [...Deno.readDirSync(project.dir)].map(({ name }) => name).sort(),
    ["bench.yaml", "limits.csv", "test.ts"],
  );
});

Deno.test("a partial run names a step that it never came to, and exits 1 on a failed limit", async () => {
  using project = new Project(FILES);
  const result = await runIn(project, project.path("test.ts"), {
    only: ["outer / sibling", "frist"],
    limits: project.path("limits.csv"),
    record: undefined,
  });
  assert.match(result.error.message, /no step "frist"\. Did you mean "first"\?.*outer \/ inner/);
  assert.equal(exitCode([{ ...result, verdict: exitVerdict(result) }]), 1);
});

Deno.test("--only refuses whatever would tie its run to a unit, or keep it", () => {
  for (const flag of ["serial", "out", "record"]) {
    assert.throws(() => onlyFlag({ only: ["a"], [flag]: "x" }, ["a.ts"]), RegExp(`no --${flag}`));
  }
  assert.throws(() => onlyFlag({ only: ["a"] }, ["a.ts", "b.ts"]), /one sequence/);
});
