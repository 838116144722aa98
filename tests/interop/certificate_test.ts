import assert from "node:assert/strict";
import { finish, Project } from "../support/cli.ts";
import { Postgres } from "../support/postgres.ts";
import { storeRun } from "../support/results.ts";

Deno.test("the database gives values, and certificates that heed every station", async () => {
  await using server = await Postgres.create();
  using east = new Project();
  using west = new Project();
  const env = { LOOPCHECK_DATABASE_URL: server.url };
  const cli = (project, ...args) => finish(project.spawn(args, { env }));
  const firmware = { name: "firmware", value: "2.4.1", step: null, unit: null, status: "ok" };
  const measurements = [{ ...firmware, min: null, max: null, equals: "2.4.1", outcome: "pass" }];
  storeRun(east, { serial: "good", station: "east", measurements });
  storeRun(east, { serial: "bad", station: "east" });
  storeRun(west, { serial: "bad", station: "west", value: 20 });
  for (const station of [east, west]) assert.equal((await cli(station, "sync")).code, 0);

  const refused = await cli(east, "certificate", "bad", "--database");
  assert.equal(refused.code, 1);
  assert.match(refused.err, /on west.*FAIL/);
  await cli(west, "certificate", "good", "--database", "--html", "good.html");
  assert.match(west.read("good.html"), /2\.4\.1.*consulted was the shared database/);
  const { out } = await cli(west, "history", "--database", "--csv", "--values");
  assert.match(out, /,firmware,loop\r\n.*,2\.4\.1,\r\n.*,,12\r\n.*,,20\r\n$/);
});
