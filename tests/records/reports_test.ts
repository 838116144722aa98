import assert from "node:assert/strict";
import { parse } from "../../lib/base/deps/csv_parse.ts";
import { HOSTILE, hostileSequence } from "../support/hostile.ts";
import { Project, sequenceText } from "../support/cli.ts";
import { Rig } from "../support/rig.ts";
import { PASSING } from "../support/run.ts";

Deno.test("users' text stays text in the folder's name, the page and the spreadsheet", async () => {
  using project = new Project({ "test.ts": hostileSequence });
  const { code } = await project.cli("run", "test.ts", "--sim", "--serial", `../../${HOSTILE}`);
  assert.equal(code, 1);
  const [folder] = project.runFolders();
  assert.match(folder, /^results\/[\p{L}\d_-]+$/u);
  assert.deepEqual([...Deno.readDirSync(project.path(folder))].map(({ name }) => name).sort(), [
    "junit.xml",
    "measurements.csv",
    "recording.jsonl",
    "report.html",
    "result.json",
  ]);
  const page = project.read(`${folder}/report.html`);
  assert.doesNotMatch(page, /<script|<img/);
  assert.match(page, /11.9 to 12.1 mA \(guarded: 11.92 to 12.08 mA\)/);

  const bytes = Deno.readFileSync(project.path(folder, "measurements.csv"));
  assert.deepEqual([...bytes.subarray(0, 3)], [0xef, 0xbb, 0xbf]);
  const rows = parse(new TextDecoder().decode(bytes), { columns: true });
  assert.deepEqual(rows.map(({ name, value }) => [name, value]), [
    ["전류", "-12.5"],
    [`'${HOSTILE}`, `'${HOSTILE}`],
  ]);
});

Deno.test("a results folder that cannot be written is found before anything is sent", async () => {
  await using rig = new Rig();
  using project = new Project({
    "bench.yaml": rig.bench,
    "test.ts": sequenceText(`${PASSING} await source.setCurrent(1, 12);`),
    "results": "a file",
  });
  const { code, err } = await project.cli("run", "test.ts");
  assert.equal(code, 2);
  assert.match(err, /cannot write results to results/);
  assert.deepEqual(rig.requests, []);
});

Deno.test("--record and --junit replace no file of another kind", async () => {
  const kept = sequenceText(PASSING);
  using project = new Project({ "test.ts": kept });
  for (const args of [["run", "test.ts", "--sim", "--record"], ["replay", ".", "--junit"]]) {
    const { code, err } = await project.cli(...args, "test.ts");
    assert.equal(code, 2);
    assert.match(err, /test.ts is there already/);
    assert.equal(project.read("test.ts"), kept);
  }
});
