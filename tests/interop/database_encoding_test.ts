// Databases whose encoding is not UTF8.
import assert from "node:assert/strict";
import { finish, Project } from "../support/cli.ts";
import { Postgres } from "../support/postgres.ts";
import { storeRun } from "../support/results.ts";

const ADVICE = /needs a database whose encoding is UTF8/;

Deno.test("a database that cannot hold a text says that UTF8 is needed, and takes the other runs", async () => {
  await using server = await Postgres.create();
  using project = new Project();
  storeRun(project, { name: "10 Ω 전류" });
  storeRun(project, { serial: "전" });
  storeRun(project);
  const cli = (encoding, ...args) =>
    finish(
      project.spawn(args, { env: { LOOPCHECK_DATABASE_URL: server.urlOf("line", encoding) } }),
    );

  // SQL_ASCII stores any bytes, and MULE_INTERNAL has no conversion from UTF8 at all.
  const sent = { WIN1252: 1, EUC_JP: 1, SQL_ASCII: 3, MULE_INTERNAL: undefined };
  for (const [encoding, count] of Object.entries(sent)) {
    await server.query(`create database "${encoding}" template template0 encoding '${encoding}'`);
    const { code, out, err, all } = await cli(encoding, "sync", "--json");
    assert.equal(out ? JSON.parse(out).sent : undefined, count, all);
    assert.equal(code, count === 3 ? 0 : 3, all);
    if (count === 3) continue;
    assert.match(err, ADVICE);
    assert.ok(err.includes(encoding), err);
  }
  assert.match((await cli("WIN1252", "history", "--database", "--serial", "Ω")).err, ADVICE);
  assert.deepEqual(
    (await cli("SQL_ASCII", "stats", "--database", "--json")).json(),
    (await cli("SQL_ASCII", "stats", "--json")).json(),
  );
});
