// PostgreSQL as sites set it up: TLS, plain roles, strict isolation, other locales.
import assert from "node:assert/strict";
import { join } from "node:path";
import { finish, Project, ROOT } from "../support/cli.ts";
import { PASSWORD, Postgres } from "../support/postgres.ts";
import { runAt, storeLabelledRuns, storeRun } from "../support/results.ts";

const text = (path) => Deno.readTextFileSync(join(ROOT, path));
const MANUAL = text("docs/history.md");
const ROLES = ["first_station", "other_station", "reader"];
const grantsTo = (role) => MANUAL.match(new RegExp(`^grant .* to ${role};`, "gm")).join("");
const createRoles = (server, roles) =>
  server.query(roles.map((role) => `create role ${role} login password '${PASSWORD}';`).join(""));

async function cli(project, url, args, env = {}) {
  const options = { env: { LOOPCHECK_DATABASE_URL: url, ...env } };
  const ended = await finish(project.spawn(args.split(" "), options));
  assert.ok(!ended.all.includes(PASSWORD), ended.all);
  return ended;
}

async function succeeds(...args) {
  const ended = await cli(...args);
  assert.equal(ended.code, 0, ended.all);
  return ended;
}

async function passThenFail(project) {
  await runAt(project, "10:30", { serial: "A" });
  await runAt(project, "09:40", { serial: "A", value: 20 });
}

Deno.test("TLS is preferred, and sslmode is obeyed", async () => {
  await using server = await Postgres.create({
    tls: true,
    hba: `hostssl all line 127.0.0.1/32 scram-sha-256
      hostnossl all plain 127.0.0.1/32 scram-sha-256`,
  });
  await server.query(`create role plain superuser login password '${PASSWORD}'`);
  using project = new Project();
  storeRun(project);
  const [byNumber, plain] = [server.url, server.urlOf("plain")];
  const byName = byNumber.replace("127.0.0.1", "localhost");
  const cases = [
    [byNumber, /1 run sent/],
    [plain, /0 failed/],
    [`${plain}?sslmode=require`, /refused/],
    [plain, /refused/, { PGSSLMODE: "require" }],
    [`${byNumber}?sslmode=require`, /0 failed/],
    [`${byNumber}?sslmode=disable`, /refused/],
    [`${byNumber}?sslmode=verify-ca&sslrootcert=${server.authority}`, /0 failed/],
    [`${byNumber}?sslmode=verify-ca&sslrootcert=${server.stranger}`, /TLS/],
    [`${byNumber}?sslmode=verify-full&sslrootcert=${server.authority}`, /TLS/],
    [`${byName}?sslmode=verify-full&sslrootcert=${server.authority}`, /0 failed/],
    [`${byName}?sslmode=verify-full`, /TLS/],
    [`${byName}?sslmode=verify-full&sslrootcert=none.crt`, /sslrootcert.*none.crt/],
    [`${byName}?sslmode=requir`, /no sslmode "requir"/],
  ];
  for (const [url, expected, env] of cases) {
    assert.match((await cli(project, url, "sync", env)).all, expected, url);
  }
});

Deno.test("plain roles with the manual's grants sync side by side, in any isolation and locale", async () => {
  await using server = await Postgres.create();
  await createRoles(server, ROLES);
  using project = new Project();
  await passThenFail(project);
  for (let i = 0; i < 20; i++) storeRun(project, { sequence: { name: "Über", path: "u.ts" } });
  assert.match((await cli(project, `${server.url}?sslmode=require`, "sync")).err, /TLS/);
  assert.match((await cli(project, server.urlOf("reader"), "sync")).err, /grant/);
  const databases = {
    a: ["repeatable read", "locale 'C' encoding 'LATIN1'"],
    b: ["serializable", "locale_provider icu icu_locale 'tr-TR'"],
  };
  for (const [name, [isolation, locale]] of Object.entries(databases)) {
    const [first, other, reader] = ROLES.map((role) => server.urlOf(role, name));
    const admin = (sql) => server.query(sql, server.urlOf("line", name));
    await server.query(`create database ${name} template template0 ${locale}`);
    await admin(`alter database ${name} set default_transaction_isolation = '${isolation}'`);
    await admin(grantsTo("first_station"));

    // The lock is held until all three wait for it, so that they are sure to meet.
    const gate = admin(`select pg_advisory_lock(hashtext('loopcheck')); do $$ begin
      for i in 1..1000 loop
        exit when (select count(*) from pg_locks where not granted) = 3; perform pg_sleep(0.02);
      end loop; end $$`);
    const syncs = await Promise.all([1, 2, 3].map(() => succeeds(project, first, "sync --json")));
    await gate;
    assert.equal(syncs.reduce((sum, { json }) => sum + json()[0].sent, 0), 22);

    await admin(grantsTo("other_station") + grantsTo("reader"));
    await admin("delete from loopcheck_runs where verdict = 'fail'");
    assert.match((await succeeds(project, other, "sync")).out, /1 run sent/);
    for (const args of ["history --sequence über", "history --last 1", "stats"]) {
      const shared = await succeeds(project, reader, `${args} --json --database`);
      assert.notEqual(shared.out, "");
      assert.deepEqual(shared.json(), (await succeeds(project, "", `${args} --json`)).json());
    }
    await succeeds(project, reader, "history --database --sequence 전류");
  }
});

