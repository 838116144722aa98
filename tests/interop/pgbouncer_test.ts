// Every command that uses the database, behind PgBouncer in transaction mode.
import assert from "node:assert/strict";
import { finish, Project, until } from "../support/cli.ts";
import { startPgBouncer } from "../support/pgbouncer.ts";
import { Postgres } from "../support/postgres.ts";
import { checkSite, startDashboard, storeSiteRuns } from "../support/site.ts";
import { slotBench, startStation, STATION_SEQUENCE } from "../support/station.ts";

const POOL_SIZE = 3;

Deno.test("sync, history, stats, the dashboard and the station work through PgBouncer", async () => {
  await using server = await Postgres.create();
  // A setting that was made on another connection of the pool then shows as wrong bytes.
  await server.query("alter database postgres set bytea_output = 'escape'");
  await server.query("alter database postgres set datestyle = 'German'");
  await using pooler = await startPgBouncer(server, POOL_SIZE);
  // The pool grows only while its connections are busy.
  const opened = "select count(*) from pg_stat_activity where backend_type = 'client backend'";
  await until(async () => {
    const clients = Array.from({ length: POOL_SIZE }, () => "select pg_sleep(0.2)");
    await Promise.all(clients.map((query) => server.query(query, pooler.url)));
    return await server.query(opened) > POOL_SIZE;
  });

  using project = new Project({ "test.ts": STATION_SEQUENCE, "bench.yaml": slotBench("one", 1) });
  storeSiteRuns(project);
  const env = { LOOPCHECK_DATABASE_URL: pooler.url };
  const json = async (...args) => {
    const ended = await finish(project.spawn([...args, "--json"], { env }));
    assert.equal(ended.code, 0, ended.all);
    return ended.json();
  };
  const syncs = await Promise.all([json("sync"), json("sync")]);
  assert.equal(syncs[0][0].sent + syncs[1][0].sent, 7);
  for (const args of [["history", "--since", "2026-01-01"], ["stats"]]) {
    assert.deepEqual(await json(...args, "--database"), await json(...args));
  }
  {
    await using dashboard = await startDashboard(project, ["--database"], env);
    await checkSite(dashboard.url);
  }

  await using station = await startStation(project, ["test.ts", "--sim", "--sync"], env);
  await station.start(1, "A");
  await until(async () => await server.query("select count(*) from loopcheck_runs") === "8");

  // The pool's other clients find its connections as they were.
  const left = `select current_setting('bytea_output'), current_setting('jit'),
    (select count(*) from pg_prepared_statements)`;
  for (let i = 0; i < POOL_SIZE; i++) {
    assert.equal(await server.query(left, pooler.url), "escape|on|0");
  }
});
