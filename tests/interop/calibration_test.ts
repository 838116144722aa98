// Calibration as people meet it: at the console, at a station, and in the shared database.
import assert from "node:assert/strict";
import { join } from "node:path";
import { calibratedBench, dayIn, serveSupply, SUPPLY_SEQUENCE } from "../support/calibration.ts";
import { finish, Project, ROOT, until } from "../support/cli.ts";
import { PASSWORD, Postgres } from "../support/postgres.ts";
import { storeRun } from "../support/results.ts";
import { startStation } from "../support/station.ts";

Deno.test("the console and the station warn, then refuse, and the bench tools go on", async () => {
  await using served = await serveSupply();
  const [soon, past] = [dayIn(10), dayIn(-1)];
  using project = new Project({
    "test.ts": SUPPLY_SEQUENCE,
    "bench.yaml": calibratedBench(served.port, soon),
  });
  const warned = await project.cli("run", "test.ts", "--json");
  assert.equal(warned.code, 0, warned.all);
  assert.match(warned.err, new RegExp(`^warning: .*PSU.* due on ${soon}, in \\d+ days\\s*$`));

  project.write({ "bench.yaml": calibratedBench(served.port, past) });
  const refused = await project.cli("run", "test.ts");
  assert.deepEqual([refused.code, refused.err.includes(past)], [2, true]);
  const checked = await project.cli("check", "bench.yaml");
  assert.deepEqual([checked.code, checked.err.includes(past)], [0, true]);
  for (const args of [["call", "psu", "read", "current"], ["safe"]]) {
    const { code, all } = await project.cli(...args);
    assert.equal(code, 0, all);
  }

  await using station = await startStation(project, ["test.ts"]);
  const slot = async () => (await station.state()).slots[0];
  assert.deepEqual((await slot()).calibrations.map(({ due }) => due), [past]);
  await station.start(1, "SN-1");
  await until(async () => (await slot()).trouble === "calibration");
  assert.equal(project.runFolders().length, 1);
});

Deno.test("an instrument's runs are found in PostgreSQL, whoever sent them", async () => {
  await using server = await Postgres.create();
  await server.query(Deno.readTextFileSync(join(ROOT, "tests/fixtures/format-2/database.sql")));
  await server.query(
    `truncate loopcheck_runs cascade; create role plain login password '${PASSWORD}';
    grant select, insert on all tables in schema public to plain`,
  );
  using project = new Project();
  const cli = (url, args) =>
    finish(project.spawn(args.split(" "), { env: { LOOPCHECK_DATABASE_URL: url } }));
  const store = (serial, meter) =>
    storeRun(project, { serial, instruments: [{ name: "m", identity: `A,B,${meter},1` }] });
  const plain = server.urlOf("plain");

  storeRun(project, { serial: "old" });
  for (const [url, unit, units] of [[plain, "A", "A"], [server.url, "B", "AB"]]) {
    store(unit, "my17");
    store("other", "my18");
    assert.equal((await cli(url, "sync")).code, 0);
    for (const where of ["", " --database"]) {
      const found = await cli(plain, `history --instrument MY17 --verdict pass --json${where}`);
      assert.equal(found.json().map(({ serial }) => serial).join(""), units, found.all);
      assert.match(found.err, /1 run has no instrument's serial/);
    }
  }
  assert.equal(await server.query("select count(instruments) from loopcheck_runs"), "2");
});