Deno.test("tables from 1.0.0 are read and written as they are, until their owner syncs", async () => {
  await using server = await Postgres.create();
  await server.query(text("tests/fixtures/format-1/database.sql"));
  await createRoles(server, ROLES);
  await server.query(grantsTo("other_station") + grantsTo("reader"));
  const [other, reader] = [server.urlOf("other_station"), server.urlOf("reader")];
  using project = new Project();
  await passThenFail(project);
  const final = async () =>
    (await succeeds(project, reader, "stats --database --json")).json()[0].final.yield;

  const { code, out, err } = await cli(project, other, "sync");
  assert.deepEqual([code, out.trim()], [3, "1 run sent, 0 there already, 1 failed"]);
  assert.match(err, /role that owns/);
  assert.equal(await final(), 1);
  assert.equal((await succeeds(project, reader, "history --database --json")).json().length, 2);

  await succeeds(project, server.url, "sync");
  assert.equal(await final(), 0);
  // 1.0.0 refuses any other format, and names the columns that it writes.
  assert.equal(await server.query("select format from loopcheck_format"), "1");
});

Deno.test("a sample of the tables with ordered_at opens, and takes more runs", async () => {
  await using server = await Postgres.create();
  await server.query(text("tests/fixtures/format-2/database.sql"));
  using project = new Project();
  // It started after the sample's clock reading, but before the sample's place.
  storeRun(project, { serial: "between", startedAt: "2026-12-22T03:00:00.000Z" });
  await succeeds(project, server.url, "sync");
  const runs = (await succeeds(project, server.url, "history --database --json")).json();
  assert.deepEqual(runs.map(({ serial }) => serial), ["between", "SN-18"]);
});

Deno.test("variant, purpose and tags reach the tables of 1.1.0 whole, or wait for their owner", async () => {
  await using server = await Postgres.create();
  await server.query(text("tests/fixtures/format-2/database.sql"));
  await server.query("truncate loopcheck_runs cascade");
  await createRoles(server, ROLES);
  await server.query(grantsTo("other_station") + grantsTo("reader"));
  const [other, reader] = [server.urlOf("other_station"), server.urlOf("reader")];
  using project = new Project();
  storeLabelledRuns(project);
  storeRun(project, { serial: "only a purpose", purpose: "reference" });
  storeRun(project, { serial: "only a slot", slot: "left" });

  const { code, out, err } = await cli(project, other, "sync");
  assert.deepEqual([code, out.trim()], [3, "2 runs sent, 0 there already, 8 failed"]);
  assert.match(err, /purpose or tags.*role that owns/);
  assert.equal((await succeeds(project, reader, "history --database --json --tag lot=7")).out, "");
  await server.query("delete from loopcheck_runs where serial = 'only a slot'");

  await succeeds(project, server.url, "sync");
  const questions = [
    "history",
    `history --tag lot=7 --tag a."b'$1=x=전`,
    "stats",
    "stats --purpose reference",
    "stats --variant small --tag lot=7",
  ];
  for (const args of questions) {
    const shared = await succeeds(project, reader, `${args} --json --database`);
    assert.notEqual(shared.out, "");
    assert.equal(shared.err, (await succeeds(project, "", `${args} --json`)).err);
    assert.deepEqual(shared.json(), (await succeeds(project, "", `${args} --json`)).json());
  }

  // As an older station does: it checks the format, and names only the columns that it knows.
  assert.equal(await server.query("select format from loopcheck_format"), "1");
  const known = `started_at, duration_ms, sequence, sequence_path, verdict, source, station, bench,
    failed, judged, retried, folder, setup, layout, sample`;
  const insert = `insert into loopcheck_runs (id, ${known})
    select 'older', ${known} from loopcheck_runs limit 1 returning purpose, tags`;
  assert.match(await server.query(insert, other), /^production\|\{\}/);
});
