import assert from "node:assert/strict";
import { Project, sequenceText } from "../../support/cli.ts";
import { startServer } from "../../support/programs.ts";
import { Rig } from "../../support/rig.ts";
import { PASSING } from "../../support/run.ts";

Deno.test("a program that had the port open first is named, and the run goes on", async () => {
  await using rig = new Rig();
  using project = new Project({ "bench.yaml": rig.bench, "test.ts": sequenceText(PASSING) });
  const script = 'exec 3<"$0"; echo open; exec sleep 100';
  await using holder = await startServer("sh", ["-c", script, rig.path]);
  const { code, err, json } = await project.cli("run", "test.ts", "--json");
  assert.deepEqual([code, json()[0].verdict], [0, "pass"]);
  const warning = `warning: ${rig.path} is also open in sleep (process ${holder.child.pid}), which`;
  assert.ok(err.startsWith(warning), err);
});
