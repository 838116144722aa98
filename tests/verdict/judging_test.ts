// A limits file in a run, and over a recording.
import assert from "node:assert/strict";
import { replay, run } from "../../mod.ts";
import { Project, sequenceText } from "../support/cli.ts";

function projectWith(body) {
  const project = new Project({ "test.ts": sequenceText(body, { devices: {} }) });
  const limitsFile = (csv) => {
    if (!csv) return undefined;
    project.write({ "limits.csv": csv });
    return project.path("limits.csv");
  };
  const [bench, record] = [project.path("bench.yaml"), project.path("run.jsonl")];
  return Object.assign(project, {
    run: (csv) =>
      run(project.path("test.ts"), { bench, record, sim: true, limits: limitsFile(csv) }),
    replay: (csv) => replay(record, { limits: limitsFile(csv) }),
  });
}

Deno.test("a row replaces every bound of each measurement that it names", async () => {
  using project = projectWith(`
    await t.step("a", () => t.log(t.measure("v", 5, { min: 6, max: 7 })));
    await t.step("b", () => t.log(t.measure("v", 5)));`);
  const result = await project.run("name,step,min,max\nv,,,5\nv,b,5.5,");
  assert.deepEqual(
    result.measurements.map(({ min, max, outcome }) => [min, max, outcome]),
    [[null, 5, "pass"], [5.5, null, "fail"]],
  );
  assert.deepEqual(result.log.map(({ text }) => text), ["true", "false"]);
  assert.match(result.hashes.limits, /^[\da-f]{64}$/);
  assert.equal((await project.replay()).replay.reproduced, true);
});

Deno.test("a row that matches nothing is an error, unless a step was skipped", async () => {
  using project = projectWith(`t.measure("loop", 5, { min: 0 }); t.log({ name: "Tset" });`);
  for (const csv of ["name,max\nlop,1", "name,max,sequence\nloop,1,Tset"]) {
    const { verdict, error } = await project.run(csv);
    assert.equal(verdict, "error");
    assert.match(error.message, /limits.csv:2: the limit for "lo+p" matched no measurement/);
  }
  using skipping = projectWith(`t.measure("a", 5, { min: 0 });
    await t.step("later", () => t.measure("b", 1), { skip: "no probe" });`);
  const { verdict, log } = await skipping.run("name,max\nb,1");
  assert.equal(verdict, "pass");
  assert.match(log[0].text, /limits.csv:2: the limit for "b" was not used/);
});

Deno.test("replay says which units new limits would have failed", async () => {
  using project = projectWith(`t.measure("loop", 12.06, { min: 11.9, max: 12.1 });`);
  await project.run();
  project.write({ "new.csv": "name,min,max\nloop,11.95,12.05" });
  const { code, out } = await project.cli("replay", "run.jsonl", "--limits", "new.csv");
  assert.equal(code, 1);
  assert.match(out, /is now FAIL[^]*loop: 12.06, limits 11.95 to 12.05/);
});

Deno.test("looser limits pass a run that went to its end, and never one that stopped early", async () => {
  const step = (onFail) =>
    `await t.step("a", () => t.measure("a", 5, { max: 1 }), { onFail: "${onFail}" });
    t.measure("b", 1, { max: 1 });`;
  const verdicts = [
    [step("continue"), "pass"],
    [step("stop"), "error"],
    [`if (t.measure("a", 5, { max: 1 })) t.measure("b", 9, { max: 1 });`, "error"],
  ];
  for (const [body, verdict] of verdicts) {
    using project = projectWith(body);
    assert.equal((await project.run()).verdict, "fail");
    assert.equal((await project.replay("name,max\na,10")).verdict, verdict, body);
  }
});

Deno.test("a unit in a title or a note counts, and one on another row is warned of", async () => {
  using project = projectWith(`
    t.measure("v", 5.2, { max: 10, unit: "V" }); t.measure("ripple", 0.2, { max: 1, unit: "V" });`);
  for (const csv of ["Limits in mV\nname,max\nv,5100", "name,max,note\nv,5100,mV"]) {
    assert.equal((await project.run(csv)).verdict, "fail", csv);
  }
  const { verdict, log } = await project.run("name,max,unit\nv,5500,mV\nripple,50,");
  assert.equal(verdict, "pass");
  assert.match(
    log.at(-1).text,
    /limits.csv:3: .*"ripple" has no unit.* in V\. Other rows are in mV/,
  );
});
