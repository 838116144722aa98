import assert from "node:assert/strict";
import { SandboxPool } from "../../lib/host/launch/pool.ts";
import { runFile } from "../../lib/host/run_file.ts";
import { lossOf } from "../../lib/host/update/loss.ts";
import { RecordedAnswers } from "../../lib/host/update/recorded_answers.ts";
import { updateFile } from "../../lib/host/update/update.ts";
import { readRecording } from "../../lib/records/recording/reader.ts";
import { Project, ROOT, sequenceText } from "../support/cli.ts";

const sequence = (step) =>
  sequenceText(
    `await meter.setMode(1, "current");
await t.step("${step}", async () => {
  await source.setCurrent(1, t.params.mA);
  await t.sleep(50);
  t.measure("loop", await meter.read(1), { min: 11.9, max: 12.1, unit: "mA" });
  t.measure("clamped", await t.confirm("Clamped?") ? Math.random() : -1);
});`,
    { definition: "params: { mA: 4 }" },
  );

Deno.test("update records a bad unit again as it was, and only --force lets it pass", async () => {
  const limits = (min) => ({ "limits.csv": `name,min,max,unit\nloop,${min},12.1,mA\n` });
  using project = new Project({ "deno.json": "{}", "s.ts": sequence("old"), ...limits(11.9) });
  await using pool = new SandboxPool();
  const path = project.path("kept/bad.jsonl");
  const first = await runFile(project.path("s.ts"), {
    bench: project.path("bench.yaml"),
    limits: project.path("limits.csv"),
    sim: true,
    faults: ["source.1:gain=0.98"],
    params: { mA: 12 },
    answers: { "Clamped?": "yes" },
    serial: "A1",
    tags: { lot: "7" },
    purpose: "reference",
    station: "far",
    record: path,
  });
  const original = project.read("kept/bad.jsonl");
  Deno.removeSync(project.path("bench.yaml"));
  project.write({
    "s.ts": sequence("new"),
    "kept/real.jsonl": original.replace('"source":"simulation"', '"source":"hardware"'),
    "run/recording.jsonl": original,
    "run/result.json": "{}",
  });

  const renamed = await updateFile(path, {}, pool);
  assert.equal(renamed.update.outcome, "updated");
  const kept = ({ verdict, serial, tags, purpose, station, params, faults, measurements }) => [
    [verdict, serial, tags, purpose, station, params, faults],
    measurements.map(({ value }) => value),
  ];
  assert.deepEqual(kept(renamed), kept(first));
  assert.equal(readRecording(path).events.find(({ type }) => type === "step").name, "new");

  const stays = async (name, options, outcome, reason = /^$/) => {
    const before = project.read(name);
    const { update } = await updateFile(project.path(name), options, pool);
    assert.equal(update.outcome, outcome);
    assert.match(update.reasons.join("\n"), reason);
    assert.equal(project.read(name), before);
  };
  await stays("kept/real.jsonl", { force: true }, "refused", /on hardware/);
  await stays("run/recording.jsonl", { force: true }, "refused", /stored run/);
  project.write({ "s.ts": sequence("new") + "// A comment.\n", ...limits("11.90") });
  await stays("kept/bad.jsonl", {}, "unchanged");
  project.write(limits(11));
  await stays("kept/bad.jsonl", {}, "refused", /from fail to pass\nthen: .*loop/);

  const forced = await project.cli("replay", "kept", "--update", "--force");
  assert.match(forced.out, /2 recordings: 1 updated, 0 unchanged, 1 not updated/);
  assert.equal(forced.code, 1);
  assert.equal(readRecording(path).events.at(-1).verdict, "pass");
  assert.equal([...Deno.readDirSync(project.path("kept"))].length, 2);
});

Deno.test("a bad unit that fails fewer measurements proves less, and one that fails more does not", () => {
  const recording = readRecording(`${ROOT}/fixtures/current_loop.simulated.fail.jsonl`);
  const failed = recording.events.filter((one) => one.type === "measure" && one.outcome === "fail");
  const loss = (measurements) => lossOf(recording, { verdict: "fail", error: null, measurements });
  assert.match(loss(failed.slice(1))[0], /^it would fail \d+ measurements?, where it failed/);
  assert.equal(loss([...failed, failed[0]]), undefined);
});

Deno.test("recorded answers come in their order, and none is made up", () => {
  const [dial, lit] = [{ kind: "number", question: "Dial?" }, {
    kind: "confirm",
    question: "Lit?",
  }];
  const answers = new RecordedAnswers(
    [[dial, 1.5], [lit, false], [dial, 2]].flatMap(([prompt, value], id) => [
      { type: "prompt", id, ...prompt },
      { type: "return", id, value },
    ]),
  );
  assert.deepEqual([lit, dial, dial, lit].map((one) => answers.answer(one)), [
    false,
    1.5,
    2,
    false,
  ]);
  assert.equal(answers.gap, undefined);
  assert.throws(() => answers.answer(dial), /no answer to "Dial\?"/);
  assert.throws(() => answers.answer({ ...lit, question: "Dark?" }), /no answer/);
  assert.match(answers.gap, /Dial/);
});

Deno.test("update follows a renamed sequence, and leaves another sequence's recording alone", async () => {
  const text = (name) => sequenceText(`t.measure("${name}", 1, { min: 0 });`, { devices: {} });
  using project = new Project({ "deno.json": "{}", "a.ts": text("a"), "b.ts": text("b") });
  await using pool = new SandboxPool();
  const [a, b] = [project.path("a.jsonl"), project.path("b.jsonl")];
  const setup = { bench: project.path("bench.yaml"), sim: true };
  await runFile(project.path("a.ts"), { ...setup, record: a });
  await runFile(project.path("b.ts"), { ...setup, record: b });
  const sequence = project.path("c.ts");
  Deno.renameSync(project.path("a.ts"), sequence);
  await updateFile(a, { sequence }, pool);
  const { update } = await updateFile(b, { sequence }, pool);
  assert.match(update.reasons[0], /a recording of b.ts/);
  assert.deepEqual([a, b].map((path) => readRecording(path).header.sequence.path), [
    "c.ts",
    "b.ts",
  ]);
});
