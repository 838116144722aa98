import assert from "node:assert/strict";
import { join } from "node:path";
import { AskedTags } from "../../lib/web/station/asked_tags.ts";
import { Streaks } from "../../lib/web/station/shift.ts";
import { variantOf } from "../../lib/web/station/unit_variant.ts";
import { Project, ROOT } from "../support/cli.ts";
import { startStation } from "../support/station.ts";

const SEQUENCE = `import { sequence } from "loopcheck";
export default sequence({ name: "Two", devices: {},
  variants: { small: { serialPattern: "S\\\\d+" }, large: { serialPattern: "L\\\\d+" } },
}, (_, t) => { t.measure("v", 1, { min: 0 }); });`;

Deno.test("a station asks for its tag, refuses another variant, and counts no reference unit", async () => {
  using project = new Project({ "test.ts": SEQUENCE });
  const flags = "test.ts --sim --ask-tag lot --tag line=2 --variant small --reference-pattern GOLD";
  await using station = await startStation(project, [
    ...flags.split(" "),
    "--serial-pattern",
    "[SL]\\d+",
  ]);
  assert.equal((await station.scan("S1")).code, "tag");
  assert.equal((await station.start(1, "S1")).code, "tag");
  assert.equal((await station.send("tag", { name: "lot", value: "S1" })).code, "tag-serial");
  assert.equal((await station.send("tag", { name: "lot", value: " 7 " })).refusal, null);
  assert.equal((await station.scan("GOLD1")).code, "form");
  assert.partialDeepStrictEqual(await station.scan("L1"), { code: "variant", status: 400 });
  assert.partialDeepStrictEqual((await station.state()).slots[0], { phase: "idle", message: null });
  for (const [serial, purpose] of [["S1", "production"], ["GOLD", "reference"]]) {
    await station.scan(serial);
    const { run, name } = await station.reaches(1, "done");
    const expected = {
      serial,
      purpose,
      verdict: "pass",
      variant: "small",
      tags: { line: "2", lot: "7" },
    };
    assert.partialDeepStrictEqual(run, expected);
    const stored = JSON.parse(
      project.read(run.report.replace("/runs", "results").replace("report.html", "result.json")),
    );
    assert.partialDeepStrictEqual(stored, { ...expected, slot: name });
  }
  assert.equal((await station.state()).shift.tested, 1);
  const page = await (await fetch(`${station.url}stats?tag=lot%3D7&tag=`)).text();
  assert.match(page, /Left out: 1 reference run.*Two, variant small/s);
});

Deno.test("an asked tag outlasts a restart, for its own station only", () => {
  using project = new Project({
    "results/tags.json": Deno.readTextFileSync(join(ROOT, "tests/fixtures/format-3/tags.json")),
  });
  const open = (bench = "bench.yaml") =>
    new AskedTags(["lot"], project.path("results"), [project.path(bench)]);
  const tags = open();
  assert.deepEqual(tags.all(), { lot: "7" });
  assert.throws(() => tags.set("lot", "8", true), /looks like a serial/);
  assert.throws(() => tags.set("lot", "", false), /one line/);
  assert.deepEqual(open().all(), { lot: "7" });
  tags.set("lot", "8", true);
  assert.deepEqual(open().all(), { lot: "8" });
  assert.throws(() => open("other.yaml").all(), /No test can start/);
});

Deno.test("a reference unit that fits no variant runs only where there is no doubt", () => {
  const [small, large] = [{ pattern: "S\\d+" }, { pattern: "L\\d+" }];
  const choose = (variants, serial, flag) =>
    variantOf({ name: "Two", variants }, { serial, flag, purpose: "reference" });
  assert.equal(choose({ small }, "GOLD"), "small");
  assert.equal(choose({ small, large }, "L0"), "large");
  assert.throws(() => choose({ small, large }, "L0", "small"), /not of small/);
  assert.throws(() => choose({ small, large }, "GOLD"), /could be any.*--variant/);
});

Deno.test("a reference unit neither ends a run of failures nor adds to it", () => {
  const streaks = new Streaks();
  const fail = { verdict: "fail", measurements: [{ name: "v", outcome: "fail" }] };
  for (const serial of "ABC") streaks.add({ ...fail, serial, purpose: "production" });
  streaks.add({ ...fail, serial: "D", purpose: "engineering" });
  streaks.add({ verdict: "pass", measurements: [], serial: "GOLD", purpose: "reference" });
  assert.deepEqual(streaks.view, { name: "v", units: 3 });
});
