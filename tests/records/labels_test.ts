import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { parseFilter } from "../../lib/records/history/filter_text.ts";
import { History } from "../../lib/records/history/history.ts";
import { IndexFile } from "../../lib/records/history/index_file.ts";
import { withLocalHistory } from "../../lib/records/history/local_history.ts";
import { historyCsv } from "../../lib/records/report/csv.ts";
import { leftOutText, nameText } from "../../lib/records/report/stats_wording.ts";
import { leftOutOf, statsOf } from "../../lib/records/stats/stats.ts";
import { Project, ROOT } from "../support/cli.ts";
import { storeLabelledRuns, storeRun } from "../support/results.ts";

const read = (project, use) =>
  withLocalHistory(project.path("results"), { warn: assert.fail }, use);

Deno.test("history filters by variant, purpose and every tag given", async () => {
  using project = new Project();
  storeLabelledRuns(project);
  const runs = (typed) => read(project, (history) => history.runs(parseFilter(typed)));
  const serials = async (typed) => (await runs(typed)).map(({ serial }) => serial).join();
  assert.equal(await serials({ tag: ["lot=7"] }), "S1,L1");
  assert.equal(await serials({ tag: ["lot=7", `a."b'$1=x=전`] }), "L1");
  assert.equal(await serials({ tag: ["lot=7", "lot=70"] }), "");
  assert.equal(await serials({ variant: "large" }), "L1");
  assert.equal(await serials({ purpose: "reference" }), "GOLD,GOLD");
  assert.throws(() => parseFilter({ tag: ["lot"] }), /NAME=VALUE/);
  assert.throws(() => parseFilter({ purpose: "golden" }), /no purpose/);
  assert.match(
    [...historyCsv(await runs({ tag: ["lot=7"] }))].join(""),
    /,small,production,lot=7,left\r/,
  );
});

Deno.test("yield is for each variant, and no other run is a unit's first or last", async () => {
  using project = new Project();
  storeLabelledRuns(project);
  const figures = async (filter) =>
    (await read(project, (history) => statsOf(history, filter))).map((one) => [
      one.variant,
      `${one.firstPass.passed}/${one.firstPass.units} ${one.final.passed}/${one.final.units}`,
      one.failures.length,
      one.measurements[0].count,
      one.leftOut,
    ]);
  assert.deepEqual(await figures({}), [
    [null, "1/1 1/1", 0, 1, 0],
    ["small", "2/2 2/2", 0, 2, 4],
    ["large", "0/1 0/1", 1, 1, 0],
  ]);
  assert.deepEqual(await figures({ purpose: "reference" }), [["small", "1/1 0/1", 1, 2, 0]]);
  const others = await read(project, (history) => leftOutOf(history, {}));
  assert.match(leftOutText(others), /2 engineering runs and 2 reference runs/);
});

Deno.test("values as found are not pooled with values as left", async () => {
  using project = new Project();
  const one = {
    name: "gain",
    step: null,
    unit: null,
    status: "ok",
    min: 0,
    max: 9,
    outcome: "pass",
  };
  storeRun(project, {
    measurements: [{ ...one, value: 3, stage: "as-found" }, { ...one, value: 1, stage: "as-left" }],
  });
  const [{ measurements }] = await read(project, (history) => statsOf(history, {}));
  assert.deepEqual(measurements.map((one) => [nameText(one, measurements), one.mean]), [
    ["gain (as found)", 3],
    ["gain (as left)", 1],
  ]);
});

Deno.test("an index of each format opens, and older runs are for production", async () => {
  for (const [format, variants] of [[1, [null]], [2, [null]], [3, [null, "small", "large"]]]) {
    using project = new Project();
    cpSync(
      join(ROOT, `tests/fixtures/format-${format}/history.sqlite`),
      project.path("history.sqlite"),
    );
    using index = new IndexFile(project.dir, 0);
    const history = new History((sql, values) => index.select(sql, values));
    assert.deepEqual((await statsOf(history, {})).map(({ variant }) => variant), variants);
    const [{ variant, purpose, tags, slot }] = await history.runs({});
    assert.deepEqual([variant, purpose, tags, slot], [null, "production", {}, null]);
    assert.equal((await history.runs({ tags: [["lot", "7"]] })).length, format === 3 ? 2 : 0);
  }
});
