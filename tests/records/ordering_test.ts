import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { History } from "../../lib/records/history/history.ts";
import { IndexFile } from "../../lib/records/history/index_file.ts";
import { withLocalHistory } from "../../lib/records/history/local_history.ts";
import { placeAfterEarlierRuns } from "../../lib/records/history/ordering.ts";
import { statsOf } from "../../lib/records/stats/stats.ts";
import { Project, ROOT, sequenceText, until } from "../support/cli.ts";
import { at, runAt, SAMPLE_RUN, storeRun } from "../support/results.ts";
import { slotBench, startStation, STATION_SEQUENCE } from "../support/station.ts";

const INDEX = "results/history.sqlite";
const FUTURE = "2099-01-01T00:00:00.000Z";

const read = (project, use) =>
  withLocalHistory(project.path("results"), { warn: assert.fail }, use);
const place = (project, time, station = "a") =>
  placeAfterEarlierRuns(project.path("results"), station, time);

const MISHAPS = {
  "kept": () => {},
  "read": (project) => read(project, (history) => history.runs({})),
  "deleted": (project) => Deno.removeSync(project.path(INDEX)),
  "damaged": (project) => project.write({ [INDEX]: "no database, though long enough to be one" }),
};

for (const [name, mishap] of Object.entries(MISHAPS)) {
  Deno.test(`runs keep their order when the clock goes back twice, with the index ${name}`, async () => {
    using project = new Project();
    Deno.mkdirSync(project.path("results"));
    const runs = [
      ["10:30", "A", 12],
      ["09:40", "A", 20],
      ["09:50", "B", 21],
      ["08:55", "B", 12.5],
      ["08:55", "C", 11.5],
      ["11:00", "D", 11.25],
    ];
    for (const [time, serial, value] of runs) {
      await runAt(project, time, { serial, value });
      await mishap(project);
    }
    await read(project, async (history) => {
      const brief = ({ startedAt, serial }) => [startedAt, serial];
      const expected = runs.map(([time, serial]) => [at(time), serial]);
      assert.deepEqual((await history.runs({})).map(brief), expected);
      assert.deepEqual((await history.runs({}, 3)).map(brief), expected.slice(-3));
      const [stats] = await statsOf(history, {});
      assert.deepEqual([stats.from, stats.to], [at("08:55"), at("11:00")]);
      assert.deepEqual(
        stats.trend.map(({ startedAt, passed, units }) => [startedAt, passed, units]),
        [
          [at("10:00"), 2, 3],
          [at("11:00"), 1, 1],
        ],
      );
      assert.deepEqual(
        stats.measurements[0].trend.map(({ mean }) => mean),
        runs.map((run) => run[2]),
      );
      for (const [serial, yields] of Object.entries({ A: [1, 0], B: [0, 1] })) {
        const [{ firstPass, final }] = await statsOf(history, { serial });
        assert.deepEqual([firstPass.yield, final.yield], yields);
      }
    });
  });
}

Deno.test("only a later run of the same station moves a run, even one still under way", async () => {
  using project = new Project();
  assert.equal(await place(project, at("09:00")), undefined);
  await runAt(project, "10:00");
  assert.equal(await place(project, at("10:01")), undefined);
  assert.equal(await place(project, at("09:00"), "b"), undefined);
  const header = { type: "header", station: "a", startedAt: at("10:05"), pad: "x".repeat(1e5) };
  project.write({
    "results/running/recording.jsonl": `${JSON.stringify(header)}\n{"type":"st`,
    "results/torn/result.json": "{",
    "results/odd/result.json": '{"station":"a","startedAt":"soon"}',
  });
  Deno.utimeSync(project.path("results"), 1, 1);
  assert.equal(await place(project, at("09:00")), "2026-06-01T10:05:00.001Z");
});

Deno.test("a run finds its place while another program holds the index", async () => {
  using project = new Project();
  await runAt(project, "10:00");
  using db = new DatabaseSync(project.path(INDEX));
  db.exec("begin exclusive");
  assert.equal(await place(project, at("09:00")), "2026-06-01T10:00:00.001Z");
});

Deno.test("a folder is read for its place once, not by every run", async () => {
  using project = new Project();
  const folder = storeRun(project, { station: "a", startedAt: at("10:00") });
  await place(project, at("11:00"));
  project.write({ [`${folder}/result.json`]: "{" });
  assert.equal(await place(project, at("09:00")), "2026-06-01T10:00:00.001Z");
});

Deno.test("a new run follows those in an index of format 1", async () => {
  using project = new Project();
  for (const name of ["history.sqlite", SAMPLE_RUN]) {
    const from = join(ROOT, "tests/fixtures/format-1", name);
    cpSync(from, project.path("results", name), { recursive: true });
  }
  const { station } = JSON.parse(project.read(`results/${SAMPLE_RUN}/result.json`));
  await runAt(project, "10:00", { station, serial: "new" });
  const runs = await read(project, (history) => history.runs({}));
  assert.deepEqual(runs.map(({ serial }) => serial), ["SN-17", "new"]);
});

Deno.test("an index of format 2 opens whole", async () => {
  using project = new Project();
  cpSync(join(ROOT, "tests/fixtures/format-2/history.sqlite"), project.path("history.sqlite"));
  using index = new IndexFile(project.dir, 0);
  const runs = await new History((sql, values) => index.select(sql, values)).runs({});
  assert.deepEqual(runs.map(({ startedAt, verdict }) => [startedAt, verdict]), [
    [at("10:30"), "pass"],
    [at("09:40"), "fail"],
  ]);
});

Deno.test("a real retest sorts last, keeps the clock's reading, and replays", async () => {
  const body = `t.measure("v", 20, { max: 13 });`;
  using project = new Project({ "test.ts": sequenceText(body, { devices: {} }) });
  storeRun(project, { serial: "A", station: Deno.hostname(), startedAt: FUTURE });
  const [result] = (await project.cli("run", "test.ts", "--sim", "--serial", "A", "--json")).json();
  assert.ok(result.startedAt < FUTURE && result.orderedAt > FUTURE);
  assert.equal((await project.cli("history", "--last", "1", "--json")).json()[0].id, result.id);
  const folder = project.runFolders().find((name) => name.includes("_A_"));
  assert.ok((await project.cli("replay", folder, "--json")).json()[0].replay.reproduced);
});

Deno.test("the station shows a unit's earlier runs after the clock is put back", async () => {
  using project = new Project({ "test.ts": STATION_SEQUENCE, "bench.yaml": slotBench("one", 1) });
  const known = { serial: "BAD", source: "simulation", station: Deno.hostname() };
  storeRun(project, { ...known, startedAt: FUTURE });
  await using station = await startStation(project, ["test.ts", "--sim"]);
  for (const expected of ["PASS", "FAIL,PASS"]) {
    await station.start(1, "BAD");
    await until(async () => {
      const { run } = await station.reaches(1, "done");
      return run.earlier.map((text) => text.slice(0, 4)).join() === expected;
    }, expected);
  }
});
