import assert from "node:assert/strict";
import { finish, Project } from "../support/cli.ts";
import { PASSWORD, Postgres } from "../support/postgres.ts";
import { checkSite, startDashboard, storeSiteRuns } from "../support/site.ts";

Deno.test("a dashboard serves PostgreSQL's runs, and outlives its loss", async () => {
  await using server = await Postgres.create();
  using project = new Project();
  storeSiteRuns(project);
  const env = { LOOPCHECK_DATABASE_URL: server.url };
  const synced = await finish(project.spawn(["sync"], { env }));
  assert.equal(synced.code, 0, synced.all);
  Deno.removeSync(project.path("results"), { recursive: true });

  await using dashboard = await startDashboard(project, ["--database"], env);
  await checkSite(dashboard.url);

  const measurement = async () => (await fetch(`${dashboard.url}measurement?name=loop`)).text();
  assert.match(await measurement(), /Control chart of east/);
  await server.query("update loopcheck_runs set station = 'north' where station = 'east'");
  assert.match(await measurement(), /Control chart of north/);

  await server.stop();
  const down = await fetch(`${dashboard.url}runs`);
  const page = await down.text();
  assert.equal(down.status, 503);
  assert.ok(page.includes("cannot be reached") && !page.includes(PASSWORD), page);
  await server.start();
  assert.match(await (await fetch(`${dashboard.url}runs`)).text(), /7 runs/);
});
