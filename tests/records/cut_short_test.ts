import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { withLocalHistory } from "../../lib/records/history/local_history.ts";
import { finish, Project, ROOT, sequenceText, until } from "../support/cli.ts";
import { SAMPLE_RUN } from "../support/results.ts";

const listed = (project) =>
  withLocalHistory(project.path("results"), { warn: assert.fail }, (history) => history.runs({}));

Deno.test("a run is listed as incomplete once its host has died, and not before", async () => {
  const body = `t.measure("low", 1, { min: 2 }); while (true) await t.sleep(1);`;
  const bench = "buses: { main: { port: none } }\n" +
    "devices: { it: { model: cdaq1662, bus: main, address: 1 } }";
  using project = new Project({
    "bench.yaml": bench,
    "test.ts": sequenceText(body, { devices: { it: "cdaq1662" }, definition: "timeout: 1e9" }),
  });
  Deno.mkdirSync(project.path("results"));
  const host = project.spawn(["run", "test.ts", "--sim", "--serial", "SN-1"]);
  const ended = finish(host);
  try {
    await until(() => {
      try {
        return project.read(`${project.runFolders()[0]}/recording.jsonl`).includes('"measure"');
      } catch {
        return false;
      }
    });
    assert.deepEqual(await listed(project), []);
  } finally {
    host.kill("SIGKILL");
    await ended;
  }
  const [run, ...more] = (await project.cli("history", "--serial", "SN-1", "--json")).json();
  assert.deepEqual(
    [run.verdict, run.error.kind, run.failed, more],
    ["error", "incomplete", ["low"], []],
  );
});

Deno.test("a 1.0.0 folder with no result is an error, however it ends, until a result comes", async () => {
  using project = new Project();
  const folder = `results/${SAMPLE_RUN}`;
  cpSync(join(ROOT, "tests/fixtures/format-1", SAMPLE_RUN), project.path(folder), {
    recursive: true,
  });
  const [result, recording] = ["result.json", "recording.jsonl"]
    .map((name) => project.read(`${folder}/${name}`));
  Deno.removeSync(project.path(folder, "result.json"));
  const verdicts = async () => (await listed(project)).map(({ verdict }) => verdict);
  project.write({ [`${folder}/recording.jsonl`]: recording.slice(0, 20) });
  assert.deepEqual(await verdicts(), []);
  project.write({ [`${folder}/recording.jsonl`]: recording + "\0\0\n\0" });
  assert.deepEqual([await verdicts(), await verdicts()], [["error"], ["error"]]);
  project.write({ [`${folder}/result.json`]: result });
  assert.deepEqual(await verdicts(), ["pass"]);
});
