import assert from "node:assert/strict";
import { readBench } from "../../lib/bench/bench_file.ts";
import { Standby } from "../../lib/host/standby.ts";
import { NextRun } from "../../lib/web/station/next_run.ts";
import { benchText, Project, sequenceText, until } from "../support/cli.ts";
import { assertReplays, PASSING } from "../support/run.ts";

/** A slot's next run, and each standby that it has started. */
async function slotOf(project, { interval = 1e6, ...around } = {}) {
  const plan = { bench: await readBench(project.path("bench.yaml")), faults: [] };
  const next = new NextRun(plan, { sim: true, ...around }, interval);
  const offer = { path: project.path("test.ts"), params: {} };
  const [started, { start }] = [[], Standby];
  Standby.start = (...args) => started[started.push(start(...args)) - 1];
  return {
    next,
    started,
    async prepare() {
      next.prepare(offer);
      return await started.at(-1);
    },
    async run() {
      await using session = await next.take(offer);
      return (await session.run(session.ready[0], { record: project.path("run.jsonl") })).result;
    },
    async [Symbol.asyncDispose]() {
      Standby.start = start;
      await next.close();
    },
  };
}

Deno.test("the run that waits is the one taken, unless any of its files is edited", async () => {
  const top = `import { value } from "value";`;
  using project = new Project({
    "test.ts": sequenceText(`t.measure("m", value + 0);`, { top }),
    "deno.json": `{ "imports": { "value": "./a.ts" } }`,
    "a.ts": "export const value = 1;",
    "b.ts": "export const value = 5;",
    "limits.csv": "name,min\nm,0\n",
  });
  await using slot = await slotOf(project, { limits: project.path("limits.csv") });
  await slot.prepare();
  await assertReplays(project, await slot.run());
  assert.equal(slot.started.length, 1);

  const edit = (name, from, to) => {
    const { atime, mtime } = Deno.statSync(project.path(name));
    project.write({ [name]: project.read(name).replace(from, to) });
    Deno.utimeSync(project.path(name), atime, mtime);
  };
  const standby = await slot.prepare();
  const edits = [
    ["test.ts", "+ 0", "+ 1"],
    ["a.ts", "= 1", "= 2"],
    ["deno.json", "a.ts", "b.ts"],
    ["limits.csv", "m,0", "m,9"],
    ["bench.yaml", "name: test", "name: best"],
  ];
  for (const [name, from, to] of edits) {
    edit(name, from, to);
    assert.equal(standby.isCurrent, false, name);
    edit(name, to, from);
    assert.equal(standby.isCurrent, true, name);
  }
  for (const change of edits.slice(0, -1)) edit(...change);
  const { verdict, measurements: [{ value }] } = await slot.run();
  assert.deepEqual([verdict, value], ["fail", 6]);
});

Deno.test("a run that waits is replaced if it dies or grows old, and ends with the station", async () => {
  using project = new Project({ "test.ts": sequenceText(PASSING) });
  await using slot = await slotOf(project, { interval: 10 });
  const sandboxOf = async (standby) => (await (await standby).open()).ready[0].sandbox;
  Deno.kill((await sandboxOf(slot.prepare())).pid, "SIGKILL");
  await until(() => slot.started.length === 2);
  const second = await slot.started[1];
  const { now } = Date;
  Date.now = () => now() + 8 * 3_600_000;
  const afterNight = second.isCurrent;
  Date.now = now;
  assert.deepEqual([afterNight, second.isCurrent], [false, true]);
  await slot.next.close();
  assert.equal(second.isCurrent, false);
  await slot.prepare();
  assert.equal(slot.started.length, 2);
});

Deno.test("a module's date is that of its run, and a changed bench is refused", async () => {
  const top = "const loaded = Date.now();";
  using project = new Project({ "test.ts": sequenceText(`t.measure("at", loaded);`, { top }) });
  await using slot = await slotOf(project);
  await slot.prepare();
  const scanned = Date.now();
  const result = await slot.run();
  assert.ok(result.measurements[0].value >= scanned);
  assert.equal(slot.started.length, 1);
  await assertReplays(project, result);
  await slot.prepare();
  project.write({ "bench.yaml": benchText() + "# edited\n" });
  await assert.rejects(slot.run(), /bench.yaml has changed/);
});
