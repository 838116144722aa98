import assert from "node:assert/strict";
import { join } from "node:path";
import { readActs } from "../../lib/bench/instruments/scpi/points.ts";
import { SandboxPool } from "../../lib/host/launch/pool.ts";
import { whatIfFile } from "../../lib/host/what_if/what_if.ts";
import { findRecordings, readRecording } from "../../lib/records/recording/reader.ts";
import { Project, ROOT, sequenceText } from "../support/cli.ts";
import { runIn } from "../support/run.ts";

Deno.test("what-if gives each stored recording its own verdict, proven", async () => {
  const paths = ["fixtures", "tests/fixtures/format-1", "tests/fixtures/format-2"]
    .flatMap((folder) => findRecordings(join(ROOT, folder)))
    .filter((path) => !path.endsWith("unfinished.jsonl"));
  assert.ok(paths.length >= 12);
  for (const path of paths) {
    const retest = join(ROOT, "tests/fixtures/format-2/sequences/retest.ts");
    const sequence = path.includes("format-2") ? retest : undefined;
    const { verdict, replay } = await whatIfFile(path, { sequence });
    const expected = [replay.recordedVerdict, null, false];
    assert.deepEqual([verdict, replay.difference, replay.unproven], expected, path);
  }
});

const BODY = `await meter.setMode(1, "current");
await source.setCurrent(1, 12);
await meter.read(2);
await t.sleep(50);
t.measure("loop", await meter.read(1), { min: 11, max: 13 });
await source.setCurrent(1, 8);`;

Deno.test("what-if judges an edited sequence only by what the recording can answer", async () => {
  using project = new Project({ "test.ts": sequenceText(BODY) });
  await runIn(project, project.path("test.ts"));
  const read = "await meter.read(1)";
  const edits: [from: string, to: string, verdict: string, said: RegExp][] = [
    ["await meter.read(2);", 't.log("no read");', "pass", /^$/],
    ["max: 13", "max: 11.5", "fail", /^$/],
    ["sleep(50)", "sleep(80)", "pass", /^unproven: a wait of 80 ms was a wait of 50 ms/],
    ["await t.sleep(50);", "", "pass", /^unproven: a wait of 50 ms is left out/],
    [read, `(${read}, ${read}.catch(() => 12))`, "error", /cannot answer meter.read\(1\)/],
    ["8);", "8); await meter.read(2);", "error", /cannot answer meter.read\(2\)/],
    ["1, 12", "1, 12.5", "error", /cannot answer source.setCurrent\(1, 12.5\)/],
    ["await source.setCurrent(1, 8);", "", "error", /leaves out source.setCurrent\(1, 8\)/],
    [
      "await source.setCurrent(1, 12);\nawait meter.read(2);",
      "await Promise.all([source.setCurrent(1, 12), meter.read(2)]);",
      "error",
      /only after source.setCurrent\(1, 12\) had ended/,
    ],
  ];
  for (const [from, to, expected, said] of edits) {
    project.write({ "test.ts": sequenceText(BODY.replace(from, to)) });
    const { verdict, replay } = await whatIfFile(project.path("run.jsonl"));
    assert.equal(verdict, expected, to);
    assert.match([replay.difference, ...replay.notes].join(""), said);
  }
});

Deno.test("what-if uses today's limits file, and never goes on without it", async () => {
  const limits = (max: number) => ({ "limits.csv": `name,min,max\nloop,11,${max}\n` });
  using project = new Project({ "test.ts": sequenceText(BODY), ...limits(13) });
  await runIn(project, project.path("test.ts"), { limits: project.path("limits.csv") });
  project.write(limits(11.5));
  const { code, out } = await project.cli("replay", "run.jsonl", "--what-if");
  assert.equal(code, 1);
  assert.match(out, /was PASS and is now FAIL.*\n.*loop[^]*0 unchanged, 1 changed, 0 unproven/);
  Deno.removeSync(project.path("limits.csv"));
  await assert.rejects(whatIfFile(project.path("run.jsonl")), /cannot find its limits file/);
});

Deno.test("a SCPI query that clears or sets something is no mere read", () => {
  const acts = (query: string) => readActs({ query, type: "number", scale: 1 });
  const acting = ["*ESR?", "SYST:ERR?", "STAT:QUES?", "STAT:OPER:EVEN?", "INIT;FETC?"];
  assert.deepEqual([...acting, "MEAS:VOLT? CH1", "STAT:QUES:COND?"].filter(acts), acting);
});

Deno.test("what-if holds a run to today's timeout, unless --timeout overrode that", async () => {
  const text = (timeout: number) =>
    sequenceText(BODY.replace("sleep(50)", "sleep(5000)"), { definition: `timeout: ${timeout}` });
  using project = new Project();
  await using pool = new SandboxPool();
  const record = async (name: string, declared: number, timeout?: number) => {
    project.write({ "test.ts": text(declared) });
    await runIn(project, project.path("test.ts"), { timeout });
    const recorded = project.read("run.jsonl");
    const older = recorded.replace(/"timeoutOverride":\w+,/, "");
    project.write({ [`${name}.jsonl`]: recorded, [`${name}-1.2.jsonl`]: older });
    return readRecording(project.path("run.jsonl")).events;
  };
  const events = await record("plain", 9000);
  await record("given", 2000, 9000);
  // Only the reading back of the outputs is late.
  const justAfterDone = events.find(({ type }) => type === "done").at + 1;
  const cases: [name: string, timeout: number, verdict: string][] = [
    ["plain", 6000, "pass"],
    ["plain", 4000, "error"],
    ["plain", justAfterDone, "error"],
    ["plain-1.2", 4000, "error"],
    ["given", 1000, "pass"],
    ["given-1.2", 3000, "pass"],
    ["given-1.2", 1000, "error"],
  ];
  for (const [name, timeout, expected] of cases) {
    project.write({ "test.ts": text(timeout) });
    const { verdict, error } = await whatIfFile(project.path(`${name}.jsonl`), {}, pool);
    const kind = expected === "error" ? "timeout" : undefined;
    assert.deepEqual([verdict, error?.kind], [expected, kind], `${name}, ${timeout} ms`);
  }
});

Deno.test("what-if and update say when fewer limits are judged", async () => {
  const kept = 't.measure("kept", 1, { min: 0 });';
  const text = (more: string) => ({ "test.ts": sequenceText(kept + more, { devices: {} }) });
  using project = new Project(
    text('t.measure("a", 1, { min: 0 }); t.measure("b", 1, { max: 2 });'),
  );
  await runIn(project, project.path("test.ts"));
  await using pool = new SandboxPool();
  const edits = [
    ['t.measure("x", 1, { min: 0 }); t.measure("y", 1, { max: 2 });', []],
    ['t.measure("a", 1, { min: 0 }); t.measure("b", 1);', ['1 fewer limit judged. Missing: "b"']],
    ['t.measure("b", 1, { max: 0 });', ['1 fewer limit judged. Missing: "a"']],
  ];
  for (const [more, notes] of edits) {
    project.write(text(more));
    assert.deepEqual((await whatIfFile(project.path("run.jsonl"), {}, pool)).replay.notes, notes);
  }
  project.write(text(""));
  for (const flag of ["--what-if", "--update"]) {
    const { code, out } = await project.cli("replay", "run.jsonl", flag);
    assert.match(out, /2 fewer limits judged. Missing: "a", "b"/);
    assert.equal(code, 0);
  }
});
