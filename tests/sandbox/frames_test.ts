import assert from "node:assert/strict";
import { summaryOf } from "../../lib/cli/run_summary.ts";
import { replayFile } from "../../lib/host/replay/replay.ts";
import { Project, sequenceText } from "../support/cli.ts";
import { runIn, simulate } from "../support/run.ts";

const DEPTH = 14;
/** `f0` is on line 1 and throws. Each further function awaits the one on the line above. */
const HELPERS = [
  `async function f0(t) { await t.sleep(1); throw new Error("deep"); }`,
  ...Array.from(
    { length: DEPTH },
    (_, i) => `export async function f${i + 1}(t) { await f${i}(t); }`,
  ),
].join("\n");

const TEXT = sequenceText(
  `await t.step("asserts", () =>
    assert.ok(false, "bad"));
  await t.step("outer", async () => {
    await t.step("inner", async () => {
      await f${DEPTH}(t);
    });
  });`,
  { top: `import assert from "node:assert"; import { f${DEPTH} } from "./my lib/deep.ts";` },
);

Deno.test("a throw shows each of the user's frames once, and moving them breaks no replay", async () => {
  using project = new Project({ "test.ts": TEXT, "my lib/deep.ts": HELPERS });
  const result = await runIn(project, project.path("test.ts"), { out: project.path("results") });
  const frames = [
    ...Array.from({ length: DEPTH + 1 }, (_, i) => `f${i} (my lib/deep.ts:${i + 1})`),
    ...["test.ts:9", "test.ts:8", "test.ts:7"],
  ];
  assert.deepEqual(result.problems[0].frames, frames);
  assert.deepEqual(result.measurements[0].frames, ["test.ts:6", "test.ts:5"]);

  const lines = frames.map((frame) => `\n  at ${frame}`).join("");
  const { errors, failures } = summaryOf(result);
  assert.deepEqual(errors, [`my lib/deep.ts:1: deep${lines}`]);
  assert.match(failures[0], /at test\.ts:6\n {2}at test\.ts:5$/);
  const report = project.read(`${project.runFolders()[0]}/report.html`);
  assert.ok(report.includes(lines) && report.includes("at test.ts:6"));

  project.write({ "test.ts": `\n${TEXT}` });
  const again = await replayFile(project.path("run.jsonl"), {});
  assert.equal(again.replay.difference, null);
});

Deno.test("a missing await is found in a file whose path has a space", async () => {
  const { verdict, error } = await simulate(`t.measure("m", good() ? 1 : 0, { min: 1 });`, {
    top: `import { good } from "./my lib/good.ts";`,
    files: { "my lib/good.ts": "export async function good() { await null; return false; }" },
  });
  assert.equal(verdict, "error");
  assert.match(error.message, /^my lib\/good\.ts:1: good\(\) gave false/);
});
