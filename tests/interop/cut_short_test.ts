import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { finish, Project, ROOT } from "../support/cli.ts";
import { Postgres } from "../support/postgres.ts";
import { SAMPLE_RUN } from "../support/results.ts";

Deno.test("a run that was cut short is synced as an error, and replaced if its result comes", async () => {
  await using server = await Postgres.create();
  using project = new Project();
  const folder = `results/${SAMPLE_RUN}`;
  cpSync(join(ROOT, "tests/fixtures/format-1", SAMPLE_RUN), project.path(folder), {
    recursive: true,
  });
  const result = project.read(`${folder}/result.json`);
  Deno.removeSync(project.path(folder, "result.json"));
  const sync = async () => {
    const env = { LOOPCHECK_DATABASE_URL: server.url };
    const { code, all, json } = await finish(project.spawn(["sync", "--json"], { env }));
    assert.equal(code, 0, all);
    const stored = "select verdict, error_kind, (select count(*) from loopcheck_files)";
    return [json()[0].sent, await server.query(`${stored} from loopcheck_runs`)];
  };
  assert.deepEqual(await sync(), [1, "error|incomplete|1"]);
  assert.deepEqual(await sync(), [0, "error|incomplete|1"]);
  project.write({ [`${folder}/result.json`]: result });
  assert.deepEqual(await sync(), [1, "pass||2"]);
});
