import assert from "node:assert/strict";
import { WORKFLOW } from "../../lib/cli/authoring/templates.ts";
import { benchJsonSchema } from "../../lib/bench/json_schema.ts";
import { MODELS } from "../../lib/bench/instruments/models.ts";
import { Project, sequenceText } from "../support/cli.ts";
import { PASSING } from "../support/run.ts";

Deno.test("init overwrites nothing, and leaves out a recording that would not replay", async () => {
  const own = { "sequences/loop.ts": "// mine", ".gitignore": "mine", "deno.jsonc": "{}" };
  using project = new Project(own);
  const bench = project.read("bench.yaml");
  const { code, out } = await project.cli("init");
  assert.equal(code, 0);
  assert.match(out, /kept bench.yaml/);
  assert.doesNotMatch(out, /made (deno.json|recordings)/);
  for (const [name, text] of Object.entries({ ...own, "bench.yaml": bench })) {
    assert.equal(project.read(name), text);
  }
});

Deno.test("the bench file's JSON Schema knows every model, and refuses unknown keys", () => {
  const devices = benchJsonSchema().properties.devices.additionalProperties.anyOf;
  assert.deepEqual([...new Set(devices.map(({ properties }) => properties.model.const))], MODELS);
  assert.ok(devices.every(({ additionalProperties }) => additionalProperties === false));
});

Deno.test("check finds each kind of mistake at its line, and stores nothing", async () => {
  using project = new Project({
    "sequences/method.ts": sequenceText(`${PASSING} if (t.serial === "x") source.setCurent(1, 4);`),
    "sequences/channel.ts": sequenceText(`for (const n of [4, 5]) await meter.read(n);`),
    "sequences/device.ts": sequenceText(PASSING, { devices: { oven: "mr4000" } }),
    "sequences/output.ts": sequenceText(`await regulator.setManualOutput(90);`),
    "sequences/promise.ts": sequenceText(
      `const good = async () => (await meter.read(1)).value > 4.5; ${PASSING} assert.ok(good());`,
      { top: `import assert from "node:assert/strict";` },
    ),
    "sequences/picture.ts": sequenceText(
      `await t.instruct("Clamp it", { image: "clamp.svg" });
      await t.ask("Batch?", { pattern: /b\\d+/gi });
      await t.step("Lamp", () => t.confirm("Lit?"), { hint: "Check F1" });
      await t.ask("Last?", { image: "gone.png" });`,
    ),
    "sequences/clamp.svg": "<svg/>",
    "sequences/helper.ts": "export const one = 1;",
    "limits.csv": "name,min,sequence\ngood,0,method\ngod,0,method",
  });
  const { code, err } = await project.cli("check");
  assert.equal(code, 2);
  assert.match(err, /method.ts:5: Property 'setCurent' does not exist/);
  assert.match(err, /channel.ts:5: meter.read\(5\): the channel must be 1 to 4/);
  assert.match(err, /device.ts:3: the sequence needs "oven"/);
  assert.match(err, /output.ts:5: regulator.setManualOutput\(90\).*60/);
  assert.match(err, /limits.csv:3: the limit for "god" matched no measurement/);
  assert.match(err, /promise.ts:5: .*await missing/);
  assert.match(err, /picture.ts:8: cannot show the picture "gone.png": no such file/);
  assert.match(err, /^7 mistakes/m);
  assert.throws(() => project.runFolders(), Deno.errors.NotFound);
});

Deno.test("the workflow names no Node that can grow old, and no action that runs on Node 20", () => {
  assert.match(WORKFLOW, /node-version: "lts\/\*"/);
  // Both actions moved to Node 24 with their version 5.
  const versions = WORKFLOW.match(/(?<=uses: actions\/(checkout|setup-node)@v)\d+/g);
  assert.deepEqual(versions.map((version) => version >= 5), [true, true]);
});
