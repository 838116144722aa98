// What earlier versions stored must open whole, and what a later one stored must be refused.
import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { replay } from "../../mod.ts";
import { readBench } from "../../lib/bench/bench_file.ts";
import { parse } from "../../lib/base/deps/csv_parse.ts";
import { History } from "../../lib/records/history/history.ts";
import { IndexFile } from "../../lib/records/history/index_file.ts";
import { readStoredResult } from "../../lib/records/history/stored_result.ts";
import { readLimits } from "../../lib/verdict/limits_file/limits_file.ts";
import { measurementsCsv } from "../../lib/records/report/csv.ts";
import { Outbox, readDelivery } from "../../lib/host/after/outbox.ts";
import { Journal } from "../../lib/safety/journal.ts";
import { statsOf } from "../../lib/records/stats/stats.ts";
import { Project, ROOT } from "../support/cli.ts";
import { SAMPLE_RUN } from "../support/results.ts";

function samples(format = 1) {
  const project = new Project();
  cpSync(join(ROOT, `tests/fixtures/format-${format}`), project.dir, { recursive: true });
  return project;
}

function readJournal(path) {
  const journal = Journal.claim(path);
  try {
    return journal.read();
  } finally {
    journal.close(false);
  }
}

Deno.test("a sample of each stored format, version 1, opens whole", async () => {
  using project = samples();
  const { bench } = await readBench(project.path("bench.yaml"));
  assert.deepEqual(bench.devices.source.output, { max: 20, safe: 4 });
  for (const name of ["limits.csv", "limits.yaml"]) {
    const { rows: [{ bounds }] } = await readLimits(project.path(name));
    assert.deepEqual([bounds.min, bounds.max, bounds.unit], [11.95, 12.05, "mA"]);
  }
  const journal = readJournal(project.path("unfinished.jsonl"));
  assert.deepEqual([journal.bench, journal.touches], [bench, [{
    device: "source",
    output: "channel 1",
  }]]);

  const result = readStoredResult(project.path(SAMPLE_RUN));
  const replayed = await replay(project.path(SAMPLE_RUN, "recording.jsonl"));
  assert.partialDeepStrictEqual(JSON.parse(JSON.stringify(replayed)), {
    ...result,
    source: "replay",
  });
  const rowsOf = (text) => parse(text, { bom: true, columns: true });
  assert.partialDeepStrictEqual(
    rowsOf([...measurementsCsv(result)].join("")),
    rowsOf(project.read(`${SAMPLE_RUN}/measurements.csv`)),
  );

  using index = new IndexFile(project.dir, 0);
  const history = new History((sql, values) => index.select(sql, values));
  assert.deepEqual((await history.runs({ serial: "SN-17" })).map(({ id }) => id), [result.id]);
  const [{ measurements }] = await statsOf(history, {});
  assert.deepEqual(measurements.map(({ mean }) => mean), [4, 12.00244, 19.00786]);
});

Deno.test("a profile of version 1 opens whole, and one from a newer version is refused", async () => {
  using project = new Project();
  cpSync(join(ROOT, "tests/fixtures/profile-1"), project.dir, { recursive: true });
  const { oven, psu } = (await readBench(project.path("bench.yaml"))).bench.devices;
  assert.partialDeepStrictEqual(oven.registers.setpoint, { address: 1, max: 250, safe: 0 });
  assert.deepEqual(Object.keys(psu.points), ["output", "voltageSetpoint", "current", "banner"]);
  assert.partialDeepStrictEqual(psu.points.output, { choices: { off: "0", on: "1" }, safe: "off" });
  project.write({
    "psu.yaml": project.read("psu.yaml").replace("format: 1", "format: 99\nnew: 1"),
  });
  await assert.rejects(
    readBench(project.path("bench.yaml")),
    /psu.yaml:1 has format 99, from a newer/,
  );
});

Deno.test("a recording of version 2 replays to its stored result, with its place in the order", async () => {
  using project = samples(2);
  const result = readStoredResult(project.path("retest"));
  assert.ok(result.orderedAt > result.startedAt);
  const replayed = await replay(project.path("retest", "recording.jsonl"));
  assert.partialDeepStrictEqual(JSON.parse(JSON.stringify(replayed)), {
    ...result,
    source: "replay",
  });
});

Deno.test("a recording of version 3 replays alone to its stored result", async () => {
  using project = samples(3);
  const result = readStoredResult(project.path("final"));
  assert.deepEqual([result.variant, result.tags.lot, result.attachments.length], ["small", "7", 1]);
  const replayed = await replay(project.path("final", "recording.jsonl"), { asRecorded: true });
  assert.partialDeepStrictEqual(JSON.parse(JSON.stringify(replayed)), {
    ...result,
    source: "replay",
  });
});

Deno.test("a recording of version 4 replays alone to its stored result", async () => {
  using project = samples(4);
  const result = readStoredResult(project.path("trip"));
  assert.match(result.warnings[0].text, /output1 was set to on, but reads off/);
  const replayed = await replay(project.path("trip", "recording.jsonl"), { asRecorded: true });
  assert.partialDeepStrictEqual(JSON.parse(JSON.stringify(replayed)), {
    ...result,
    source: "replay",
  });
});

Deno.test("a delivery of version 1 opens whole, and a newer one is refused", async () => {
  using project = samples(3);
  const [path] = new Outbox(project.dir).waiting();
  const stored = JSON.parse(Deno.readTextFileSync(path));
  assert.deepEqual(await readDelivery(path), stored);
  Deno.writeTextFileSync(path, JSON.stringify({ ...stored, format: 99 }));
  await assert.rejects(readDelivery(path), /has format 99, from a newer loopcheck/);
});

Deno.test("a file from a newer version is refused, and left as it is", async () => {
  using project = samples();
  const newer = /has format 99, from a newer loopcheck/;
  const readers = {
    "bench.yaml": readBench,
    "limits.csv": readLimits,
    "limits.yaml": readLimits,
    "unfinished.jsonl": readJournal,
    [`${SAMPLE_RUN}/recording.jsonl`]: replay,
    [`${SAMPLE_RUN}/result.json`]: () => readStoredResult(project.path(SAMPLE_RUN)),
  };
  for (const [name, read] of Object.entries(readers)) {
    project.write({
      [name]: project.read(name).replace(/(format"?: ?|mA,)1\b/, (_, key) => `${key}99`),
    });
    await assert.rejects(async () => await read(project.path(name)), newer, name);
  }

  const db = new DatabaseSync(project.path("history.sqlite"));
  db.exec("pragma user_version = 99");
  db.close();
  const { code, err } = await project.cli("history", "--out", ".");
  assert.equal(code, 2);
  assert.match(err, newer);
  assert.throws(() => new IndexFile(project.dir, 0), newer);
});
